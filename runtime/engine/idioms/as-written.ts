// A helper that steps aside does what the user wrote. V8 quotes the code in an error such as "row.tags.map is not a
// function", so these functions reach the value by the user's own names.
import type { AnyNode } from 'acorn';
import { compile } from '../../records/compile.ts';

export type MethodCall = (receiver: unknown, argument: unknown) => unknown;
export type Spreading = (iterable: unknown) => unknown[];

export function callAsWritten(receiver: AnyNode, method: string): MethodCall {
  return withNamesOf(receiver, (path) => `${path}.${method}(arguments[1])`);
}

export function spreadAsWritten(iterable: AnyNode): Spreading {
  return withNamesOf(iterable, (path) => `[...${path}]`);
}

/** The names in `variable.member.member`. */
export function namesIn(node: AnyNode): string[] | undefined {
  if (node.type === 'Identifier') return ['arguments', 'eval'].includes(node.name) ? undefined : [node.name];
  if (node.type !== 'MemberExpression' || node.computed || node.property.type !== 'Identifier') return undefined;
  const outer = namesIn(node.object);
  return outer && [...outer, node.property.name];
}

/** Compiles an expression in which the node's names lead to the function's first argument. */
function withNamesOf<Compiled>(node: AnyNode, expressionFor: (path: string) => string): Compiled {
  const [variable, ...members] = namesIn(node) ?? ['value'];
  const holder = members.reduceRight((inner, member) => `{ [${JSON.stringify(member)}]: ${inner} }`, 'arguments[0]');
  const expression = expressionFor([variable, ...members].join('.'));
  return compile(`function () { const ${variable} = ${holder}; return ${expression}; }`);
}
