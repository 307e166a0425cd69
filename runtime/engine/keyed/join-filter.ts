// Drops the rows of a join's large side that cannot match, before they are shuffled. The small side has been shuffled
// already, so each thread reads its keys from there, once for the stage.
import type { JoinFilterOperator } from '../../plan/operators.ts';
import type { Origin } from '../../plan/origin.ts';
import { hashKey, mix } from '../../records/hash.ts';
import { drain } from '../pipeline/drain.ts';
import type { Sink, Stream } from '../pipeline/stream.ts';
import type { TaskScope } from '../pipeline/task-scope.ts';

/** A row takes a few bytes of a shuffle at least, so this gives each key some 16 bits or more. */
const SHUFFLE_BYTES_PER_WORD = 8;
const ROWS_IN_A_TRIAL = 4096;
/** Where more than this share of a trial's rows may match, testing them costs more than it saves. */
const MOST_PASSING_SHARE = 0.75;
const ROWS_UNTESTED_AFTER_A_VAIN_TRIAL = 32 * ROWS_IN_A_TRIAL;

/** A Bloom filter, in which each key sets two bits of one word. It never misses a key that was added. */
export class KeyFilter {
  #words: Int32Array;
  #keyCount = 0;

  constructor(leastWords: number) {
    this.#words = new Int32Array(2 ** Math.ceil(Math.log2(Math.max(1, leastWords))));
  }

  add(key: unknown): void {
    const hash = mix(hashKey(key));
    this.#words[hash & (this.#words.length - 1)] |= bitsOf(hash);
    this.#keyCount++;
  }

  mayHave(key: unknown): boolean {
    const hash = mix(hashKey(key));
    const bits = bitsOf(hash);
    return (this.#words[hash & (this.#words.length - 1)] & bits) === bits;
  }

  /** Folds the words in half until there is at most one for each key, so that they stay in the processor's cache. */
  shrink(): void {
    let { length } = this.#words;
    while (length > Math.max(1, this.#keyCount)) {
      length /= 2;
      for (let i = 0; i < length; i++) this.#words[i] |= this.#words[length + i];
    }
    this.#words = this.#words.slice(0, length);
  }
}

function bitsOf(hash: number): number {
  return (1 << (hash >>> 27)) | (1 << ((hash >>> 22) & 31));
}

interface SmallSide {
  /** The size of its whole shuffle. */
  bytes: number;
  openPartition(partition: number): Stream;
}

/**
 * Reads the keys of a join's small side into a filter, unless that side has turned out too large to be worth reading.
 */
export async function readKeyFilter(
  { partitionCount, mostBytes }: JoinFilterOperator,
  small: SmallSide,
  scope: TaskScope,
  origin: Origin,
): Promise<KeyFilter | undefined> {
  if (small.bytes > mostBytes) return undefined;
  const filter = new KeyFilter(small.bytes / SHUFFLE_BYTES_PER_WORD);
  const sink: Sink = { takes: 'pairs', signature: 'key filter', origin, accept: (key) => filter.add(key) };
  for (let partition = 0; partition < partitionCount; partition++) {
    await drain(small.openPartition(partition), sink, scope);
  }
  filter.shrink();
  return filter;
}

/** One task's use of a filter. It stops testing for a while when nearly every row passes. */
export class KeySieve {
  readonly #filter: KeyFilter;
  #untested = 0;
  #tested = 0;
  #passed = 0;

  constructor(filter: KeyFilter) {
    this.#filter = filter;
  }

  passes(key: unknown): boolean {
    if (this.#untested > 0) {
      this.#untested--;
      return true;
    }
    const passes = this.#filter.mayHave(key);
    this.#passed += Number(passes);
    if (++this.#tested === ROWS_IN_A_TRIAL) this.#endTrial();
    return passes;
  }

  #endTrial(): void {
    if (this.#passed > MOST_PASSING_SHARE * ROWS_IN_A_TRIAL) this.#untested = ROWS_UNTESTED_AFTER_A_VAIN_TRIAL;
    this.#tested = 0;
    this.#passed = 0;
  }
}
