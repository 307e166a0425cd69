// The optimizer may have a thread compile other text for a function. This leads stack traces back to the original.
import { RecentMap } from '../../common/recent-map.ts';
import { positionInFrame } from '../../common/stack-frames.ts';
import type { Code } from '../graph.ts';

export interface Rewritten {
  readonly text: string;
  /** The values of the variables that the text has gained, which `helperName` names. */
  readonly helpers: readonly object[];
  readonly originalOffset: (offset: number) => number;
}

/** Gives nothing for a function that is best left as it is. */
export type Rewriter = (text: string) => Rewritten | undefined;

const MARK = '#rewritten';

const byScriptName = new RecentMap<string, { code: Code; rewritten: Rewritten } | undefined>(4096);
let scriptsSoFar = 0;

/** The name under which to compile the rewritten text. */
export function scriptNameFor(code: Code, rewritten: Rewritten): string {
  const name = `${code.file}${MARK}${++scriptsSoFar}`;
  byScriptName.set(name, { code, rewritten });
  return name;
}

export function withOriginalPositions(stack: string): string {
  return stack.includes(MARK) ? stack.split('\n').map(originalFrame).join('\n') : stack;
}

function originalFrame(frame: string): string {
  const position = positionInFrame(frame);
  const script = position?.file.includes(MARK) ? byScriptName.obtain(position.file, () => undefined) : undefined;
  if (!position || !script) return frame;
  const { code, rewritten } = script;
  // Both texts start at the same line and column. A frame counts from 1, and `code` from 0.
  const margin = ' '.repeat(code.column);
  const linesAbove = (margin + rewritten.text).split('\n').slice(0, position.line - 1 - code.line);
  const offset = linesAbove.reduce((sum, line) => sum + line.length + 1, position.column - 1) - code.column;
  const before = (margin + code.text.slice(0, rewritten.originalOffset(offset))).split('\n');
  const original = `${code.file}:${code.line + before.length}:${(before.at(-1) as string).length + 1}`;
  return frame.replace(`${position.file}:${position.line}:${position.column}`, () => original);
}
