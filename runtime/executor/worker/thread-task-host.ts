import { UsageError } from '../../common/errors.ts';
import { takeRowPreview } from '../../engine/host/failed-row.ts';
import type { CacheWriter, SpillFile, TaskHost } from '../../engine/host/task-host.ts';
import type { StoragePlan } from '../../plan/node.ts';
import { emptyTaskMetrics } from '../../plan/task-metrics.ts';
import {
  type ExecutorId,
  type MapOutput,
  MOST_MEMORY_CUTS,
  type StageAttempt,
  type TaskError,
  type TaskLaunch,
  type TaskOutcome,
} from '../../protocol/messages.ts';
import { toConfidentialError } from '../../protocol/task-error.ts';
import type { Frame } from '../../records/codec/frames.ts';
import type { Conf } from '../../settings/setting.ts';
import type { CacheBlockId } from '../blocks/cache-store.ts';
import type { MapOutputReader } from '../blocks/map-output-reader.ts';
import { MapOutputWriter } from '../blocks/map-output-writer.ts';
import type { Scratch } from '../blocks/scratch.ts';
import type { BatchCursor } from '../threads/batch-cursor.ts';
import { variedTaskBytes } from '../threads/memory-budget.ts';
import { HeapGuard } from './heap-guard.ts';
import type { MainThread } from './main-thread.ts';
import { readShuffle } from './shuffle-input.ts';
import { readCached, writeCached } from './task-cache.ts';
import { TaskFiles } from './task-files.ts';

const FULL_DISK_CODES = ['ENOSPC', 'EDQUOT'];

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

/** One task in its thread: its files, blocks and metrics, and whether it has been killed or has failed for good. */
export class ThreadTaskHost implements TaskHost {
  readonly thread: ThreadResources;
  readonly launch: TaskLaunch;
  readonly memoryBytes: number;
  readonly memoryCuts: number;
  readonly metrics = emptyTaskMetrics();
  readonly storedBlocks: CacheBlockId[] = [];
  readonly stageId: number;
  readonly stageAttempt: number;
  readonly partition: number;
  readonly attempt: number;
  readonly taskId: number;
  /** The shuffle that was read last, which is blamed if a frame cannot be decoded. */
  lastShuffleRead: number | undefined;
  readonly #stage: StageAttempt;
  readonly #mapOutput: MapOutputWriter | undefined;
  readonly #placeInBatch: number;
  readonly #heap = new HeapGuard();
  #files: TaskFiles | undefined;
  #abort: AbortController | undefined;
  #failure: { outcome: TaskOutcome; error: unknown } | undefined;
  #wasFailedFromOutside = false;
  #ended = false;

  constructor(thread: ThreadResources, stage: StageAttempt, launch: TaskLaunch, placeInBatch: number) {
    this.#placeInBatch = placeInBatch;
    this.thread = thread;
    this.launch = launch;
    this.memoryBytes = thread.varyTaskMemory ? variedTaskBytes(launch.taskId) : thread.taskBytes;
    this.memoryCuts = launch.memoryCuts;
    const { partition, attempt, taskId } = launch;
    this.stageId = stage.stageId;
    this.stageAttempt = stage.attempt;
    this.partition = partition;
    this.attempt = attempt;
    this.taskId = taskId;
    this.#stage = stage;
    if (stage.plan.output.kind === 'shuffle') {
      const { id: shuffleId, partitioner } = stage.plan.output.shuffle;
      const identity = { shuffleId, map: partition, taskId, numReducers: partitioner.numPartitions };
      this.#mapOutput = new MapOutputWriter(thread.scratch.mapOutputPath(shuffleId, taskId), identity);
    }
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
  fail(outcome: TaskOutcome, message: string): unknown {
    this.#failure ??= { outcome, error: new Error(message) };
    return this.#failure.error;
  }

  /** Fails the task for an error that was not thrown into its code, and asks it to stop. False after the first time. */
  failFromOutside(error: unknown): boolean {
    if (this.#wasFailedFromOutside) return false;
    this.#wasFailedFromOutside = true;
    this.#failure ??= { outcome: errorOutcome(error), error };
    (this.#abort ??= new AbortController()).abort(error);
    return true;
  }

  async checkRejections(): Promise<void> {
    // Node looks for unhandled rejections only once no promise has anything left to do.
    await new Promise(setImmediate);
    if (this.#failure) throw this.#failure.error;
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

  checkHeap(): void {
    if (this.memoryCuts >= MOST_MEMORY_CUTS || !this.#heap.isRunningOut()) return;
    const message = "The task's heap was filling up, so it starts again and spills sooner.";
    const error = { name: 'HeapPressureError', message };
    throw this.fail({ kind: 'error', error, retry: true, shortOf: 'heap' }, message);
  }

  blob(id: number): Promise<Uint8Array> {
    return this.thread.main.ask('blob', id);
  }

  readShuffle(shuffleId: number, reducer: number): AsyncIterable<Frame> {
    this.lastShuffleRead = shuffleId;
    return readShuffle(this, { shuffleId, reducer }, this.#stage.shuffles[shuffleId]);
  }

  shuffleBytes(shuffleId: number): number {
    return this.#stage.shuffles[shuffleId]?.reduce((sum, output) => sum + output.bytes, 0) ?? 0;
  }

  writeShuffle(reducer: number, frame: Frame): void {
    this.throwIfKilled();
    this.metrics.shuffleWriteBytes += frame.length;
    this.#mapOutput!.write(reducer, frame);
  }

  readCache(nodeId: number, partition: number): Promise<Iterable<Frame> | undefined> {
    return readCached(this, { nodeId, partition });
  }

  writeCache(nodeId: number, partition: number, storage: StoragePlan): CacheWriter {
    return writeCached(this, { nodeId, partition }, storage);
  }

  createSpillFile(): SpillFile {
    this.throwIfKilled();
    return this.files.create();
  }

  async askDriver(topic: string, argument: unknown): Promise<unknown> {
    const answer = await this.thread.main.ask('askDriver', { topic, argument });
    if ('value' in answer) return answer.value;
    throw Object.assign(new UsageError(answer.failure), { retry: answer.retry });
  }

  finishMapOutput(): MapOutput | undefined {
    return this.#mapOutput && { executorId: this.thread.executorId, ...this.#mapOutput.finish() };
  }

  discardMapOutput(): void {
    this.#mapOutput?.discard();
  }
}

function killedError(): Error {
  return new DOMException('The task was cancelled.', 'AbortError');
}

/** The outcome of a task that threw. */
export function errorOutcome(thrown: unknown): TaskOutcome {
  const error = toConfidentialError(thrown, takeRowPreview(thrown));
  const retry = (thrown as { retry?: unknown } | null | undefined)?.retry !== false;
  return { kind: 'error', error, retry, shortOf: isFullDisk(error) ? 'disk' : undefined };
}

function isFullDisk({ code = '', cause }: TaskError): boolean {
  return FULL_DISK_CODES.includes(code) || (cause !== undefined && isFullDisk(cause));
}
