// An error that nothing handles would end the thread, and fail whichever task was running then. Here it goes to the task
// whose code it came from.
import { asyncOwner, type TaskIdentity } from '../../engine/host/async-owner.ts';
import { killTimeout } from '../../settings/executor-settings.ts';
import { toTaskError } from '../../protocol/task-error.ts';
import type { MainThread } from './main-thread.ts';
import type { ThreadTaskHost } from './thread-task-host.ts';

/** Catches unhandled rejections and uncaught exceptions in this thread. A handler of the user's own comes first. */
export function routeStrayErrors(main: MainThread, running: () => ThreadTaskHost | undefined): void {
  const reported = new WeakSet<TaskIdentity>();

  function onError(error: unknown): void {
    if (process.listenerCount('uncaughtException') > 1) return;
    const owner = asyncOwner();
    const host = running();
    if (host && (!owner || owner.taskId === host.taskId)) return failTask(host, error);
    if (!owner) return endThread(error);
    // A task that left one promise rejected has often left one for every row.
    if (reported.has(owner)) return;
    reported.add(owner);
    main.tell('reportLateError', toTaskError(error), owner);
  }

  function onRejection(reason: unknown): void {
    if (process.listenerCount('unhandledRejection') === 1) onError(reason);
  }

  /**
   * Fails the running task. It may be waiting for what has failed, so if it does not end by itself, its thread is ended
   * with the error.
   */
  function failTask(host: ThreadTaskHost, error: unknown): void {
    if (!host.failFromOutside(error)) return;
    setTimeout(() => {
      if (running() === host) endThread(error);
    }, killTimeout.read(host.thread.conf)).unref();
  }

  process.on('uncaughtException', onError);
  process.on('unhandledRejection', onRejection);
}

/** Throws the error where nothing catches it. */
function endThread(error: unknown): void {
  process.removeAllListeners('uncaughtException');
  process.nextTick(() => {
    throw error;
  });
}
