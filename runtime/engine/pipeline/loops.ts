import { types } from 'node:util';
import { formatOrigin, type Origin } from '../../plan/origin.ts';
import type { TaskMetrics } from '../../plan/task-metrics.ts';
import { valuesOf } from '../../records/codec/views.ts';
import { compile, compiledOnce } from '../../records/compile.ts';
import { assertPair } from '../../records/errors.ts';
import { isPromiseLike } from '../../records/thenable.ts';
import { failedOn } from '../host/failed-row.ts';
import { runningTask } from '../host/running-task.ts';
import { loopSource } from './loop-source.ts';
import { notIterable, synchronous, unexpectedPromise } from './misuse.ts';
import { findRewrites } from './rewrites.ts';
import { signatureOf } from './specialize.ts';
import type { LoopInput, Sink, Step } from './stream.ts';
import type { TaskScope } from './task-scope.ts';

type Loop<Result> = (input: LoopInput, steps: Step[], sink: Sink | undefined, metrics: TaskMetrics) => Result;

const STRING_ROWS =
  'the function returned a string, so each of its characters becomes a row. ' +
  'To keep it whole, return [text]. If you mean its characters, return [...text].';
const THENABLE_ROW =
  'the function returned a thenable, which becomes a row as it is and is not awaited. To get its result, use mapAsync.';

/** What generated code may call. */
const support = {
  failedOn,
  valuesOf,
  refusePromise(promise: PromiseLike<unknown>, origin: Origin): never {
    throw unexpectedPromise(promise, formatOrigin(origin));
  },
  /**
   * Refuses a promise as a row. Another thenable only draws a warning, since it may be meant as one: a query, say, that
   * a later function runs or prints.
   */
  checkThenable(thenable: PromiseLike<unknown>, origin: Origin): void {
    if (types.isPromise(thenable)) throw unexpectedPromise(thenable, formatOrigin(origin));
    if (isPromiseLike(thenable)) warnOnce(origin, THENABLE_ROW);
  },
  checkKey(thenable: PromiseLike<unknown>, origin: Origin): void {
    synchronous(thenable, formatOrigin(origin));
  },
  refuseNonPair(row: unknown, origin: Origin): void {
    assertPair(row, formatOrigin(origin));
  },
  iterate(value: unknown, origin: Origin): Iterator<unknown> {
    if (typeof value === 'string') warnOnce(origin, STRING_ROWS);
    const iterable = value as Partial<Iterable<unknown>> | null | undefined;
    if (typeof iterable?.[Symbol.iterator] !== 'function') throw notIterable(value, origin);
    return (value as Iterable<unknown>)[Symbol.iterator]();
  },
};

/** The steps that this thread has warned of. Making the message for every row would be slow. */
const warnedSteps = new WeakSet<Origin>();

function warnOnce(origin: Origin, warning: string): void {
  if (warnedSteps.has(origin)) return;
  warnedSteps.add(origin);
  runningTask()?.warn(`${formatOrigin(origin)}: ${warning}`);
}

/** Runs the input through the steps into the sink. Returns true if the sink ended the stream. */
export function pushLoop(input: LoopInput, steps: Step[], sink: Sink, scope: TaskScope): boolean {
  return loopFor<boolean>(input, steps, sink, scope.optimize)(input, steps, sink, scope.host.metrics);
}

export function pullLoop(input: LoopInput, steps: Step[], scope: TaskScope): Generator<unknown> {
  return loopFor<Generator<unknown>>(input, steps, undefined, scope.optimize)(
    input,
    steps,
    undefined,
    scope.host.metrics,
  );
}

function loopFor<Result>(input: LoopInput, steps: Step[], sink: Sink | undefined, optimize: boolean): Loop<Result> {
  const source = input.kind === 'columns' ? input.parts.join(' and ') : input.kind;
  const hasKeyColumn = input.kind === 'columns' && input.pairs !== undefined;
  const findsAhead = optimize && hasKeyColumn && steps.length > 0 && 'table' in steps[0];
  const signature = `loop ${source} ${findsAhead} ${steps.map(signatureOfStep).join(' ')} to ${sink?.signature} ${optimize}`;
  return compiledOnce(signature, () => {
    const text = loopSource({
      input,
      steps,
      output: sink?.takes ?? 'yield',
      rewrites: optimize ? findRewrites(steps) : [],
      findsAhead,
      dropsRows: sink?.dropsRows === true,
    });
    return compile<(given: typeof support) => Loop<Result>>(text)(support);
  });
}

function signatureOfStep(step: Step): string {
  if ('fn' in step) return `${step.kind}:${signatureOf(step.fn)}`;
  return step.kind === 'probe' ? `probe:${step.tableIsLeft}:${step.keepsUnmatched}` : step.kind;
}
