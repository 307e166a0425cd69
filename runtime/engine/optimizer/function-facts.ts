// What can be proved of a function from its text. Where there is any doubt, the answer is undefined.
import type * as Acorn from 'acorn';
import { acorn } from '../../closure/on-demand.ts';
import { childNodes } from '../../closure/source/syntax.ts';
import { isNamed, returnedExpression } from '../../plan/function-syntax.ts';

/** The separator, if the function is `text => text.split('separator')`. */
export function splitSeparator(source: string): string | undefined {
  // Most functions stop here, and then no parser is loaded.
  if (!source.includes('.split(')) return undefined;
  const fn = parseFunction(source);
  const parameter = fn?.params.length === 1 ? fn.params[0] : undefined;
  const call = fn && returnedExpression(fn);
  if (parameter?.type !== 'Identifier' || call?.type !== 'CallExpression' || call.arguments.length !== 1)
    return undefined;
  const { callee } = call;
  if (callee.type !== 'MemberExpression' || callee.computed) return undefined;
  if (!isNamed(callee.object, parameter.name) || !isNamed(callee.property, 'split')) return undefined;
  const [argument] = call.arguments;
  return argument.type === 'Literal' && typeof argument.value === 'string' && argument.value !== ''
    ? argument.value
    : undefined;
}

/** The indexes read, if the function does nothing with its argument but `row[3]` or `([a, , c]) =>`. */
export function indexesRead(source: string): number[] | undefined {
  const fn = parseFunction(source);
  if (fn?.params.length !== 1 || /\b(arguments|eval|with)\b|\\u/.test(source)) return undefined;
  const [parameter] = fn.params;
  if (parameter.type === 'ArrayPattern') {
    if (parameter.elements.some((element) => element?.type === 'RestElement')) return undefined;
    return parameter.elements.flatMap((element, index) => (element ? [index] : []));
  }
  if (parameter.type !== 'Identifier') return undefined;
  const indexes: number[] = [];
  return collectIndexes(fn.body, parameter.name, indexes) ? indexes : undefined;
}

/**
 * Adds each `i` of `name[i]` to `indexes`. It returns false at any other use of the name, even as a property or an
 * inner variable.
 */
function collectIndexes(node: Acorn.AnyNode, name: string, indexes: number[]): boolean {
  if (isNamed(node, name)) return false;
  // `row[0]()` would hand the row on as `this`, but a field is a string, so that throws whatever is cut.
  if (node.type === 'MemberExpression' && node.computed && isNamed(node.object, name)) {
    const { property } = node;
    if (property.type !== 'Literal' || !Number.isInteger(property.value)) return false;
    indexes.push(property.value as number);
    return true;
  }
  if (writesToElementOf(node, name)) return false;
  return childNodes(node).every((child) => collectIndexes(child, name, indexes));
}

function writesToElementOf(node: Acorn.AnyNode, name: string): boolean {
  const mentions = (inner: Acorn.AnyNode): boolean => isNamed(inner, name) || childNodes(inner).some(mentions);
  const isAssignment =
    node.type === 'AssignmentExpression' || node.type === 'ForInStatement' || node.type === 'ForOfStatement';
  return isAssignment && mentions(node.left);
}

/** Parses a function that gives its result at once, so neither an async function nor a generator. */
export function parseFunction(source: string): Acorn.Function | undefined {
  const fn = parseAnyFunction(source);
  return fn?.async || fn?.generator ? undefined : fn;
}

/** Parses a function as strict code. Methods, classes, and bound and native functions do not parse. */
export function parseAnyFunction(source: string): Acorn.Function | undefined {
  try {
    const node = acorn().parseExpressionAt(source, 0, { ecmaVersion: 'latest', sourceType: 'module' });
    return node.type === 'ArrowFunctionExpression' || node.type === 'FunctionExpression' ? node : undefined;
  } catch {
    return undefined;
  }
}
