import { emptyTaskMetrics, type TaskMetrics } from '../../plan/task-metrics.ts';
import { log } from '../../status/log.ts';
import type { MemoryBudget } from '../memory-budget.ts';
import type { TaskOutcome } from '../protocol.ts';
import { toTaskError } from '../task-error.ts';
import { type RunningTask, TaskThread, type ThreadOwner } from './task-thread.ts';
import type { TaskServices, ThreadSetup, ToThread } from './thread-messages.ts';

/** More than these start when there is work for them, so that a small job on a large machine stays small. */
const EAGER_THREADS = 4;
const STUCK_AFTER_MS = 5000;
const STOP_WAIT_MS = 1000;

export interface PoolClient {
  setup: ThreadSetup;
  services: TaskServices;
  killTimeoutMs: number;
  taskEnded(running: RunningTask, outcome: TaskOutcome, metrics: TaskMetrics): void;
  /** The task's thread went without tidying up. */
  taskAbandoned(taskId: number): void;
  /** A thread is in a native call, and cannot be ended. */
  threadStuck(): void;
}

/** An executor's task threads. They start at once, so that they boot while the driver does. */
export class ThreadPool {
  readonly budget: MemoryBudget;
  readonly #threads = new Set<TaskThread>();
  readonly #gcMicroseconds = new BigInt64Array(new SharedArrayBuffer(8));
  #idle: TaskThread[] = [];
  #waiting: RunningTask[] = [];
  #client: PoolClient | undefined;
  #stopped = false;
  /** Those that were given up, and have not yet ended. */
  #endingThreads = 0;

  readonly #owner: ThreadOwner = {
    services: () => this.#client!.services,
    taskEnded: (thread, running, outcome, metrics) => {
      if (this.#threads.has(thread)) this.#idle.push(thread);
      this.#dispatch();
      this.#client?.taskEnded(running, outcome, metrics);
    },
    exited: (thread, failure) => {
      this.#forget(thread);
      if (thread.running) this.#client?.taskAbandoned(thread.running.task.taskId);
      else log.warn(`A task thread ended between tasks: ${failure?.message}`);
    },
  };

  constructor(budget: MemoryBudget) {
    this.budget = budget;
    while (this.#threads.size < Math.min(budget.cores, EAGER_THREADS)) this.#idle.push(this.#startThread());
  }

  get gcMs(): number {
    return Number(Atomics.load(this.#gcMicroseconds, 0)) / 1000;
  }

  /** Running and waiting. */
  get taskCount(): number {
    return this.#threads.size - this.#idle.length + this.#waiting.length;
  }

  /** Call once, before the first task. */
  serve(client: PoolClient): void {
    this.#client = client;
    for (const thread of this.#threads) thread.tell({ kind: 'setup', setup: client.setup });
  }

  launch(running: RunningTask): void {
    this.#waiting.push(running);
    this.#dispatch();
  }

  kill(taskId: number): void {
    const waiting = this.#waiting.find(({ task }) => task.taskId === taskId);
    if (waiting) {
      this.#waiting = this.#waiting.filter((other) => other !== waiting);
      return this.#endUnrun(waiting, { kind: 'killed' });
    }
    const thread = [...this.#threads].find(({ running }) => running?.task.taskId === taskId);
    if (!thread) return;
    thread.kill(taskId);
    setTimeout(() => {
      if (thread.running?.task.taskId === taskId && this.#threads.has(thread)) void this.#replace(thread, thread.running);
    }, this.#client!.killTimeoutMs).unref();
  }

  killAll(): void {
    const running = [...this.#threads].flatMap((thread) => thread.running ?? []);
    for (const { task } of [...this.#waiting, ...running]) this.kill(task.taskId);
  }

  notifyAll(notice: ToThread): void {
    for (const thread of this.#threads) thread.notify(notice);
  }

  tellAll(message: ToThread): void {
    for (const thread of this.#threads) thread.tell(message);
  }

  async runExitHooks(): Promise<void> {
    await Promise.all([...this.#threads].map((thread) => thread.runExitHooks()));
  }

  /** Resolves to false if a thread could not be ended. */
  async stop(): Promise<boolean> {
    this.#stopped = true;
    this.#waiting = [];
    for (const thread of this.#threads) if (thread.running) thread.kill(thread.running.task.taskId);
    await this.runExitHooks();
    const threads = [...this.#threads];
    for (const thread of threads) this.#forget(thread);
    const ended = await Promise.all(threads.map((thread) => thread.terminate(STOP_WAIT_MS)));
    return this.#endingThreads === 0 && ended.every(Boolean);
  }

  #dispatch(): void {
    while (this.#waiting.length > 0 && !this.#stopped) {
      const thread = this.#idle.pop() ?? (this.#threads.size < this.budget.cores ? this.#startThread() : undefined);
      if (!thread) return;
      const running = this.#waiting.shift()!;
      try {
        thread.run(running);
      } catch (error) {
        this.#idle.push(thread);
        this.#endUnrun(running, { kind: 'error', error: toTaskError(error), retry: false });
      }
    }
  }

  #startThread(): TaskThread {
    const thread = new TaskThread(this.budget, this.#gcMicroseconds, this.#owner);
    this.#threads.add(thread);
    if (this.#client) thread.tell({ kind: 'setup', setup: this.#client.setup });
    return thread;
  }

  /** Later, because the driver may be in the middle of sending. */
  #endUnrun(running: RunningTask, outcome: TaskOutcome): void {
    queueMicrotask(() => this.#client?.taskEnded(running, outcome, emptyTaskMetrics()));
  }

  async #replace(thread: TaskThread, running: RunningTask): Promise<void> {
    this.#forget(thread);
    this.#endingThreads++;
    const ended = await thread.terminate(STUCK_AFTER_MS);
    if (ended) this.#endingThreads--;
    if (this.#stopped) return;
    if (!ended) this.#client?.threadStuck();
    this.#client?.taskAbandoned(running.task.taskId);
    this.#dispatch();
    this.#client?.taskEnded(running, { kind: 'killed' }, emptyTaskMetrics());
  }

  #forget(thread: TaskThread): void {
    this.#threads.delete(thread);
    this.#idle = this.#idle.filter((other) => other !== thread);
  }
}
