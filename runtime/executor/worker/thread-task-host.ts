import type { CacheWriter, SpillFile, TaskHost } from '../../engine/task-host.ts';
import type { StoragePlan } from '../../plan/node.ts';
import type { TaskMetrics } from '../../plan/task-metrics.ts';
import type { Frame } from '../../records/frames.ts';
import { MapOutputWriter } from '../blocks/map-output-writer.ts';
import type { MapOutput, StageAttempt } from '../protocol.ts';
import { readShuffle } from './shuffle-input.ts';
import { readCached, writeCached } from './task-cache.ts';
import type { TaskScope } from './task-scope.ts';

/** What the engine sees of the executor while it runs one task. */
export class ThreadTaskHost implements TaskHost {
  readonly stageId: number;
  readonly stageAttempt: number;
  readonly partition: number;
  readonly attempt: number;
  readonly taskId: number;
  readonly metrics: TaskMetrics;
  readonly memoryBytes: number;
  /** The shuffle that was read last, which is blamed if a frame cannot be decoded. */
  lastShuffleRead: number | undefined;
  readonly #scope: TaskScope;
  readonly #stage: StageAttempt;
  readonly #mapOutput: MapOutputWriter | undefined;
  #commit: Promise<boolean> | undefined;

  constructor(scope: TaskScope, stage: StageAttempt) {
    const { partition, attempt, taskId } = scope.launch;
    this.stageId = stage.stageId;
    this.stageAttempt = stage.attempt;
    this.partition = partition;
    this.attempt = attempt;
    this.taskId = taskId;
    this.metrics = scope.metrics;
    this.memoryBytes = scope.memoryBytes;
    this.#scope = scope;
    this.#stage = stage;
    if (stage.plan.output.kind === 'shuffle') {
      const { id: shuffleId, partitioner } = stage.plan.output.shuffle;
      const identity = { shuffleId, map: partition, taskId, numReducers: partitioner.numPartitions };
      this.#mapOutput = new MapOutputWriter(scope.thread.scratch.mapOutputPath(shuffleId, taskId), identity);
    }
  }

  get signal(): AbortSignal {
    return this.#scope.signal;
  }

  blob(id: number): Promise<Uint8Array> {
    return this.#scope.thread.main.ask('blob', id);
  }

  readShuffle(shuffleId: number, reducer: number): AsyncIterable<Frame> {
    this.lastShuffleRead = shuffleId;
    return readShuffle(this.#scope, { shuffleId, reducer }, this.#stage.shuffles[shuffleId]);
  }

  shuffleBytes(shuffleId: number): number {
    return this.#stage.shuffles[shuffleId]?.reduce((sum, output) => sum + output.bytes, 0) ?? 0;
  }

  writeShuffle(reducer: number, frame: Frame): void {
    this.#scope.throwIfKilled();
    this.metrics.shuffleWriteBytes += frame.length;
    this.#mapOutput!.write(reducer, frame);
  }

  readCache(nodeId: number, partition: number): Promise<Iterable<Frame> | undefined> {
    return readCached(this.#scope, { nodeId, partition });
  }

  writeCache(nodeId: number, partition: number, storage: StoragePlan): CacheWriter {
    return writeCached(this.#scope, { nodeId, partition }, storage);
  }

  createSpillFile(): SpillFile {
    this.#scope.throwIfKilled();
    return this.#scope.files.create();
  }

  async claimCommit(): Promise<void> {
    // A task that lacks some of its input must not publish what it made of the rest.
    this.#scope.throwIfFailed();
    this.#commit ??= this.#scope.thread.main.ask('requestCommit', this.taskId);
    if (await this.#commit) return;
    throw this.#scope.fail({ kind: 'commitDenied' }, 'Another attempt of this task commits its output.');
  }

  finishMapOutput(): MapOutput | undefined {
    return this.#mapOutput && { executorId: this.#scope.thread.executorId, ...this.#mapOutput.finish() };
  }

  discardMapOutput(): void {
    this.#mapOutput?.discard();
  }
}
