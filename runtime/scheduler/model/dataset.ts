import type { CachedBlock, MapOutput } from '../../executor/protocol.ts';
import type { Frame } from '../../records/frames.ts';
import type { Executor } from './executor.ts';
import type { Work } from './stage.ts';
import type { Task } from './task.ts';

export const NO_PIECES: readonly Piece[] = [];

/** One partition of a dataset. It outlives its value, so that a rerun can be compared with what was lost. */
export interface Piece<T = unknown> {
  readonly dataset: Dataset<T>;
  readonly partition: number;
  value: T | undefined;
  holder: Executor | undefined;
  /** Of the content that other pieces may have been computed from. */
  checksum: number | undefined;
  finishedBefore: boolean;
  /** The cached partitions in its lineage, as far back as the nearest shuffles. */
  cachedInputs: readonly Piece[];
}

/**
 * Partitions that tasks have computed and that are kept: a shuffle's map outputs, a cached RDD or a job's results.
 * Datasets know which were computed from which, with no reference to the program's plan.
 */
export abstract class Dataset<T = unknown> {
  readonly size: number;
  /** What made it, for messages: `reduceByKey at job.ts:12`. */
  readonly origin: string;
  readonly pieces = new Map<number, Piece<T>>();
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
    return this.pieces.get(partition)?.value !== undefined;
  }

  piece(partition: number): Piece<T> {
    let piece = this.pieces.get(partition);
    if (!piece) {
      piece = {
        dataset: this,
        partition,
        value: undefined,
        holder: undefined,
        checksum: undefined,
        finishedBefore: false,
        cachedInputs: NO_PIECES,
      };
      this.pieces.set(partition, piece);
    }
    return piece;
  }

  put(piece: Piece<T>, value: T, holder?: Executor): void {
    this.remove(piece);
    piece.value = value;
    piece.holder = holder;
    piece.finishedBefore = true;
    holder?.pieces.add(piece);
    this.#present++;
  }

  remove(piece: Piece<T>): void {
    if (piece.value === undefined) return;
    piece.holder?.pieces.delete(piece);
    piece.value = undefined;
    piece.holder = undefined;
    this.#present--;
  }

  readsFrom(source: Dataset): void {
    this.sources.add(source);
    source.readers.add(this);
  }

  dispose(): void {
    for (const source of this.sources) source.readers.delete(this);
    for (const reader of this.readers) reader.sources.delete(this);
    for (const piece of this.pieces.values()) {
      this.remove(piece);
      // Later pieces still point here: they must not keep a whole chain of earlier rounds alive.
      piece.cachedInputs = NO_PIECES;
    }
    this.sources.clear();
    this.readers.clear();
    this.pieces.clear();
  }
}

export class Shuffle extends Dataset<MapOutput> {
  readonly id: number;
  /** Of the stage that writes it, in whichever job. */
  readonly stageId: number;
  #outputs: MapOutput[] | undefined;

  constructor(id: number, stageId: number, maps: number, origin: string) {
    super(maps, origin);
    this.id = id;
    this.stageId = stageId;
  }

  /** In map order, for a complete shuffle. It is the same array until an output is lost or moves. */
  outputs(): MapOutput[] {
    this.#outputs ??= Array.from({ length: this.size }, (_, map) => this.piece(map).value!);
    return this.#outputs;
  }

  override remove(piece: Piece<MapOutput>): void {
    super.remove(piece);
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

export type CachePiece = Piece<CachedBlock> & { readonly dataset: Cache };

export function isCachePiece(piece: Piece): piece is CachePiece {
  return piece.dataset instanceof Cache;
}

export class Results extends Dataset<Frame[]> {
  bytes = 0;

  override put(piece: Piece<Frame[]>, frames: Frame[]): void {
    super.put(piece, frames);
    this.bytes += byteLength(frames);
  }

  override remove(piece: Piece<Frame[]>): void {
    if (piece.value) this.bytes -= byteLength(piece.value);
    super.remove(piece);
  }
}

function byteLength(frames: Frame[]): number {
  return frames.reduce((sum, frame) => sum + frame.byteLength, 0);
}
