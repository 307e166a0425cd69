import { Worker } from 'node:worker_threads';
import { emptyTaskMetrics, type TaskMetrics } from '../../plan/task-metrics.ts';
import { MEMORY_REMEDY } from '../exit-causes.ts';
import type { MemoryBudget } from '../memory-budget.ts';
import type { StageAttempt, TaskError, TaskLaunch, TaskOutcome } from '../protocol.ts';
import { toTaskError } from '../task-error.ts';
import { inheritedOptions } from './inherited-options.ts';
import { type FromThread, type TaskServices, type ToThread, transferable } from './thread-messages.ts';

const MIB = 2 ** 20;
const NOTICE_DELAY_MS = 50;
const EXIT_HOOKS_TIMEOUT_MS = 10_000;
/** A thread that is in a task may be in an endless loop, and never get to its hooks. */
const BUSY_THREAD_TIMEOUT_MS = 500;

export interface RunningTask {
  task: TaskLaunch;
  stage: StageAttempt;
}

export interface ThreadOwner {
  services(): TaskServices;
  taskEnded(thread: TaskThread, running: RunningTask, outcome: TaskOutcome, metrics: TaskMetrics): void;
  /** Called before the `taskEnded` of the task that it was running. */
  exited(thread: TaskThread, failure?: TaskError): void;
}

/** The main thread's handle on one worker thread, which runs one task at a time. It never keeps the process alive. */
export class TaskThread {
  running: RunningTask | undefined;
  readonly #worker: Worker;
  readonly #owner: ThreadOwner;
  readonly #budget: MemoryBudget;
  readonly #killFlag = new Int32Array(new SharedArrayBuffer(4));
  readonly #stageKeys = new Set<number>();
  #notices: ToThread[] = [];
  #noticeTimer: NodeJS.Timeout | undefined;
  #crash: unknown;
  #terminated = false;
  #hasExitHooks = false;
  #onExitHooksRun: (() => void) | undefined;

  constructor(budget: MemoryBudget, gcMicroseconds: BigInt64Array, owner: ThreadOwner) {
    this.#owner = owner;
    this.#budget = budget;
    this.#worker = new Worker(new URL('../worker/main.js', import.meta.url), {
      workerData: { killFlag: this.#killFlag, gcMicroseconds },
      execArgv: inheritedOptions(process.execArgv),
      resourceLimits: {
        maxOldGenerationSizeMb: Math.ceil(budget.oldHeapBytes / MIB),
        maxYoungGenerationSizeMb: Math.ceil(budget.youngHeapBytes / MIB),
      },
    });
    this.#worker.on('message', (message: FromThread) => this.#receive(message));
    this.#worker.on('error', (error) => (this.#crash = error));
    this.#worker.on('exit', (code) => this.#exited(code));
    this.#worker.unref();
  }

  run(running: RunningTask): void {
    const { task, stage } = running;
    const run: ToThread = { kind: 'run', task };
    Atomics.store(this.#killFlag, 0, 0);
    this.#post(this.#stageKeys.has(stage.key) ? [run] : [{ kind: 'stage', stage }, run]);
    this.#stageKeys.add(stage.key);
    this.running = running;
  }

  /** Asks the running task to stop. */
  kill(taskId: number): void {
    Atomics.store(this.#killFlag, 0, 1);
    this.#post([{ kind: 'kill', taskId }]);
  }

  /** Sends something that can wait: it goes with the next task, or soon. */
  notify(notice: ToThread): void {
    if (notice.kind === 'releaseStage' && !this.#stageKeys.delete(notice.key)) return;
    this.#notices.push(notice);
    this.#noticeTimer ??= setTimeout(() => {
      this.#noticeTimer = undefined;
      if (this.#notices.length > 0) this.#post([]);
    }, NOTICE_DELAY_MS).unref();
  }

  tell(message: ToThread): void {
    this.#post([message]);
  }

  async runExitHooks(): Promise<void> {
    if (!this.#hasExitHooks && !this.running) return;
    this.#hasExitHooks = false;
    this.#post([{ kind: 'runExitHooks' }]);
    await new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, this.running ? BUSY_THREAD_TIMEOUT_MS : EXIT_HOOKS_TIMEOUT_MS);
      this.#onExitHooksRun = () => {
        clearTimeout(timer);
        resolve();
      };
    });
  }

  /** Ends the thread without a word to its owner. Resolves to false if it is still in a native call after `waitMs`. */
  terminate(waitMs: number): Promise<boolean> {
    this.#terminated = true;
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, waitMs, false);
      void this.#worker.terminate().then(() => {
        clearTimeout(timer);
        resolve(true);
      });
    });
  }

  #post(messages: ToThread[], transfer?: ArrayBuffer[]): void {
    this.#worker.postMessage(this.#notices.length > 0 ? [...this.#notices, ...messages] : messages, transfer);
    if (this.#notices.length > 0) this.#notices = [];
  }

  #receive(message: FromThread): void {
    if (this.#terminated) return;
    switch (message.kind) {
      case 'ended':
        this.#hasExitHooks = message.hasExitHooks;
        return this.#endTask(message.outcome, message.metrics);
      case 'call':
        return void this.#answer(message);
      case 'ranExitHooks':
        return this.#onExitHooksRun?.();
    }
  }

  async #answer({ callId, method, args }: FromThread & { kind: 'call' }): Promise<void> {
    const services = this.#owner.services() as Record<keyof TaskServices, (...args: unknown[]) => unknown>;
    try {
      const value = await services[method](...args);
      const page = (value as { page?: Uint8Array } | undefined)?.page;
      if (callId !== undefined) this.#post([{ kind: 'answer', callId, value }], page && transferable([page]));
    } catch (error) {
      if (callId !== undefined) this.#post([{ kind: 'answer', callId, failure: toTaskError(error).message }]);
    }
  }

  #endTask(outcome: TaskOutcome, metrics: TaskMetrics): void {
    const running = this.running;
    this.running = undefined;
    if (running) this.#owner.taskEnded(this, running, outcome, metrics);
  }

  #exited(code: number): void {
    this.#onExitHooksRun?.();
    if (this.#terminated) return;
    const error = this.#explainExit(code);
    this.#owner.exited(this, error);
    this.#endTask({ kind: 'error', error, retry: true }, emptyTaskMetrics());
  }

  #explainExit(code: number): TaskError {
    if (this.#crash === undefined) {
      const message = `The task called process.exit(${code}), which ended its thread. To fail a task, throw an error.`;
      return { name: 'Error', message };
    }
    const error = toTaskError(this.#crash);
    if (error.code !== 'ERR_WORKER_OUT_OF_MEMORY') return error;
    const limit = Math.round(this.#budget.oldHeapBytes / MIB);
    const message = `The task ran out of memory: it exhausted its thread's heap of ${limit} MiB. ${MEMORY_REMEDY}`;
    return { name: 'OutOfMemoryError', message, code: error.code };
  }
}
