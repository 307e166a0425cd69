// The names that a function declares for itself, block by block.
import type { AnyNode } from 'acorn';
import { boundNames, childNodes, declaredNames } from './syntax.ts';

export interface Scope {
  readonly parent?: Scope;
  readonly names: Set<string>;
  /** Of `names`, the constants that hold an object made on the spot. */
  readonly fresh?: Set<string>;
  /** Which `this` is in force: that of the code being examined, a new instance, or an inner function's. */
  readonly receiver: 'outer' | 'instance' | 'inner';
}

/**
 * Whether the expression makes a new object. Only a few constructors count, since a typed array or a DataView can be a
 * view of something that exists already.
 */
export function isMadeOnTheSpot(node: AnyNode): boolean {
  if (node.type !== 'NewExpression') return node.type === 'ArrayExpression' || node.type === 'ObjectExpression';
  return node.callee.type === 'Identifier' && ['Array', 'Map', 'Set'].includes(node.callee.name);
}

export function declaringScope(name: string, innermost: Scope): Scope | undefined {
  let scope: Scope | undefined = innermost;
  while (scope && !scope.names.has(name)) scope = scope.parent;
  return scope;
}

/** The scope that `node` opens, or else `parent`. */
export function scopeOf(node: AnyNode, parent: Scope): Scope {
  const { receiver } = parent;
  if (node.type === 'CatchClause') return { parent, names: new Set(boundNames(node.param ?? null)), receiver };
  const statements = node.type === 'SwitchStatement' ? node.cases.flatMap((one) => one.consequent) : childNodes(node);
  const names = statements.flatMap(declaredNames);
  if (names.length === 0) return parent;
  return { parent, names: new Set(names), fresh: new Set(statements.flatMap(freshConstants)), receiver };
}

function freshConstants(statement: AnyNode): string[] {
  if (statement.type !== 'VariableDeclaration' || statement.kind !== 'const') return [];
  return statement.declarations.flatMap(({ id, init }) =>
    id.type === 'Identifier' && init && isMadeOnTheSpot(init) ? [id.name] : [],
  );
}
