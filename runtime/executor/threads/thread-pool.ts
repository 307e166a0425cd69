import { log } from '../../common/log.ts';
import { clamp } from '../../common/numbers.ts';
import { emptyTaskMetrics } from '../../plan/task-metrics.ts';
import type { TaskError, TaskOutcome } from '../../protocol/messages.ts';
import { toTaskError } from '../../protocol/task-error.ts';
import { type MemoryBudget } from './memory-budget.ts';
import { type AssignedTask, TaskThread, type ThreadOwner } from './task-thread.ts';
import type { TaskEnding, TaskServices, ThreadSetup, ToThread } from './thread-messages.ts';

/**
 * This many threads start at once. Others start when there is work, so that a small job on a large machine stays small.
 */
const EAGER_THREADS = 4;
/**
 * The most tasks that a thread gets in one message. Tasks queue here only when they are tiny, and a message for each
 * would then cost more than the task.
 */
const LARGEST_BATCH = 16;
const STUCK_AFTER_MS = 5000;
const STOP_WAIT_MS = 1000;

export interface PoolClient {
  setup: ThreadSetup;
  services: TaskServices;
  killTimeoutMs: number;
  taskEnded(ended: AssignedTask & TaskEnding): void;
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
  #waiting: AssignedTask[] = [];
  #client: PoolClient | undefined;
  /** How many threads were given up, and have not yet ended. */
  #endingThreads = 0;
  #stopped = false;

  readonly #owner: ThreadOwner = {
    services: () => this.#client!.services,
    exited: (thread, failure) => this.#threadDied(thread, failure),
    tasksEnded: (thread, ended) => {
      if (!thread.isBusy) this.#idle.push(thread);
      this.#dispatch();
      for (const ending of ended) this.#client!.taskEnded(ending);
      if (this.#idle.length > 0) this.#rebalance();
    },
  };

  constructor(budget: MemoryBudget) {
    this.budget = budget;
    while (this.#threads.size < Math.min(budget.cores, EAGER_THREADS)) this.#idle.push(this.#startThread());
  }

  get gcMs(): number {
    return Number(Atomics.load(this.#gcMicroseconds, 0)) / 1000;
  }

  get isIdle(): boolean {
    return this.#idle.length === this.#threads.size && this.#waiting.length === 0;
  }

  /** Connects the pool to its executor. Call it once, before the first task. */
  serve(client: PoolClient): void {
    this.#client = client;
    this.tellAll({ kind: 'setup', setup: client.setup });
  }

  launch(assigned: AssignedTask): void {
    this.#waiting.push(assigned);
    this.#dispatch();
  }

  kill(taskId: number): void {
    const isTarget = ({ task }: AssignedTask): boolean => task.taskId === taskId;
    const thread = [...this.#threads].find(({ unreported }) => unreported.some(isTarget));
    if (thread) this.#waiting.unshift(...thread.recall());
    this.#endUnreported(this.#waiting.filter(isTarget), { kind: 'killed' });
    this.#waiting = this.#waiting.filter((assigned) => !isTarget(assigned));
    this.#dispatch();

    const isRunningTarget = (): boolean => thread?.unreported.at(-1)?.task.taskId === taskId;
    if (!thread || !isRunningTarget()) return;
    thread.killLast();
    setTimeout(() => {
      if (this.#threads.has(thread) && isRunningTarget()) void this.#giveUp(thread);
    }, this.#client!.killTimeoutMs).unref();
  }

  killAll(): void {
    this.#recallAll();
    const running = [...this.#threads].flatMap((thread) => thread.unreported);
    this.#endUnreported(this.#waiting.splice(0), { kind: 'killed' });
    for (const { task } of running) this.kill(task.taskId);
  }

  notifyAll(notice: ToThread): void {
    for (const thread of this.#threads) thread.notify(notice);
  }

  tellAll(message: ToThread): void {
    for (const thread of this.#threads) thread.tell(message);
  }

  /** Resolves to false if a thread could not be ended. */
  async stop(): Promise<boolean> {
    this.#stopped = true;
    this.killAll();
    await Promise.all([...this.#threads].map((thread) => thread.runExitHooks()));
    const threads = [...this.#threads];
    for (const thread of threads) this.#forget(thread);
    const ended = await Promise.all(threads.map((thread) => thread.terminate(STOP_WAIT_MS)));
    return this.#endingThreads === 0 && ended.every(Boolean);
  }

  #dispatch(): void {
    while (this.#waiting.length > 0 && !this.#stopped) {
      const thread = this.#idle.pop() ?? (this.#threads.size < this.budget.cores ? this.#startThread() : undefined);
      if (!thread) return;
      const batch = this.#takeBatch();
      try {
        thread.run(batch);
      } catch (error) {
        this.#idle.push(thread);
        this.#endUnreported(batch, { kind: 'error', error: toTaskError(error), retry: false });
      }
    }
  }

  #takeBatch(): AssignedTask[] {
    const most = clamp(Math.floor(this.#waiting.length / this.budget.cores), 1, LARGEST_BATCH);
    let size = 1;
    while (size < most && this.#waiting[size].stage === this.#waiting[0].stage) size++;
    return this.#waiting.splice(0, size);
  }

  /**
   * Deals the unstarted tasks out again, so that a long task does not hold up the rest of its batch while a thread is
   * idle.
   */
  #rebalance(): void {
    this.#recallAll();
    this.#dispatch();
  }

  #recallAll(): void {
    for (const thread of this.#threads) if (thread.isBusy) this.#waiting.unshift(...thread.recall());
  }

  #startThread(): TaskThread {
    const thread = new TaskThread(this.budget, this.#gcMicroseconds, this.#owner);
    this.#threads.add(thread);
    if (this.#client) thread.tell({ kind: 'setup', setup: this.#client.setup });
    return thread;
  }

  /**
   * Ends tasks that no thread will report. It does so a little later, because the driver may be in the middle of
   * sending.
   */
  #endUnreported(tasks: AssignedTask[], outcome: TaskOutcome): void {
    for (const assigned of tasks) {
      queueMicrotask(() => this.#client!.taskEnded({ ...assigned, outcome, metrics: emptyTaskMetrics() }));
    }
  }

  /**
   * Drops a thread that has died. Its replacement starts only with the next task, so a thread that cannot boot spends
   * that task's failure budget, and no more.
   */
  #threadDied(thread: TaskThread, error: TaskError): void {
    this.#forget(thread);
    if (!thread.isBusy) return log.warn(`A task thread ended between tasks: ${error.message}`);
    this.#waiting.unshift(...thread.recall());
    const shortOf = error.code === 'ERR_WORKER_OUT_OF_MEMORY' ? 'heap' : undefined;
    this.#abandon(thread, { kind: 'error', error, retry: true, shortOf });
  }

  async #giveUp(thread: TaskThread): Promise<void> {
    this.#forget(thread);
    this.#endingThreads++;
    const ended = await thread.terminate(STUCK_AFTER_MS);
    if (ended) this.#endingThreads--;
    if (this.#stopped) return;
    if (!ended) this.#client!.threadStuck();
    this.#abandon(thread, { kind: 'killed' });
  }

  /**
   * Ends the tasks of a thread that is gone. The last was running, and gets `outcome`. Any before it had finished, but
   * their results were lost, so they count as killed.
   */
  #abandon({ unreported }: TaskThread, outcome: TaskOutcome): void {
    for (const { task } of unreported) this.#client!.taskAbandoned(task.taskId);
    this.#endUnreported(unreported.slice(0, -1), { kind: 'killed' });
    this.#endUnreported(unreported.slice(-1), outcome);
    this.#dispatch();
  }

  #forget(thread: TaskThread): void {
    this.#threads.delete(thread);
    this.#idle = this.#idle.filter((other) => other !== thread);
  }
}
