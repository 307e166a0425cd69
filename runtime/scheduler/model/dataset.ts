import type { CachedBlock, MapOutput } from '../../protocol/messages.ts';
import type { Frame } from '../../records/codec/frames.ts';
import type { ExecutorState } from './executor-state.ts';
import type { Work } from './stage.ts';
import type { Task } from './task.ts';

/** One empty list, shared by all the outputs that read no cached partition. */
export const NO_INPUTS: readonly StoredOutput[] = [];

/** One partition of a dataset. It outlives its value, so that a rerun can be compared with what was lost. */
export interface StoredOutput<T = unknown> {
  readonly dataset: Dataset<T>;
  readonly partition: number;
  value: T | undefined;
  holder: ExecutorState | undefined;
  /** The checksum of the content from which other stored outputs may have been computed. */
  checksum: number | undefined;
  finishedBefore: boolean;
  /** How many times the memory of its tasks is cut. It never falls, so that a rerun spills where the last run did. */
  memoryCuts: number;
  /** The cached partitions in its lineage, as far back as the nearest shuffles. */
  cachedInputs: readonly StoredOutput[];
}

/**
 * Partitions that tasks have computed and that are kept: a shuffle's map outputs, a cached RDD or a job's results.
 * Datasets know which were computed from which, with no reference to the program's plan.
 */
export abstract class Dataset<T = unknown> {
  readonly size: number;
  /** What made it, for messages: `reduceByKey at job.ts:12`. */
  readonly origin: string;
  readonly storedOutputs = new Map<number, StoredOutput<T>>();
  readonly sources = new Set<Dataset>();
  readonly readers = new Set<Dataset>();
  /** How many stage attempts have worked on it. */
  attempts = 0;
  #present = 0;

  constructor(size: number, origin: string) {
    this.size = size;
    this.origin = origin;
  }

  get missing(): number {
    return this.size - this.#present;
  }

  get isComplete(): boolean {
    return this.#present === this.size;
  }

  has(partition: number): boolean {
    return this.storedOutputs.get(partition)?.value !== undefined;
  }

  storedOutput(partition: number): StoredOutput<T> {
    let storedOutput = this.storedOutputs.get(partition);
    if (!storedOutput) {
      storedOutput = {
        dataset: this,
        partition,
        value: undefined,
        holder: undefined,
        checksum: undefined,
        finishedBefore: false,
        memoryCuts: 0,
        cachedInputs: NO_INPUTS,
      };
      this.storedOutputs.set(partition, storedOutput);
    }
    return storedOutput;
  }

  put(storedOutput: StoredOutput<T>, value: T, holder?: ExecutorState): void {
    this.remove(storedOutput);
    storedOutput.value = value;
    storedOutput.holder = holder;
    storedOutput.finishedBefore = true;
    holder?.storedOutputs.add(storedOutput);
    this.#present++;
  }

  remove(storedOutput: StoredOutput<T>): void {
    if (storedOutput.value === undefined) return;
    storedOutput.holder?.storedOutputs.delete(storedOutput);
    storedOutput.value = undefined;
    storedOutput.holder = undefined;
    this.#present--;
  }

  readsFrom(source: Dataset): void {
    this.sources.add(source);
    source.readers.add(this);
  }

  dispose(): void {
    for (const source of this.sources) source.readers.delete(this);
    for (const reader of this.readers) reader.sources.delete(this);
    for (const storedOutput of this.storedOutputs.values()) {
      this.remove(storedOutput);
      // Later outputs still point to this one, and must not keep a whole chain of earlier rounds alive through it.
      storedOutput.cachedInputs = NO_INPUTS;
    }
    this.sources.clear();
    this.readers.clear();
    this.storedOutputs.clear();
  }
}

export class Shuffle extends Dataset<MapOutput> {
  readonly id: number;
  /** The id of the stage that writes this shuffle, which is the same in every job. */
  readonly stageId: number;
  #outputs: MapOutput[] | undefined;

  constructor(id: number, stageId: number, maps: number, origin: string) {
    super(maps, origin);
    this.id = id;
    this.stageId = stageId;
  }

  /** The outputs of a complete shuffle, in map order. It gives the same array until an output is lost or moves. */
  outputs(): MapOutput[] {
    this.#outputs ??= Array.from({ length: this.size }, (_, map) => this.storedOutput(map).value!);
    return this.#outputs;
  }

  override remove(storedOutput: StoredOutput<MapOutput>): void {
    super.remove(storedOutput);
    this.#outputs = undefined;
  }
}

export class Cache extends Dataset<CachedBlock> {
  readonly nodeId: number;
  /** False after `unpersist`, when a job that began earlier may still be storing partitions. */
  persisted = true;
  /** The partitions being computed now, and the work that waits for each so as not to compute it too. */
  readonly writes = new Map<number, { writer: Task; waiting: Work[] }>();

  constructor(nodeId: number, partitions: number, origin: string) {
    super(partitions, origin);
    this.nodeId = nodeId;
  }
}

export type CacheOutput = StoredOutput<CachedBlock> & { readonly dataset: Cache };

export function isCacheOutput(storedOutput: StoredOutput): storedOutput is CacheOutput {
  return storedOutput.dataset instanceof Cache;
}

export class Results extends Dataset<Frame[]> {
  bytes = 0;

  override put(storedOutput: StoredOutput<Frame[]>, frames: Frame[]): void {
    super.put(storedOutput, frames);
    this.bytes += byteLength(frames);
  }

  override remove(storedOutput: StoredOutput<Frame[]>): void {
    if (storedOutput.value) this.bytes -= byteLength(storedOutput.value);
    super.remove(storedOutput);
  }
}

function byteLength(frames: Frame[]): number {
  return frames.reduce((sum, frame) => sum + frame.byteLength, 0);
}
