import { emptyTaskMetrics } from '../../plan/task-metrics.ts';
import type { Conf } from '../../settings/setting.ts';
import type { CacheBlockId } from '../blocks/cache-store.ts';
import type { MapOutputReader } from '../blocks/map-output-reader.ts';
import type { Scratch } from '../blocks/scratch.ts';
import { variedTaskBytes } from '../memory-budget.ts';
import type { ExecutorId, TaskLaunch, TaskOutcome } from '../protocol.ts';
import type { BatchCursor } from '../threads/batch-cursor.ts';
import type { MainThread } from './main-thread.ts';
import { TaskFiles } from './task-files.ts';

/** What lasts from one task of a thread to the next. */
export interface ThreadResources {
  executorId: ExecutorId;
  conf: Conf;
  main: MainThread;
  scratch: Scratch;
  mapOutputs: MapOutputReader;
  cursor: BatchCursor;
  taskBytes: number;
  varyTaskMemory: boolean;
  maxBytesInFlight: number;
}

/** One task's own state: its files, its metrics, and whether it has been killed or has failed for good. */
export class TaskScope {
  readonly thread: ThreadResources;
  readonly launch: TaskLaunch;
  readonly memoryBytes: number;
  readonly metrics = emptyTaskMetrics();
  readonly storedBlocks: CacheBlockId[] = [];
  readonly #placeInBatch: number;
  #files: TaskFiles | undefined;
  #abort: AbortController | undefined;
  #failure: { outcome: TaskOutcome; error: Error } | undefined;
  #ended = false;

  constructor(thread: ThreadResources, launch: TaskLaunch, placeInBatch: number) {
    this.#placeInBatch = placeInBatch;
    this.thread = thread;
    this.launch = launch;
    this.memoryBytes = thread.varyTaskMemory ? variedTaskBytes(launch.taskId) : thread.taskBytes;
  }

  get files(): TaskFiles {
    return (this.#files ??= new TaskFiles(this.launch.taskId, this.thread.scratch, this.thread.main));
  }

  get signal(): AbortSignal {
    this.#abort ??= new AbortController();
    if (this.killed) this.abort();
    return this.#abort.signal;
  }

  get killed(): boolean {
    return !this.#ended && this.thread.cursor.isKilled(this.#placeInBatch);
  }

  /** The outcome that stands whatever the user's code made of the error. */
  get failure(): TaskOutcome | undefined {
    return this.#failure?.outcome;
  }

  abort(): void {
    this.#abort?.abort(killedError());
  }

  /** Settles the task's outcome, and gives the error to throw. */
  fail(outcome: TaskOutcome, message: string): Error {
    this.#failure ??= { outcome, error: new Error(message) };
    return this.#failure.error;
  }

  throwIfKilled(): void {
    if (this.#ended) throw new Error('The task has ended.');
    if (!this.killed) return;
    this.abort();
    throw killedError();
  }

  throwIfFailed(): void {
    this.throwIfKilled();
    if (this.#failure) throw this.#failure.error;
  }

  end(): void {
    this.#ended = true;
    this.#files?.release();
  }
}

function killedError(): Error {
  return new DOMException('The task was cancelled.', 'AbortError');
}
