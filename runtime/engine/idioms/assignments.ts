// V8 runs `[a, b] = [b, a]` through an array and its iterator, and does not optimize all of that away.
import type { AnyNode, ArrayPattern, ExpressionStatement, VariableDeclarator } from 'acorn';
import { heldValueName } from '../../closure/source/hidden-names.ts';
import { NATIVES } from './natives.ts';
import type { Piece } from './rewritten-text.ts';

export const HINT_OF_ASSIGNMENTS = /\]\s*=\s*\[/;

type Pair = readonly [target: AnyNode, value: AnyNode];

/** For `[a, b] = [x, y];`. As before, all the values are worked out before the first is assigned. */
export function assignedInTurn({ expression }: ExpressionStatement): Piece[] | undefined {
  if (expression.type !== 'AssignmentExpression' || expression.left.type !== 'ArrayPattern') return undefined;
  const pairs = pairsOf(expression.left, expression.right);
  if (!pairs) return undefined;
  // The comma keeps a function from taking the constant's name.
  const holding = pairs.flatMap(([, value], i) => [`const ${heldValueName(i)} = (0, `, value, '); ']);
  const assigning = pairs.flatMap(([target], i) => ['(', target, `) = ${heldValueName(i)}; `]);
  return ['{ ', ...holding, ...assigning, '}'];
}

/** For `let [a, b] = [0, Infinity]`, where no value can depend on the new variables. */
export function declaredInTurn({ id, init }: VariableDeclarator): Piece[] | undefined {
  const pairs = id.type === 'ArrayPattern' && init ? pairsOf(id, init) : undefined;
  if (!pairs) return undefined;
  const declared = pairs.map(([target]) => target.type === 'Identifier' && target.name);
  const isIndependent = (value: AnyNode): boolean => {
    if (value.type === 'UnaryExpression') return value.operator === '-' && value.argument.type === 'Literal';
    return value.type === 'Literal' || (value.type === 'Identifier' && !declared.includes(value.name));
  };
  if (!pairs.every(([, value]) => isIndependent(value))) return undefined;
  return pairs.flatMap(([target, value], i) => [i === 0 ? ' ' : ', ', target, ' = ', value]);
}

function pairsOf({ elements: targets }: ArrayPattern, values: AnyNode): Pair[] | undefined {
  if (values.type !== 'ArrayExpression' || values.elements.length !== targets.length) return undefined;
  if (targets.length === 0 || Array.prototype[Symbol.iterator] !== NATIVES.arrayIterator) return undefined;
  const pairs: Pair[] = [];
  for (const [i, target] of targets.entries()) {
    const value = values.elements[i];
    const isPlainTarget = target?.type === 'Identifier' || target?.type === 'MemberExpression';
    if (!isPlainTarget || !value || value.type === 'SpreadElement') return undefined;
    pairs.push([target, value]);
  }
  return pairs;
}
