// Finds `textFile(...).map((line) => JSON.parse(line))`, whose rows the JSON scanner can make in place of the function.
import { type Callable, inspect } from '../closure/driver/inspect.ts';
import { childrenOf, type Flow, type FlowNode, nodeOf } from './flow.ts';
import { isNamed, returnedExpression } from './function-syntax.ts';

/** The `map` that does nothing but parse a source's lines as JSON, provided that nothing else needs those lines. */
export function jsonParserAfter(flow: Flow, sourceId: number): FlowNode | undefined {
  const [child, ...others] = childrenOf(flow, sourceId);
  if (nodeOf(flow, sourceId).isCached || others.length > 0 || child?.operator?.kind !== 'map') return undefined;
  const fn = inspect(child.operator.fn, flow.packed);
  const parses = fn.kind === 'function' ? onlyParses(fn.callable) : fn.kind === 'global' && fn.name === 'JSON.parse';
  return parses ? child : undefined;
}

function onlyParses(callable: Callable): boolean {
  const { syntax } = callable;
  const [line, ...otherParameters] = syntax.params;
  if (syntax.async || syntax.generator || line?.type !== 'Identifier' || otherParameters.length > 0) return false;
  const call = returnedExpression(syntax);
  if (call?.type !== 'CallExpression' || call.arguments.length !== 1 || !isNamed(call.arguments[0], line.name)) {
    return false;
  }
  const { callee } = call;
  if (callee.type !== 'MemberExpression' || callee.computed) return false;
  if (!isNamed(callee.object, 'JSON') || !isNamed(callee.property, 'parse')) return false;
  const hidesGlobal = line.name === 'JSON' || syntax.id?.name === 'JSON';
  const json = callable.captured('JSON');
  return !hidesGlobal && json.kind === 'global' && json.name === 'JSON';
}
