import type { Action, MergeFunction, RowFunction } from '../plan/operators.ts';
import type { Origin } from '../plan/origin.ts';
import { copyValue } from '../records/codec/copy.ts';
import { encodeFrame, type Frame, RowBatcher } from '../records/codec/frames.ts';
import { RecordError } from '../records/errors.ts';
import { completionOf } from '../records/thenable.ts';
import { failedOn } from './host/failed-row.ts';
import { drain, partsOf, rowsOf } from './pipeline/drain.ts';
import { promiseAsRow, synchronous } from './pipeline/misuse.ts';
import { signatureOf, specialize } from './pipeline/specialize.ts';
import type { Stream } from './pipeline/stream.ts';
import type { TaskScope } from './pipeline/task-scope.ts';

interface ActionContext {
  scope: TaskScope;
  origin: Origin;
  maxBytes: number;
}

export async function runAction(action: Action, stream: Stream, context: ActionContext): Promise<Frame[]> {
  const { scope } = context;
  const frames: Frame[] = [];
  const result = new RowBatcher((rows) => {
    const frame = encodeFrame(rows);
    scope.host.metrics.resultBytes += frame.length;
    if (scope.host.metrics.resultBytes > context.maxBytes) throw resultTooLarge(context);
    frames.push(frame);
  });
  switch (action.kind) {
    case 'collect':
      await collect(stream, action.limit ?? Infinity, result, context);
      break;
    case 'count':
      result.add(await count(stream, action.dropsRows === true, context));
      break;
    case 'reduce':
      for (const row of await fold(stream, [], scope.unpack(action.fn), context)) result.add(row);
      break;
    case 'aggregate': {
      const { zero, add, finish } = scope.unpack(action.fold);
      const [folded] = await fold(stream, [copyValue(zero)], add, context);
      result.add(finish ? finish(folded) : folded);
      break;
    }
    case 'foreach':
      await forEach(stream, scope.unpack(action.fn), scope);
  }
  result.flush();
  return frames;
}

async function collect(
  stream: Stream,
  limit: number,
  result: RowBatcher,
  { scope, origin }: ActionContext,
): Promise<void> {
  if (limit <= 0) return;
  let taken = 0;
  const accept = (row: unknown): boolean => {
    result.add(row);
    return ++taken >= limit;
  };
  await drain(stream, { takes: 'rows', signature: 'collect', origin, accept }, scope);
}

async function count(stream: Stream, dropsRows: boolean, { scope, origin }: ActionContext): Promise<number> {
  let rows = 0;
  const accept = (row: unknown): void => {
    if (dropsRows && row instanceof Promise) throw promiseAsRow(row);
    rows++;
  };
  const acceptCount = (more: number): void => void (rows += more);
  await drain(
    stream,
    { takes: 'rows', signature: `count ${dropsRows}`, dropsRows, origin, accept, acceptCount },
    scope,
  );
  return rows;
}

/** Merges the rows into one value. `start` and the result are each a list of that one value, or of none. */
async function fold(
  stream: Stream,
  start: unknown[],
  merge: MergeFunction,
  { scope, origin }: ActionContext,
): Promise<unknown[]> {
  const signature = `fold ${signatureOf(merge)}`;
  const refusePromise = (thenable: unknown): unknown => synchronous(thenable, 'the action');
  const { accept, result } = specialize(folding, signature)(start, merge, { refusePromise, failedOn });
  await drain(stream, { takes: 'rows', signature, origin, accept }, scope);
  return result();
}

interface FoldSupport {
  refusePromise: (thenable: unknown) => void;
  failedOn: (row: unknown, error: unknown) => unknown;
}

// This function is compiled again from its text, so it may use nothing but its arguments and globals.
function folding(
  start: unknown[],
  merge: MergeFunction,
  { refusePromise, failedOn }: FoldSupport,
): { accept: (row: unknown) => void; result: () => unknown[] } {
  let started = start.length > 0;
  let folded = start[0];
  return {
    accept(row) {
      if (started) {
        try {
          folded = merge(folded, row);
        } catch (error) {
          throw failedOn(row, error);
        }
        const promise = folded as PromiseLike<unknown> | null;
        if (typeof promise === 'object' && typeof promise?.then === 'function') refusePromise(promise);
      } else {
        folded = row;
        started = true;
      }
    },
    result: () => (started ? [folded] : []),
  };
}

async function forEach(stream: Stream, fn: RowFunction, scope: TaskScope): Promise<void> {
  for await (const { chunk, steps } of partsOf(stream)) {
    for (const row of rowsOf(chunk, steps, scope)) {
      try {
        const completion = completionOf(fn(row));
        if (completion) await completion;
      } catch (error) {
        throw failedOn(row, error);
      }
    }
  }
}

function resultTooLarge({ scope, maxBytes }: ActionContext): RecordError {
  return new RecordError(
    `The result of partition ${scope.host.partition} is larger than spark.driver.maxResultSize (${maxBytes} bytes). Save the rows to files, take fewer, or raise the setting.`,
  );
}
