import { JobCancelledError } from '../driver/errors.ts';
import { formatOrigin, type Origin } from '../plan/origin.ts';
import type { JobOptions } from './job-options.ts';

/** An action's promise, with a way to stop it. */
export interface FutureAction<T> extends Promise<T> {
  /** Stops the tasks, and rejects the promise with a `JobCancelledError`. */
  cancel(): void;
}

/** Starts an action with one more abort signal, and adds a `cancel` method to its promise. */
export function cancellable<T>(
  origin: Origin,
  options: JobOptions | undefined,
  start: (options: JobOptions) => Promise<T>,
): FutureAction<T> {
  const controller = new AbortController();
  const signal = options?.signal ? AbortSignal.any([options.signal, controller.signal]) : controller.signal;
  const result = start({ ...options, signal });
  const cancel = (): void => {
    // A caller that cancels need not await the promise, so its rejection must not count as unhandled.
    result.catch(() => undefined);
    controller.abort(new JobCancelledError(`${formatOrigin(origin)} was cancelled.`));
  };
  return Object.assign(result, { cancel });
}
