// Decides which parts of a function may be rewritten without anything being able to tell.
import type { AnyNode, CallExpression } from 'acorn';
import { childNodes, fixedKey, isFunction } from '../../closure/source/syntax.ts';

export interface SearchedPart {
  readonly node: AnyNode;
  /** V8 may quote its code in an error, as in "a.b(...).c is not a function". It must stay as it is, then. */
  readonly isQuoted: boolean;
}

/** These only call the function that they are given. Other code may read its text, and run that somewhere else. */
const CALLING_METHODS = ['every', 'filter', 'find', 'flatMap', 'forEach', 'from', 'map', 'reduce', 'some', 'sort'];
/** The helpers give values of these types, so a call of one of their methods does not fail for lack of it. */
const RESULT_TYPES = [Array, Date, Number, Set, String];

export function partsToSearch({ node, isQuoted }: SearchedPart): SearchedPart[] {
  // An optional chain skips the calls after a missing member, which a helper's call would not.
  if (isFunction(node) || node.type === 'ClassBody' || node.type === 'ChainExpression') return [];
  switch (node.type) {
    case 'CallExpression':
      return partsOfCall(node, isQuoted);
    case 'NewExpression':
      return node.arguments.map(unquoted);
    case 'TaggedTemplateExpression':
      return [unquoted(node.quasi)];
    // What is assigned to is left out, since a helper's call cannot be.
    case 'UpdateExpression':
      return [];
    case 'AssignmentExpression':
    case 'AssignmentPattern':
      return [{ node: node.right, isQuoted: isQuoted || takesApart(node.left, node.right) }];
    case 'VariableDeclarator':
      return node.init ? [{ node: node.init, isQuoted: takesApart(node.id, node.init) }] : [];
    case 'ForInStatement':
    case 'ForOfStatement':
      return [{ node: node.right, isQuoted: true }, unquoted(node.body)];
    case 'SpreadElement':
      return [{ node: node.argument, isQuoted: true }];
    default: {
      const isIterated = node.type === 'YieldExpression' && node.delegate;
      return childNodes(node).map((child) => ({ node: child, isQuoted: isQuoted || isIterated }));
    }
  }
}

function partsOfCall({ callee, arguments: args }: CallExpression, isQuoted: boolean): SearchedPart[] {
  const method = (callee.type === 'MemberExpression' && fixedKey(callee)) || '';
  const isBuiltIn = RESULT_TYPES.some(({ prototype }) => method in prototype);
  const isCalled = CALLING_METHODS.includes(method);
  const given = args.map((one) => (isCalled && one.type === 'ArrowFunctionExpression' ? one.body : one));
  return [{ node: callee, isQuoted: isQuoted || !isBuiltIn }, ...given.map(unquoted)];
}

/** Whether the value is destructured, in a way that can fail. */
function takesApart(target: AnyNode, value: AnyNode): boolean {
  return target.type === 'ObjectPattern' || (target.type === 'ArrayPattern' && value.type !== 'ArrayExpression');
}

function unquoted(node: AnyNode): SearchedPart {
  return { node, isQuoted: false };
}
