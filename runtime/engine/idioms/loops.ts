// V8 checks for interrupts on each turn of a loop, and after that it must look every array up and check it again. A loop
// of a few sums runs in little over half the time when each turn does several steps.
import type { AnyNode, ForStatement } from 'acorn';
import { childNodes } from '../../closure/source/syntax.ts';
import { isMathCall } from './calls.ts';
import type { Piece } from './rewritten-text.ts';

export const HINT_OF_LOOPS = /\bfor\s*\([^;]*;/;

/** A turn has the most of these steps that keep its syntax within the limit. V8 is slow to optimize a long function. */
const STEPS_IN_A_TURN = [16, 8, 4];
const MOST_NODES_IN_A_TURN = 400;

/** With no function among these, nothing can tell that several steps share one copy of the loop's variables. */
const SIMPLE = new Set([
  'ArrayExpression',
  'ArrayPattern',
  'AssignmentExpression',
  'BinaryExpression',
  'BlockStatement',
  'BreakStatement',
  'ConditionalExpression',
  'ExpressionStatement',
  'Identifier',
  'IfStatement',
  'Literal',
  'LogicalExpression',
  'MemberExpression',
  'ReturnStatement',
  'SequenceExpression',
  'UnaryExpression',
  'UpdateExpression',
  'VariableDeclaration',
  'VariableDeclarator',
]);

/** The same loop with several steps in each turn, if it only computes from the items of arrays. */
export function unrolled({ init, test, update, body }: ForStatement): Piece[] | undefined {
  if (!test || !update) return undefined;
  const nodes = [test, update, body].flatMap(allNodesIn);
  const readsItems = nodes.some((node) => node.type === 'MemberExpression' && node.computed);
  const isSimple = nodes.every((node) => SIMPLE.has(node.type) || isMathCall(node));
  const steps = STEPS_IN_A_TURN.find((count) => count * nodes.length <= MOST_NODES_IN_A_TURN);
  if (!readsItems || !isSimple || !steps) return undefined;
  const step = ['{', body, '} (', update, '); if (!(', test, ')) break; '];
  const turn = Array<Piece[]>(steps).fill(step).flat();
  const start = init?.type === 'VariableDeclaration' ? [init] : init ? ['(', init, ')'] : [];
  // The outer loop only makes the first test. Each later one ends a step, so that the last step is not followed by a turn.
  return ['for (', ...start, '; ', test, ';) { for (;;) { ', ...turn, '} break; }'];
}

function allNodesIn(node: AnyNode): AnyNode[] {
  return [node, ...childNodes(node).flatMap(allNodesIn)];
}
