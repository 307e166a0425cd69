// What is said when a user's function gives something that its operator cannot use.
import { types } from 'node:util';
import { formatOrigin, type Origin } from '../../plan/origin.ts';
import { RecordError } from '../../records/errors.ts';
import { preview } from '../../records/preview.ts';
import { isPromiseLike, isThenable } from '../../records/thenable.ts';

export function unexpectedPromise(promise: PromiseLike<unknown>, operator: string): RecordError {
  // A promise that rejects later is no second fault. Other thenables are left alone, since `then` may start their work.
  if (types.isPromise(promise)) promise.catch(() => undefined);
  return new RecordError(
    `The function given to ${operator} returned a promise. Do asynchronous work in mapAsync, and use its results here.`,
  );
}

/** The error for a promise that `flatMap` or `mapPartitions` gave as a row, and that nothing will wait for. */
export function promiseAsRow(promise: Promise<unknown>): RecordError {
  promise.catch(() => undefined);
  return new RecordError(
    'A row is a promise, which count would not wait for. Use mapAsync, or return Promise.all(…) from mapPartitions.',
  );
}

export function notIterable(value: unknown, origin: Origin): RecordError {
  if (isThenable(value)) return unexpectedPromise(value, formatOrigin(origin));
  const remedy =
    Symbol.asyncIterator in Object(value)
      ? 'Do asynchronous work in mapAsync or mapPartitions.'
      : 'Return [] for no rows.';
  return new RecordError(
    `The function given to ${formatOrigin(origin)} must return an array or another iterable, but it returned ${preview(value)}. ${remedy}`,
  );
}

/** Passes on what a user's function returned, where the engine does not see it first. */
export function synchronous<T>(result: T, operator: string): T {
  if (isPromiseLike(result)) throw unexpectedPromise(result, operator);
  return result;
}
