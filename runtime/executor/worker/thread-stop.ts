import { parentPort } from 'node:worker_threads';
import type { FromThread } from '../threads/thread-messages.ts';

const hooks: (() => unknown)[] = [];
let isTaskThread = false;

/** Runs `hook` once, when this task thread is stopped in good order. The newest hook runs first. */
export function onThreadStop(hook: () => unknown): void {
  if (hooks.length === 0 && isTaskThread) parentPort?.postMessage({ kind: 'hasStopHooks' } satisfies FromThread);
  hooks.push(hook);
}

/** A driver can be a worker thread too, and its parent must not be sent our messages. */
export function markTaskThread(): void {
  isTaskThread = true;
}

export async function runStopHooks(): Promise<void> {
  for (let hook = hooks.pop(); hook; hook = hooks.pop()) {
    try {
      await hook();
    } catch (error) {
      console.error('A dispose function failed:', error);
    }
  }
}
