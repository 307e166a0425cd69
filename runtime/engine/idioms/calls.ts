// Recognises the expressions that a helper can work out more quickly than V8 does.
import type { AnyNode, ArrayExpression, CallExpression, MemberExpression, NewExpression } from 'acorn';
import { sourceOf } from '../../closure/source/function-text.ts';
import { fixedKey, propertyKey } from '../../closure/source/syntax.ts';
import { isNamed, returnedExpression } from '../../plan/function-syntax.ts';
import { compile } from '../../records/compile.ts';
import { callAsWritten, namesIn, spreadAsWritten } from './as-written.ts';
import { cutting, deduplicating, dividing, generating, mapping, sortingNumbers, uniting } from './inlined-helpers.ts';
import { NATIVES } from './natives.ts';
import { createDate, parseDate, toNumber } from './parsing-helpers.ts';

/** A call of `helper` with `operands` does what the expression does. They are in the order of their evaluation. */
export interface HelperCall {
  readonly helper: object;
  readonly operands: readonly AnyNode[];
  /** Where a stack trace puts the call. */
  readonly place: number;
}

/** A function whose text does not match this has none of these calls. */
export const HINT_OF_CALLS = /\b(?:map|sort|split|from|Set|Number|Date|parse)\(|%/;

const ARITHMETIC = ['+', '-', '*', '/', '%', '**'];

export function helperCallFor(node: AnyNode, source: string): HelperCall | undefined {
  if (node.type === 'ArrayExpression') return forDistinctItems(node);
  if (node.type === 'MemberExpression') return forPieceOfText(node);
  if (node.type === 'NewExpression' && isNamed(node.callee, 'Set')) return forUnion(node, source);
  if (node.type === 'BinaryExpression' && node.operator === '%') {
    return { helper: copyOf(dividing)(), operands: [node.left, node.right], place: source.indexOf('%', node.left.end) };
  }
  if (node.type !== 'CallExpression' && node.type !== 'NewExpression') return undefined;
  const { callee, arguments: args, start: place } = node;
  if (args.some(({ type }) => type === 'SpreadElement')) return undefined;
  if (node.type === 'CallExpression' && callee.type === 'MemberExpression') return forMethod(callee, args);
  if (args.length !== 1) return undefined;
  const operands = [callee, args[0]];
  if (node.type === 'NewExpression')
    return isNamed(callee, 'Date') ? { helper: createDate, operands, place } : undefined;
  return isNamed(callee, 'Number') ? { helper: toNumber, operands, place } : undefined;
}

export function isMathCall(node: AnyNode): boolean {
  return (
    node.type === 'CallExpression' && node.callee.type === 'MemberExpression' && isNamed(node.callee.object, 'Math')
  );
}

function forDistinctItems({ elements }: ArrayExpression): HelperCall | undefined {
  const set = elements.length === 1 && elements[0]?.type === 'SpreadElement' ? elements[0].argument : undefined;
  if (set?.type !== 'NewExpression' || !isNamed(set.callee, 'Set') || !hasOneArgument(set)) return undefined;
  return { helper: copyOf(deduplicating)(NATIVES), operands: [set.callee, set.arguments[0]], place: set.start };
}

function forUnion(set: NewExpression, source: string): HelperCall | undefined {
  const [list] = set.arguments;
  const items = hasOneArgument(set) && list.type === 'ArrayExpression' ? list.elements : [];
  // Working out the second must not be able to change the first, since both are now worked out before either is read.
  const parts = items.flatMap((item) =>
    item?.type === 'SpreadElement' && namesIn(item.argument) ? [item.argument] : [],
  );
  if (items.length !== 2 || parts.length !== 2) return undefined;
  // An error in either part is put at the first, so they must share a line.
  if (source.slice(parts[0].start, parts[1].end).includes('\n')) return undefined;
  const helper = copyOf(uniting)(NATIVES, spreadAsWritten(parts[0]), spreadAsWritten(parts[1]));
  return { helper, operands: [set.callee, ...parts], place: parts[0].start };
}

function forPieceOfText({ object: call, property: index, computed }: MemberExpression): HelperCall | undefined {
  if (!computed || index.type !== 'Literal' || !Number.isInteger(index.value)) return undefined;
  if (call.type !== 'CallExpression' || !hasOneArgument(call) || call.callee.type !== 'MemberExpression')
    return undefined;
  const { object, property } = call.callee;
  const [separator] = call.arguments;
  const isText = separator.type === 'Literal' && typeof separator.value === 'string' && separator.value !== '';
  if (!isText || fixedKey(call.callee) !== 'split' || object.type === 'Super') return undefined;
  const helper = copyOf(cutting)(NATIVES, callAsWritten(object, 'split'));
  return { helper, operands: [object, separator, index], place: property.start };
}

function hasOneArgument({ arguments: args }: CallExpression | NewExpression): boolean {
  return args.length === 1 && args[0].type !== 'SpreadElement';
}

function forMethod(callee: MemberExpression, args: CallExpression['arguments']): HelperCall | undefined {
  const { object, property } = callee;
  if (callee.computed || property.type !== 'Identifier' || object.type === 'Super') return undefined;
  const [first, second] = args;
  const place = property.start;
  if (property.name === 'from' && args.length === 2 && isNamed(object, 'Array')) {
    const length = onlyLengthIn(first);
    if (!length || second.type !== 'ArrowFunctionExpression') return undefined;
    return { helper: copyOf(generating)(NATIVES), operands: [object, length, second], place };
  }
  if (args.length !== 1) return undefined;
  const operands = [object, first];
  if (property.name === 'parse' && isNamed(object, 'Date')) return { helper: parseDate, operands, place };
  if (property.name === 'map' && givesArithmetic(first)) {
    return { helper: copyOf(mapping)(NATIVES, callAsWritten(object, 'map')), operands, place };
  }
  const order = property.name === 'sort' ? numericOrderOf(first) : undefined;
  if (!order) return undefined;
  const helper = copyOf(sortingNumbers)(NATIVES, callAsWritten(object, 'sort'), order === 'descending');
  return { helper, operands, place };
}

function onlyLengthIn(node: AnyNode): AnyNode | undefined {
  const entry = node.type === 'ObjectExpression' && node.properties.length === 1 ? node.properties[0] : undefined;
  const isValue = entry?.type === 'Property' && entry.kind === 'init' && !entry.method;
  return isValue && propertyKey(entry) === 'length' ? entry.value : undefined;
}

function givesArithmetic(callback: AnyNode): boolean {
  const result = callback.type === 'ArrowFunctionExpression' ? returnedExpression(callback) : undefined;
  if (!result) return false;
  return result.type === 'BinaryExpression' ? ARITHMETIC.includes(result.operator) : isMathCall(result);
}

/** The order that `(a, b) => a - b` or `(a, b) => b - a` gives. */
function numericOrderOf(compare: AnyNode): 'ascending' | 'descending' | undefined {
  if (compare.type !== 'ArrowFunctionExpression' || compare.async || compare.params.length !== 2) return undefined;
  const [a, b] = compare.params;
  const result = returnedExpression(compare);
  if (a.type !== 'Identifier' || b.type !== 'Identifier') return undefined;
  if (result?.type !== 'BinaryExpression' || result.operator !== '-') return undefined;
  if (isNamed(result.left, a.name) && isNamed(result.right, b.name)) return 'ascending';
  return isNamed(result.left, b.name) && isNamed(result.right, a.name) ? 'descending' : undefined;
}

function copyOf<Template extends object>(template: Template): Template {
  return compile<Template>(sourceOf(template));
}
