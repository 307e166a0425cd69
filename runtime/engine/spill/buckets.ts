import { mix, tableHash } from '../../records/hash.ts';
import { Spill, SPILL_BATCH_BYTES } from '../memory/spill.ts';
import { Holding } from '../memory/task-memory.ts';
import type { TaskScope } from '../pipeline/task-scope.ts';
import { BatchEncoder, decodeBatches, type EncodedBatch, type NumberedPairs } from './numbered-pairs.ts';
import { BY_ORDINAL, Runs } from './runs.ts';

const BUCKET_COUNT = 32;

/** Keys that are still together after this many rounds have the same hash, so no further round would part them. */
export const DEEPEST_BUCKET = 8;

/** How much of their allowance the buckets' frames may take. The rest is for the table that each is read into. */
const SHARE_IN_MEMORY = 2 / 3;
/** Pairs that wait to be encoded are copied by the collector, so batches are kept small. */
const BATCH_BYTES = 48 * 1024;
/** Waiting pairs may be substrings that keep their source alive. They are encoded once this much more has been read. */
const MOST_PINNED_BYTES = 8 * 2 ** 20;

/** Reads the pairs that one side put in one bucket, in the order that they came. It may be called again. */
export type Bucket = (side: number) => Iterable<NumberedPairs>;

/**
 * Where pairs go when a table is full: into frames, divided by key, so that each bucket can then be done alone. The
 * first buckets stay in memory as far as they fit, and the others go to disk. A bucket that is still too large is
 * divided again, one level deeper and by another hash.
 */
export class Buckets {
  readonly #scope: TaskScope;
  /** Each bucket has its own file, so that it is read in one sweep and deleted as soon as it is done. */
  readonly #spills: Spill[];
  readonly #encoders: BatchEncoder[];
  readonly #holding: Holding;
  readonly #seed: number;
  #bucketsInMemory = BUCKET_COUNT;
  #side = 0;
  #decodedAtFlush: number;

  constructor(scope: TaskScope, depth: number) {
    this.#scope = scope;
    this.#spills = Array.from({ length: BUCKET_COUNT }, () => new Spill(scope.host));
    this.#encoders = this.#spills.map(
      (_, bucket) => new BatchEncoder(BATCH_BYTES, (batch) => this.#store(bucket, batch)),
    );
    this.#holding = new Holding(scope.memory);
    this.#seed = mix(depth + 1);
    this.#decodedAtFlush = scope.memory.decodedBytes;
  }

  /** Puts a pair in its key's bucket. `side` keeps the inputs of a join or a cogroup apart. */
  add(side: number, ordinal: number, key: unknown, value: unknown): void {
    if (side !== this.#side || this.#scope.memory.decodedBytes - this.#decodedAtFlush > MOST_PINNED_BYTES) {
      this.#flush();
      this.#side = side;
    }
    this.#encoders[mix(tableHash(key) ^ this.#seed) & (BUCKET_COUNT - 1)].add(ordinal, key, value);
  }

  /**
   * Gives the results of all the buckets, in the order of their ordinals. `resultsOf` makes those of one bucket, in that
   * order too.
   */
  *results(resultsOf: (bucket: Bucket) => Iterable<NumberedPairs>): Generator<NumberedPairs> {
    const runs = new Runs(this.#scope, BY_ORDINAL);
    this.#flush();
    for (const spill of this.#spills) {
      if (!spill.isEmpty) runs.write(resultsOf((side) => decodeBatches(spill.read(side), this.#scope.memory)));
      spill.delete();
      this.#measure();
    }
    yield* runs.merge();
  }

  #flush(): void {
    for (const encoder of this.#encoders) encoder.flush();
    this.#decodedAtFlush = this.#scope.memory.decodedBytes;
  }

  #store(bucket: number, { ordinals, pairs }: EncodedBatch): void {
    const spill = this.#spills[bucket];
    const room = this.#holding.allowance * SHARE_IN_MEMORY;
    spill.hold(this.#side, ordinals);
    spill.hold(this.#side, pairs);
    const batchBytes = Math.min(SPILL_BATCH_BYTES, room / BUCKET_COUNT);
    if (bucket >= this.#bucketsInMemory && spill.heldBytes >= batchBytes) spill.writeHeld();
    while (this.#measure() > room && this.#bucketsInMemory > 0) this.#spills[--this.#bucketsInMemory].writeHeld();
  }

  #measure(): number {
    const bytes = this.#spills.reduce((sum, spill) => sum + spill.heldBytes, 0);
    this.#holding.resize(bytes);
    return bytes;
  }
}
