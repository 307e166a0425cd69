// A join whose held side did not fit in memory. Each bucket is joined alone, and gives one entry for each streamed row:
// its value and its matches. The entries are merged back into the streamed side's order, and only then made into rows.
// An entry refers to large matches by their place on disk, so a hot key is neither held in memory nor written many times.
import { FRAME_BYTES } from '../../records/codec/frames.ts';
import { estimateSize } from '../../records/size.ts';
import { Holding } from '../memory/task-memory.ts';
import type { Chunk } from '../pipeline/stream.ts';
import { KeyIndex } from '../tables/key-index.ts';
import type { FileRange } from '../host/task-host.ts';
import type { TaskScope } from '../pipeline/task-scope.ts';
import { type Bucket, Buckets, DEEPEST_BUCKET } from './buckets.ts';
import type { NumberedPairs } from './numbered-pairs.ts';
import { StoredValues } from './stored-values.ts';

export const HELD = 0;
export const STREAMED = 1;

/** Copying more than this into every entry costs more than a read from the disk does. */
const MOST_COPIED_BYTES = 2048;
/** A key's array of values, and its places in the table's lists. */
const OVERHEAD_PER_KEY = 96;
/** Added to the ordinal of a held key with no match, since those come after every streamed row. */
const AFTER_STREAMED = 2 ** 52;
const NO_MATCH = [undefined];

export interface JoinShape {
  /** True to keep just the streamed pairs whose key is not held. */
  excludes: boolean;
  heldIsLeft: boolean;
  keepsUnmatchedHeld: boolean;
  keepsUnmatchedStreamed: boolean;
}

/** A key's held values, or where they are stored. */
type Matches = unknown[] | { stored: FileRange[] };
type Entry = [streamed: unknown, matches: Matches];

interface JoinContext {
  shape: JoinShape;
  store: StoredValues;
  scope: TaskScope;
}

/** Gives the rows that the join would give in memory, in the same order. */
export function* joinBuckets(buckets: Buckets, shape: JoinShape, scope: TaskScope): Generator<Chunk> {
  const context = { shape, store: new StoredValues(scope), scope };
  for (const entries of buckets.results((bucket) => entriesOf(bucket, 1, context))) {
    yield shape.excludes ? entries : { kind: 'iterable', rows: rowsOf(entries, context) };
  }
  context.store.delete();
}

function* rowsOf({ keys, values }: NumberedPairs, { shape, store }: JoinContext): Generator<unknown> {
  for (let i = 0; i < keys.length; i++) {
    const [streamed, matches] = values[i] as Entry;
    const listCount = Array.isArray(matches) ? 1 : matches.stored.length;
    for (let list = 0; list < listCount; list++) {
      for (const held of Array.isArray(matches) ? matches : store.read(matches.stored[list])) {
        yield [keys[i], shape.heldIsLeft ? [held, streamed] : [streamed, held]];
      }
    }
  }
}

function entriesOf(bucket: Bucket, depth: number, context: JoinContext): Iterable<NumberedPairs> {
  const table = new HeldTable(context);
  if (table.fill(bucket(HELD), depth < DEEPEST_BUCKET)) return table.probe(bucket(STREAMED));
  return entriesOfDivided(bucket, depth, context);
}

function* entriesOfDivided(bucket: Bucket, depth: number, context: JoinContext): Generator<NumberedPairs> {
  const buckets = new Buckets(context.scope, depth);
  for (const side of [HELD, STREAMED]) {
    for (const { ordinals, keys, values } of bucket(side)) {
      for (let i = 0; i < keys.length; i++) buckets.add(side, ordinals[i], keys[i], values[i]);
    }
  }
  yield* buckets.results((inner) => entriesOf(inner, depth + 1, context));
}

/** The held side of one bucket. Its lists are by key id. */
class HeldTable {
  readonly #shape: JoinShape;
  readonly #store: StoredValues;
  readonly #holding: Holding;
  readonly #keys: KeyIndex;
  readonly #ordinals: number[] = [];
  /** The values that are in memory, which follow those that are stored. */
  readonly #values: unknown[][] = [];
  readonly #valueBytes: number[] = [];
  readonly #stored = new Map<number, FileRange[]>();
  #bytes = 0;

  constructor({ shape, store, scope }: JoinContext) {
    this.#shape = shape;
    this.#store = store;
    this.#keys = new KeyIndex(scope.optimize);
    this.#holding = new Holding(scope.memory);
  }

  /** Holds the pairs. If they do not fit and their bucket can be divided, it holds nothing and returns false. */
  fill(batches: Iterable<NumberedPairs>, canDivide: boolean): boolean {
    const holding = this.#holding;
    for (const { ordinals, keys, values } of batches) {
      for (let i = 0; i < keys.length; i++) this.#add(ordinals[i], keys[i], values[i]);
      const pinned = holding.pinnedBytes(this.#keys.size, [values[0], this.#keys.heldSample]);
      const bytes = Math.max(this.#bytes, pinned) + this.#keys.bytes;
      holding.resize(bytes);
      if (bytes > holding.allowance && canDivide && this.#keys.size > 1) {
        holding.release();
        return false;
      }
    }
    return true;
  }

  *probe(batches: Iterable<NumberedPairs>): Generator<NumberedPairs> {
    const matched = new Uint8Array(this.#keys.size);
    for (const batch of batches) yield this.#probeBatch(batch, matched);
    for (let id = 0; this.#shape.keepsUnmatchedHeld && id < matched.length; id++) {
      if (matched[id] === 1) continue;
      const ordinals = [AFTER_STREAMED + this.#ordinals[id]];
      yield { kind: 'pairs', ordinals, keys: this.#keys.keys(id, id + 1), values: [[undefined, this.#matches(id)]] };
    }
    this.#holding.release();
  }

  #probeBatch(batch: NumberedPairs, matched: Uint8Array): NumberedPairs {
    const { excludes, keepsUnmatchedStreamed } = this.#shape;
    const ordinals: number[] = [];
    const keys: unknown[] = [];
    const values: unknown[] = [];
    for (let i = 0; i < batch.keys.length; i++) {
      const id = this.#keys.find(batch.keys[i]);
      if (id >= 0) matched[id] = 1;
      if (excludes ? id >= 0 : id < 0 && !keepsUnmatchedStreamed) continue;
      ordinals.push(batch.ordinals[i]);
      keys.push(batch.keys[i]);
      values.push(excludes ? batch.values[i] : [batch.values[i], id < 0 ? NO_MATCH : this.#matches(id)]);
    }
    return { kind: 'pairs', ordinals, keys, values };
  }

  #add(ordinal: number, key: unknown, value: unknown): void {
    const id = this.#keys.intern(key);
    if (this.#shape.excludes) return;
    const bytes = estimateSize(value);
    this.#bytes += bytes;
    if (id === this.#values.length) {
      this.#ordinals.push(ordinal);
      this.#values.push([value]);
      this.#valueBytes.push(bytes);
      this.#bytes += OVERHEAD_PER_KEY;
    } else {
      this.#values[id].push(value);
      this.#valueBytes[id] += bytes;
    }
    if (this.#valueBytes[id] >= FRAME_BYTES) this.#storeValues(id);
  }

  #matches(id: number): Matches {
    if (this.#valueBytes[id] <= MOST_COPIED_BYTES && !this.#stored.has(id)) return this.#values[id];
    return { stored: this.#storeValues(id) };
  }

  /** Moves a key's values from memory to the disk, and gives the places of all that it has there. */
  #storeValues(id: number): FileRange[] {
    const ranges = this.#stored.get(id) ?? [];
    if (this.#values[id].length === 0) return ranges;
    ranges.push(this.#store.write(this.#values[id]));
    this.#stored.set(id, ranges);
    this.#bytes -= this.#valueBytes[id];
    this.#values[id] = [];
    this.#valueBytes[id] = 0;
    return ranges;
  }
}
