// Questions that the driver and the engine both ask when they match a function's text against a known form.
import type { AnyNode, Function as FunctionSyntax } from 'acorn';

export function isNamed(node: AnyNode, name: string): boolean {
  return node.type === 'Identifier' && node.name === name;
}

/** The expression that a function returns, if it does nothing else. */
export function returnedExpression({ body }: FunctionSyntax): AnyNode | null | undefined {
  if (body.type !== 'BlockStatement') return body;
  const [statement] = body.body;
  return body.body.length === 1 && statement.type === 'ReturnStatement' ? statement.argument : undefined;
}
