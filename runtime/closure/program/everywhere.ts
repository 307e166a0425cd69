// The functions that the program has asked to be run in every thread.
import { internalsOf, variablesOf } from '../origin/inspector.ts';
import { analyse, parse } from '../source/analyse.ts';
import { sourceOf } from '../source/function-text.ts';
import { childNodes } from '../source/syntax.ts';
import { lateNames } from './expressions.ts';
import { currentFrames, type StackFrame } from './program.ts';

export interface EverywhereCall {
  readonly fn: () => unknown;
  /** Such as `job.ts:12`. */
  readonly where: string;
  /** The stack at the call, which says where it comes among the program's set-up. */
  readonly frames: readonly StackFrame[];
  /**
   * What the variables that it uses at once held at the call. Those that its inner functions use are read at each
   * action.
   */
  readonly variables: ReadonlyMap<string, unknown>;
}

const calls: EverywhereCall[] = [];

export function addEverywhereCall(fn: () => unknown, where: string): void {
  calls.push({ fn, where, frames: currentFrames(), variables: variablesUsedAtOnce(fn) });
}

function variablesUsedAtOnce(fn: object): Map<string, unknown> {
  const syntax = parse(sourceOf(fn));
  if (!syntax) return new Map();
  const late = lateNames(childNodes(syntax));
  const used = [...(analyse(fn)?.free.keys() ?? [])].filter((name) => !late.has(name));
  // The innermost variable of a name comes last, and wins.
  return new Map(
    variablesOf(internalsOf(fn))
      .filter(([name]) => used.includes(name))
      .reverse(),
  );
}

export function everywhereCalls(): readonly EverywhereCall[] {
  return calls;
}
