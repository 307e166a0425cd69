// Rewrites the idioms in a user's function that V8 runs slowly. The new text does the same things in the same order.
import type { AnyNode } from 'acorn';
import { helperName } from '../../closure/source/hidden-names.ts';
import { childNodes, fixedKey, isFunction } from '../../closure/source/syntax.ts';
import type { Rewritten } from '../../closure/worker/load.ts';
import { parseAnyFunction } from '../optimizer/function-facts.ts';
import { assignedInTurn, declaredInTurn, HINT_OF_ASSIGNMENTS } from './assignments.ts';
import { type HelperCall, helperCallFor, HINT_OF_CALLS } from './calls.ts';
import { HINT_OF_LOOPS, unrolled } from './loops.ts';
import { type Piece, type Replacement, RewrittenText } from './rewritten-text.ts';

const HINTS = [HINT_OF_CALLS, HINT_OF_LOOPS, HINT_OF_ASSIGNMENTS];

/** These only call the function that they are given. Other code may read its text, and run that somewhere else. */
const CALLING_METHODS = ['every', 'filter', 'find', 'flatMap', 'forEach', 'from', 'map', 'reduce', 'some', 'sort'];

/** Gives nothing if the function has none of the idioms. */
export function rewriteIdioms(source: string): Rewritten | undefined {
  // Most functions stop here, and then no parser is loaded.
  if (!HINTS.some((hint) => hint.test(source))) return undefined;
  const fn = parseAnyFunction(source);
  if (!fn) return undefined;
  const finder = new IdiomFinder();
  finder.visit(fn.body);
  if (finder.replacements.length === 0) return undefined;
  const rewritten = new RewrittenText(source, finder.replacements);
  return { text: rewritten.text, helpers: finder.helpers, originalOffset: (at) => rewritten.originalOffset(at) };
}

class IdiomFinder {
  readonly replacements: Replacement[] = [];
  readonly helpers: object[] = [];

  visit(node: AnyNode): void {
    // An optional chain skips the calls after a missing member, which a helper's call would not.
    if (isFunction(node) || node.type === 'ClassBody' || node.type === 'ChainExpression') return;
    const { start, end } = node;
    const pieces = plainerFormOf(node);
    if (pieces) this.replacements.push({ start, end, pieces, place: start });
    const call = helperCallFor(node);
    if (call) this.replacements.push({ start, end, pieces: this.#piecesOf(call), place: call.place });
    for (const child of partsToSearch(node)) this.visit(child);
  }

  #piecesOf({ helper, operands }: HelperCall): Piece[] {
    const name = helperName(this.helpers.push(helper) - 1);
    // The space keeps the name apart from a keyword, as in `return[...new Set(items)]`.
    return [` ${name}(`, ...operands.flatMap((operand) => ['(', operand, '), ']), ')'];
  }
}

function plainerFormOf(node: AnyNode): Piece[] | undefined {
  switch (node.type) {
    case 'ForStatement':
      return unrolled(node);
    case 'ExpressionStatement':
      return assignedInTurn(node);
    case 'VariableDeclarator':
      return declaredInTurn(node);
    default:
      return undefined;
  }
}

function partsToSearch(node: AnyNode): AnyNode[] {
  // A helper's call cannot be assigned to.
  if (node.type === 'AssignmentExpression') return [node.right];
  if (node.type === 'ForInStatement' || node.type === 'ForOfStatement') return [node.right, node.body];
  if (node.type === 'UpdateExpression') return [];
  // `new` would take a helper's operands for its own arguments.
  if (node.type === 'NewExpression') return node.arguments;
  const method = node.type === 'CallExpression' && node.callee.type === 'MemberExpression' && fixedKey(node.callee);
  if (!method || !CALLING_METHODS.includes(method)) return childNodes(node);
  return childNodes(node).map((child) => (child.type === 'ArrowFunctionExpression' ? child.body : child));
}
