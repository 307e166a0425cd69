// Recognizes the forms that compilers give to imports, members and calls.
import type { AnyNode, CallExpression, NewExpression } from 'acorn';
import { HELPERS, VITE } from '../insides.ts';
import { FreeNameFinder } from '../source/free-names.ts';
import { childNodes, fixedKey, isDefinition, isFunction } from '../source/syntax.ts';
import type { Import } from './model.ts';

const CHANCE = /^(Date|performance)\.now$|^Math\.random$|\brandom(UUID|Bytes|Int)$/;

/** Unwraps syntax that does not change the value, such as the `(0, f)` that compilers call imports through. */
export function bare(node: AnyNode): AnyNode {
  if (node.type === 'ChainExpression') return bare(node.expression);
  const isDetached = node.type === 'SequenceExpression' && node.expressions[0].type === 'Literal';
  return isDetached ? bare(node.expressions[node.expressions.length - 1]) : node;
}

/** Splits `base.fixed.path`. */
export function memberPath(node: AnyNode): { base: AnyNode; path: string[] } {
  const path: string[] = [];
  let base = bare(node);
  for (; base.type === 'MemberExpression'; base = bare(base.object)) {
    const key = fixedKey(base);
    if (key === undefined) break;
    path.unshift(key);
  }
  return { base, path };
}

/** Gives a path that starts at a name as text, such as `Object.assign`. */
export function dottedName(node: AnyNode): string | undefined {
  const { base, path } = memberPath(node);
  return base.type === 'Identifier' ? [base.name, ...path].join('.') : undefined;
}

export function stringIn(node: AnyNode | undefined): string | undefined {
  return node?.type === 'Literal' && typeof node.value === 'string' ? node.value : undefined;
}

/** What the expression imports, if that is all it does. */
export function importIn(node: AnyNode): Import | undefined {
  const { base, path } = memberPath(node);
  const loading = base.type === 'AwaitExpression' ? base.argument : base;
  if (loading.type === 'ImportExpression' && loading !== base) {
    const specifier = stringIn(loading.source);
    return specifier === undefined ? undefined : { specifier, style: 'import', path };
  }
  if (loading.type !== 'CallExpression') return undefined;
  const callee = dottedName(loading.callee) ?? '';
  const [first, second] = loading.arguments;
  if (first && HELPERS.interop.test(callee.replace(/.*\./, ''))) {
    const inner = importIn(first);
    return (
      inner && { ...inner, style: second?.type === 'Literal' && second.value === 1 ? 'nodeInterop' : 'interop', path }
    );
  }
  const specifier = stringIn(first);
  if (specifier === undefined) return undefined;
  if (callee === 'require') return { specifier, style: 'require', path };
  return callee === VITE.import || callee === VITE.dynamicImport ? { specifier, style: 'vite', path } : undefined;
}

/** Splits `a.b(x).c.d(y)` into its first call, and the names `b` and `d`. */
export function callChain(last: CallExpression): { first: CallExpression; methods: string[] } {
  const { base, path } = memberPath(last.callee);
  const name = path.at(-1) ?? (base.type === 'Identifier' ? base.name : '');
  if (base.type !== 'CallExpression' || importIn(base)) return { first: last, methods: [name] };
  const { first, methods } = callChain(base);
  return { first, methods: [...methods, name] };
}

/** The function that a call such as `items.forEach(fn)` or lodash's `forEach(items, fn)` runs. */
export function callbackOf({ callee, arguments: args }: CallExpression | NewExpression): AnyNode | undefined {
  const method = memberPath(callee).path.at(-1) ?? '';
  const isHelper = ['each', 'forEach', 'forOwn'].includes(method) && args.length === 2;
  // An array's `forEach` takes a `this` there.
  if (isHelper && (isFunction(args[1]) || method !== 'forEach')) return args[1];
  return ['forEach', 'map', 'then'].includes(method) ? args[0] : undefined;
}

/** Gives `fn` for `fn.bind(…)`. */
export function withoutBinding(node: AnyNode): AnyNode {
  const callee = node.type === 'CallExpression' ? bare(node.callee) : undefined;
  return callee?.type === 'MemberExpression' && fixedKey(callee) === 'bind' ? callee.object : node;
}

/** The outermost functions and classes in it. Their code runs later than the code around them. */
export function functionsIn(node: AnyNode): AnyNode[] {
  return isDefinition(node) ? [node] : childNodes(node).flatMap(functionsIn);
}

/** The names from outside that the functions in these nodes use. */
export function lateNames(nodes: readonly AnyNode[]): Set<string> {
  return new Set(nodes.flatMap(functionsIn).flatMap((fn) => [...new FreeNameFinder(fn).findings.free.keys()]));
}

export function awaits(node: AnyNode): boolean {
  if (node.type === 'AwaitExpression' || (node.type === 'ForOfStatement' && node.await)) return true;
  return !isFunction(node) && childNodes(node).some(awaits);
}

/** Whether evaluating it reads the clock or a random number. The functions inside it run later, and do not count. */
export function readsChance(node: AnyNode): boolean {
  if (node.type === 'NewExpression' && dottedName(node.callee) === 'Date' && node.arguments.length === 0) return true;
  if (node.type === 'CallExpression' && CHANCE.test(dottedName(node.callee) ?? '')) return true;
  return !isFunction(node) && childNodes(node).some(readsChance);
}

/** What a function does nothing but return, as the getters that compilers make for exports do. */
export function returnedBy(node: AnyNode | undefined): AnyNode | undefined {
  switch (node?.type) {
    case 'ArrowFunctionExpression':
    case 'FunctionExpression':
      return node.body.type === 'BlockStatement' ? returnedBy(node.body) : node.body;
    case 'BlockStatement':
      return returnedBy(node.body[0]);
    case 'TryStatement':
      return returnedBy(node.block);
    case 'WithStatement':
      return returnedBy(node.body);
    case 'ReturnStatement':
      return node.argument ?? undefined;
    default:
      return undefined;
  }
}
