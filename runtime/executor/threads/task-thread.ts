import { Worker } from 'node:worker_threads';
import { metricsAt } from '../../plan/task-metrics.ts';
import { MEMORY_REMEDY } from '../../protocol/exit-causes.ts';
import type { StageAttempt, TaskError, TaskLaunch } from '../../protocol/messages.ts';
import { toTaskError } from '../../protocol/task-error.ts';
import { BatchCursor } from './batch-cursor.ts';
import { inheritedOptions } from './inherited-options.ts';
import type { MemoryBudget } from './memory-budget.ts';
import { type FromThread, type TaskEnding, type TaskServices, type ToThread, transferable } from './thread-messages.ts';

const MIB = 2 ** 20;
const NOTICE_DELAY_MS = 50;
const EXIT_HOOKS_TIMEOUT_MS = 10_000;
/** How long a busy thread gets for its exit hooks. It may be in an endless loop, and never get to them. */
const BUSY_THREAD_TIMEOUT_MS = 500;

export interface AssignedTask {
  task: TaskLaunch;
  stage: StageAttempt;
}

export interface ThreadOwner {
  services(): TaskServices;
  tasksEnded(thread: TaskThread, ended: (AssignedTask & TaskEnding)[]): void;
  /** The thread died of its own accord. It still lists the tasks that it did not report. */
  exited(thread: TaskThread, failure: TaskError): void;
}

/** The main thread's handle on one worker thread, which runs one task at a time. It never keeps the process alive. */
export class TaskThread {
  readonly #worker: Worker;
  readonly #owner: ThreadOwner;
  readonly #budget: MemoryBudget;
  readonly #cursor = new BatchCursor();
  readonly #stageKeys = new Set<number>();
  #batch: AssignedTask[] = [];
  #reported = 0;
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
      workerData: { cursorCells: this.#cursor.cells, gcMicroseconds },
      execArgv: inheritedOptions(process.execArgv),
      resourceLimits: {
        maxOldGenerationSizeMb: Math.ceil(budget.oldHeapBytes / MIB),
        maxYoungGenerationSizeMb: Math.ceil(budget.youngHeapBytes / MIB),
      },
    });
    this.#worker.on('message', (message: FromThread) => this.#receive(message));
    this.#worker.on('error', (error: unknown) => (this.#crash = error));
    this.#worker.on('exit', (code) => this.#exited(code));
    this.#worker.unref();
  }

  /** The tasks that it was given and has not reported, in order. */
  get unreported(): AssignedTask[] {
    return this.#batch.slice(this.#reported);
  }

  get isBusy(): boolean {
    return this.#reported < this.#batch.length;
  }

  /** Gives the thread a batch of tasks, which must be of one stage. */
  run(batch: AssignedTask[]): void {
    const { stage } = batch[0];
    const run: ToThread = { kind: 'run', tasks: batch.map(({ task }) => task) };
    this.#cursor.begin();
    this.#post(this.#stageKeys.has(stage.key) ? [run] : [{ kind: 'stage', stage }, run]);
    this.#stageKeys.add(stage.key);
    this.#batch = batch;
    this.#reported = 0;
  }

  /** Takes back the tasks that have not started. After this, only the last unreported task can be running. */
  recall(): AssignedTask[] {
    return this.#batch.splice(this.#cursor.close());
  }

  /** Asks the task that is running to stop. Call `recall` first. */
  killLast(): void {
    this.#cursor.kill(this.#batch.length - 1);
    this.#post([{ kind: 'kill', taskId: this.#batch[this.#batch.length - 1].task.taskId }]);
  }

  /** Sends something that can wait: it goes with the next task, or soon. */
  notify(notice: ToThread): void {
    if (notice.kind === 'releaseStage' && !this.#stageKeys.delete(notice.key)) return;
    this.#notices.push(notice);
    if (this.#noticeTimer) return;
    this.#noticeTimer = setTimeout(() => {
      this.#noticeTimer = undefined;
      if (this.#notices.length > 0) this.#post([]);
    }, NOTICE_DELAY_MS).unref();
  }

  tell(message: ToThread): void {
    this.#post([message]);
  }

  async runExitHooks(): Promise<void> {
    if (!this.#hasExitHooks && !this.isBusy) return;
    this.#hasExitHooks = false;
    this.#post([{ kind: 'runExitHooks' }]);
    await new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, this.isBusy ? BUSY_THREAD_TIMEOUT_MS : EXIT_HOOKS_TIMEOUT_MS);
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
        return this.#endTasks(message);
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

  #endTasks({ outcomes, metrics }: FromThread & { kind: 'ended' }): void {
    const ended = outcomes.map((outcome, place) => {
      const { task, stage } = this.#batch[this.#reported++];
      return { task, stage, outcome, metrics: metricsAt(metrics, place) };
    });
    if (!this.isBusy) {
      this.#batch = [];
      this.#reported = 0;
    }
    this.#owner.tasksEnded(this, ended);
  }

  #exited(code: number): void {
    this.#onExitHooksRun?.();
    if (!this.#terminated) this.#owner.exited(this, this.#explainExit(code));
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
