import type { BatchFunction, PartitionFunction } from '../plan/operators.ts';
import type { Origin } from '../plan/origin.ts';
import { runningTask } from './host/running-task.ts';
import { holdParts, holdRows } from './pipeline/buffer.ts';
import { batchesOf, inGrowingBatches, rowsOf } from './pipeline/drain.ts';
import { notIterable } from './pipeline/misuse.ts';
import { isSynchronous, type Stream, streamOf, streamOfEach, withStep } from './pipeline/stream.ts';
import type { TaskScope } from './pipeline/task-scope.ts';

export async function mapPartitions(
  fn: PartitionFunction,
  parents: Stream[],
  { partition, scope, origin }: { partition: number; scope: TaskScope; origin: Origin },
): Promise<Stream> {
  const inputs: Iterable<unknown>[] = [];
  for (const parent of parents) {
    const synchronous = isSynchronous(parent) ? parent : await holdParts(parent, scope);
    inputs.push(openUntilTaskEnds(rowsOf({ kind: 'stream', stream: synchronous }, [], scope)));
  }
  const output = await fn(partition, ...inputs);
  if (Array.isArray(output)) return streamOf([{ kind: 'rows', rows: output }]);
  const iterable = Object(output) as object;
  if (Symbol.iterator in iterable) return streamOf([{ kind: 'iterable', rows: output as Iterable<unknown> }]);
  if (Symbol.asyncIterator in iterable) return streamOfBatches(inGrowingBatches(output as AsyncIterable<unknown>));
  throw notIterable(output, origin);
}

/**
 * Keeps a generator open until the task ends. `break` and destructuring would close it, and a function that takes a
 * header that way must still get the rest.
 */
function openUntilTaskEnds(rows: Generator<unknown>): Iterable<unknown> {
  const close = rows.return.bind(rows);
  runningTask()?.onCompletion(() => close(undefined));
  return Object.defineProperty(rows, 'return', { value: undefined });
}

export function mapBatches(fn: BatchFunction, parent: Stream, partition: number, scope: TaskScope): Stream {
  return streamOfBatches(fn(partition, batchesOf(parent, scope)));
}

function streamOfBatches(batches: AsyncIterable<unknown[]>): Stream {
  return streamOfEach(batches, (rows) => ({ kind: 'rows', rows }));
}

/**
 * Pairs every left row with every right row. The right side is computed once and held, where Spark computes it again
 * for each row of the left.
 */
export async function cartesian(left: Stream, right: Stream, scope: TaskScope, origin: Origin): Promise<Stream> {
  const held = await holdRows(right, scope, origin);
  return withStep(left, {
    kind: 'cross',
    origin,
    others: () => rowsOf({ kind: 'stream', stream: held.replay() }, [], scope),
  });
}
