import type { Aggregator } from '../../plan/operators.ts';
import type { Origin } from '../../plan/origin.ts';
import { copier } from '../../records/codec/copy.ts';
import { drain, drainChunks } from '../pipeline/drain.ts';
import { type Chunk, type Sink, type Stream, streamOf } from '../pipeline/stream.ts';
import { type Bucket, Buckets, DEEPEST_BUCKET } from '../spill/buckets.ts';
import { numbered, type NumberedPairs } from '../spill/numbered-pairs.ts';
import type { TaskScope } from '../pipeline/task-scope.ts';
import { CombineTable, type Combining } from './combine-table.ts';
import { keyTooLarge } from './key-too-large.ts';

/** A table that filled with fewer rows for each key than this saved less than it cost. */
const LEAST_ROWS_PER_KEY = 1.25;
/** After such a table, this many times its rows go past it before it is tried again. */
const BYPASS_LENGTH = 4;
/** The longest bypass that V8 can count with a small integer. */
const LONGEST_BYPASS = 2 ** 30 - 1;

interface CombineOptions {
  aggregator: Aggregator;
  /** True when the input's values are combiners already. */
  takesCombiners?: boolean;
  scope: TaskScope;
  origin: Origin;
}

/** Gives one pair for each key, in the order that the keys first came. */
export async function combine(input: Stream, options: CombineOptions): Promise<Stream> {
  const combiner = new SpillingCombiner(options);
  await drain(input, combiner.sink, options.scope);
  return streamOf(combiner.results());
}

/** Combines on the map side, where a key may be given more than once: a full table is handed on and started again. */
export async function combineInRounds(input: Stream, options: CombineOptions, sink: Sink): Promise<void> {
  const { scope, origin } = options;
  const endRound = (): void => {
    handOn(table, sink, scope);
    table.holding.release();
  };
  const table = new CombineTable(combiningOf(options), scope, origin, endRound);
  await drain(input, table.sink, scope);
  table.settle();
  endRound();
}

/** Empties a table into `sink`. If its keys hardly repeated, the next rows follow them there. */
function handOn(table: CombineTable, sink: Sink, scope: TaskScope): void {
  const { rowCount } = table;
  const keysRepeated = rowCount >= LEAST_ROWS_PER_KEY * table.keys.size;
  drainChunks(table.take(), sink, scope);
  if (!keysRepeated) table.bypass(Math.min(BYPASS_LENGTH * rowCount, LONGEST_BYPASS), sink.accept);
}

function combiningOf({ aggregator, takesCombiners }: CombineOptions): Combining {
  const { createCombiner, zero, mergeValue, mergeCombiners } = aggregator;
  if (takesCombiners) return { merge: mergeCombiners, takesCombiners };
  if (!zero) return { start: createCombiner, merge: mergeValue };
  const freshZero = copier(zero.value);
  return { start: (value) => mergeValue(freshZero(), value), merge: mergeValue };
}

/** Whether a full table can be spilled. If it cannot, it may grow up to the task's ceiling. */
function canDivide(table: CombineTable, ownBytes: number, depth: number, origin: Origin): boolean {
  const { keys, holding } = table;
  if (keys.size > 1 && depth < DEEPEST_BUCKET) return true;
  if (ownBytes > holding.ceiling) throw keyTooLarge(keys.keys(0, 1)[0], holding.ceiling, origin);
  return false;
}

/** Combines an operator's whole input. */
class SpillingCombiner {
  readonly #options: CombineOptions;
  readonly #table: CombineTable;
  readonly #valuesAreCombiners: boolean;
  #buckets: Buckets | undefined;
  #nextOrdinal = 0;

  constructor(options: CombineOptions) {
    const combining = combiningOf(options);
    this.#options = options;
    this.#valuesAreCombiners = combining.start === undefined;
    this.#table = new CombineTable(combining, options.scope, options.origin, (bytes) => {
      if (canDivide(this.#table, bytes, 0, options.origin)) this.#spill();
    });
  }

  get sink(): Sink {
    return this.#table.sink;
  }

  *results(): Generator<Chunk> {
    this.#table.settle();
    if (this.#buckets) {
      this.#spill();
      yield* this.#buckets.results((bucket) => combineBucket(bucket, 1, this.#options));
    } else {
      yield* this.#table.take();
      this.#table.holding.release();
    }
  }

  #spill(): void {
    const { scope, origin } = this.#options;
    const buckets = (this.#buckets ??= new Buckets(scope, 0));
    const accept: Sink['accept'] = (key, combiner) => buckets.add(0, this.#nextOrdinal++, key, combiner);
    handOn(this.#table, { takes: 'pairs', signature: 'spill', origin, accept }, scope);
    // Later values are then merged one by one, as in memory, so even a sum of fractions is rounded in the same way.
    if (this.#valuesAreCombiners) this.#table.bypass(LONGEST_BYPASS, accept);
    this.#table.holding.spilled();
  }
}

/** Merges the combiners in one bucket. Each result has the ordinal of its key's first pair. */
function* combineBucket(bucket: Bucket, depth: number, options: CombineOptions): Generator<NumberedPairs> {
  const { scope, origin } = options;
  const firstOrdinals: number[] = [];
  let buckets: Buckets | undefined;
  const table = new CombineTable(combiningOf({ ...options, takesCombiners: true }), scope, origin, (bytes) => {
    if (!canDivide(table, bytes, depth, origin)) return;
    buckets = new Buckets(scope, depth);
    for (const { ordinals, keys, values } of numbered(table.take(), firstOrdinals)) {
      for (let i = 0; i < keys.length; i++) buckets.add(0, ordinals[i], keys[i], values[i]);
    }
    table.holding.spilled();
  });

  for (const { ordinals, keys, values } of bucket(0)) {
    for (let i = 0; i < keys.length; i++) {
      if (buckets) {
        buckets.add(0, ordinals[i], keys[i], values[i]);
        continue;
      }
      // The ordinal is put where a new key's belongs. If the key is not new, the next pair's takes its place.
      firstOrdinals[table.keys.size] = ordinals[i];
      table.sink.accept(keys[i], values[i]);
      table.settle();
    }
  }
  yield* buckets?.results((inner) => combineBucket(inner, depth + 1, options)) ?? numbered(table.take(), firstOrdinals);
  table.holding.release();
}
