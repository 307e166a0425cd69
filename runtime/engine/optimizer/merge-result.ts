// What a merge function's text shows: that it always returns a new array or object, which nothing else can refer to,
// and perhaps also that it does nothing but arithmetic on its arguments.
import type { AnyNode, BlockStatement, CallExpression, Function as FunctionSyntax, ObjectExpression } from 'acorn';
import { childNodes } from '../../closure/source/syntax.ts';
import { isNamed } from '../../plan/function-syntax.ts';
import { parseFunction } from './function-facts.ts';

export type MergeResult =
  /** An array literal, as in `(a, b) => [a[0] + b[0], a[1] + b[1]]`. */
  | { kind: 'array'; length: number }
  /** An object literal, as in `(a, b) => ({ sum: a.sum + b.sum })`. */
  | { kind: 'object'; names: string[] }
  /** `(a, b) => a.map((x, i) => ...)`, which uses `a` for nothing else. */
  | { kind: 'mapped' };

/** With any of these, a function may reach its first parameter under another name. */
const HIDDEN_USES = /\\|\b(arguments|eval)\b/;

export function mergeResultOf(source: string): MergeResult | undefined {
  const fn = parseFunction(source);
  const result = fn && onlyResultOf(fn);
  switch (result?.type) {
    case 'ArrayExpression': {
      const isDense = result.elements.every((item) => item !== null && item.type !== 'SpreadElement');
      return isDense ? { kind: 'array', length: result.elements.length } : undefined;
    }
    case 'ObjectExpression':
      return fieldsOf(result);
    default:
      return fn && result && mapsFirstParameter(fn, result, source) ? { kind: 'mapped' } : undefined;
  }
}

/** All that a function may be made of, besides names, and still do nothing but compute from its arguments. */
const EFFECT_FREE = new Set([
  'ArrayExpression',
  'ArrayPattern',
  'BinaryExpression',
  'BlockStatement',
  'ConditionalExpression',
  'Literal',
  'LogicalExpression',
  'MemberExpression',
  'ObjectExpression',
  'ObjectPattern',
  'Property',
  'ReturnStatement',
  'UnaryExpression',
]);

/** Whether a function has no effects and names nothing but its parameters, so that its text alone is as good as it. */
export function isSelfContained(source: string): boolean {
  const fn = parseFunction(source);
  const result = fn && onlyResultOf(fn);
  if (!fn || !result) return false;
  const params = [...fn.params];
  let body: AnyNode = fn.body;
  if (mapsFirstParameter(fn, result, source) && (fn.body === result || (fn.body as BlockStatement).body.length === 1)) {
    const callback = (result as CallExpression).arguments[0] as FunctionSyntax;
    params.push(...callback.params);
    body = callback.body;
  }
  const [declared, used] = [new Set<string>(), new Set<string>()];
  const isEffectFree = params.every((param) => gatherNames(param, declared)) && gatherNames(body, used);
  return isEffectFree && [...used].every((name) => declared.has(name));
}

/** Adds the variables that `node` names. Returns false if it has anything that is not known to be free of effects. */
function gatherNames(node: AnyNode, names: Set<string>): boolean {
  if (node.type === 'Identifier') return Boolean(names.add(node.name));
  if (!EFFECT_FREE.has(node.type) || (node.type === 'UnaryExpression' && node.operator === 'delete')) return false;
  if (node.type === 'Property') return !node.computed && gatherNames(node.value, names);
  if (node.type === 'MemberExpression' && !node.computed) return gatherNames(node.object, names);
  return childNodes(node).every((child) => gatherNames(child, names));
}

/** The expression that a function returns, if it has no other way to return. */
function onlyResultOf({ body }: FunctionSyntax): AnyNode | undefined {
  if (body.type !== 'BlockStatement') return body;
  const last = body.body.at(-1);
  const isStraight = body.body
    .slice(0, -1)
    .every(({ type }) => type === 'VariableDeclaration' || type === 'ExpressionStatement');
  return isStraight && last?.type === 'ReturnStatement' ? (last.argument ?? undefined) : undefined;
}

function fieldsOf({ properties }: ObjectExpression): MergeResult | undefined {
  const names: string[] = [];
  for (const property of properties) {
    if (property.type !== 'Property' || property.computed || property.kind !== 'init') return undefined;
    const { key } = property;
    if (key.type === 'Identifier') names.push(key.name);
    else if (key.type === 'Literal' && typeof key.value === 'string') names.push(key.value);
    else return undefined;
  }
  return names.includes('__proto__') ? undefined : { kind: 'object', names };
}

function mapsFirstParameter({ params: [first] }: FunctionSyntax, call: AnyNode, source: string): boolean {
  if (first?.type !== 'Identifier' || call.type !== 'CallExpression' || call.arguments.length !== 1) return false;
  const { callee } = call;
  if (callee.type !== 'MemberExpression' || callee.computed) return false;
  if (!isNamed(callee.object, first.name) || !isNamed(callee.property, 'map')) return false;
  // A third parameter would be the array itself.
  const [callback] = call.arguments;
  if (callback.type !== 'ArrowFunctionExpression' || callback.params.length > 2) return false;
  if (callback.params.some(({ type }) => type === 'RestElement') || HIDDEN_USES.test(source)) return false;
  const words = source.split(/[^\p{ID_Continue}$]+/u);
  return words.filter((word) => word === first.name).length === 2;
}
