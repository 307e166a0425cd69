// Small questions about acorn's trees.
import type { AnyNode, MemberExpression, Pattern } from 'acorn';

export function childNodes(node: AnyNode): AnyNode[] {
  return Object.values(node)
    .flat()
    .filter((child): child is AnyNode => typeof (child as Partial<AnyNode> | null)?.type === 'string');
}

export function isFunction(node: AnyNode): boolean {
  return ['FunctionDeclaration', 'FunctionExpression', 'ArrowFunctionExpression'].includes(node.type);
}

/** Whether it defines a function or a class. */
export function isDefinition(node: AnyNode | undefined): boolean {
  return node !== undefined && (isFunction(node) || node.type.startsWith('Class'));
}

/** The names that a pattern binds. */
export function boundNames(pattern: Pattern | null): string[] {
  switch (pattern?.type) {
    case 'Identifier':
      return [pattern.name];
    case 'ArrayPattern':
      return pattern.elements.flatMap(boundNames);
    case 'ObjectPattern':
      return pattern.properties.flatMap((entry) => boundNames(entry.type === 'Property' ? entry.value : entry));
    case 'AssignmentPattern':
      return boundNames(pattern.left);
    case 'RestElement':
      return boundNames(pattern.argument);
    default:
      return [];
  }
}

/** The names that a statement declares in its own block. */
export function declaredNames(statement: AnyNode | null | undefined): string[] {
  switch (statement?.type) {
    case 'VariableDeclaration':
      return statement.declarations.flatMap(({ id }) => boundNames(id));
    case 'FunctionDeclaration':
    case 'ClassDeclaration':
      return statement.id ? [statement.id.name] : [];
    default:
      return [];
  }
}

/** The names that `var` declares anywhere under `node`, but for inner functions and classes. */
export function hoistedNames(node: AnyNode): string[] {
  if (node.type === 'VariableDeclaration') return node.kind === 'var' ? declaredNames(node) : [];
  if (isFunction(node) || node.type.endsWith('Expression') || node.type === 'ClassDeclaration') return [];
  return childNodes(node).flatMap(hoistedNames);
}

/** The key of `a.key` or `a['key']`. */
export function fixedKey({ computed, property }: MemberExpression): string | undefined {
  if (!computed) return property.type === 'Identifier' ? property.name : undefined;
  return property.type === 'Literal' && typeof property.value === 'string' ? property.value : undefined;
}

/** The key of an entry in an object literal, a pattern or a class, unless it is computed. */
export function propertyKey(entry: AnyNode): string | undefined {
  if (!('computed' in entry) || !('key' in entry) || entry.computed) return undefined;
  const { key } = entry;
  if (key.type === 'Literal') return String(key.value);
  return key.type === 'Identifier' ? key.name : undefined;
}
