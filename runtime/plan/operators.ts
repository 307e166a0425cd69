import type { Packed } from '../closure/packed.ts';
import type { Demand } from './demand/demand.ts';

export type RowFunction = (row: unknown) => unknown;
export type MergeFunction = (accumulated: unknown, next: unknown) => unknown;

/** Gets one iterable for each dependency. */
export type PartitionFunction = (
  partition: number,
  ...inputs: Iterable<unknown>[]
) => Iterable<unknown> | AsyncIterable<unknown> | Promise<Iterable<unknown> | AsyncIterable<unknown>>;

/** Streams rows in arrays, so that it may wait between them with nothing buffered. */
export type BatchFunction = (partition: number, batches: AsyncIterable<unknown[]>) => AsyncIterable<unknown[]>;

/** Valid UTF-8 with no byte-order mark: whole lines ended by LF, CR or CRLF. The last needs no ending. */
export interface TextChunk {
  /** These bytes are valid only until the next chunk is asked for. */
  readonly bytes: Uint8Array;
  /** Counts the lines without making them, where that is possible. */
  readonly count?: () => number | undefined;
}

/** Rows that a reader leaves to the engine's loop to make, one at a time. Only a reader that was given a demand may. */
export interface UnmadeRows {
  readonly count: number;
  /** The source of row `index`. It may use `leaf0`, `leaf1` and so on, which stand for the `leaves`. */
  readonly expression: string;
  readonly leaves: unknown[];
  /** The rows that the reader has dropped count too. */
  readonly rowsRead: number;
  /** How many of the steps that follow the source the reader has done itself: filters, or the parsing of a line. */
  readonly stepsRun: number;
  /** Makes the rows for storing. Those of `expression` may hold stand-ins that only this stage's functions can use. */
  readonly make: () => unknown[];
}

export interface Aggregator {
  /** Starts a key from its first value. With neither this nor `zero`, the first value is the start. */
  createCombiner?: RowFunction;
  /** Starts a key with `mergeValue(a fresh copy of zero.value, its first value)`. */
  zero?: { value: unknown };
  mergeValue: MergeFunction;
  mergeCombiners: MergeFunction;
}

/** Operators with no dependencies. */
export type SourceOperator =
  /** `length` numbers, cut into slices as `parallelize` cuts an array. */
  | { kind: 'range'; start: number; step: number; length: number }
  /** Each partition's data is its rows, as frames. */
  | { kind: 'collection' }
  /** Each partition's data is the split that `read` is given. A chunk must not be reused once it is yielded. */
  | {
      kind: 'readRows';
      read: Packed<(split: unknown, demand?: Demand) => AsyncIterable<unknown[] | UnmadeRows>>;
      usesDemand?: boolean;
    }
  /** With a demand, the next step parses each line as JSON, and the reader may make those rows in its place. */
  | {
      kind: 'readLines';
      read: Packed<(split: unknown, demand?: Demand) => AsyncIterable<TextChunk | UnmadeRows>>;
      usesDemand?: boolean;
    }
  /** A local checkpoint: the cached partitions are all there is. */
  | { kind: 'cachedOnly' };

/** Operators that take one row at a time. A run of them becomes one generated loop. */
export type RowOperator =
  | { kind: 'map' | 'filter' | 'flatMap' | 'keyBy' | 'mapValues' | 'flatMapValues'; fn: Packed<RowFunction> }
  /** For steps with state, such as a counter or a random generator: `create` is called once for each partition. */
  | {
      kind: 'stateful';
      step: 'map' | 'filter' | 'flatMap' | 'keyBy';
      create: Packed<(partition: number, partitionData: unknown) => RowFunction>;
      /** The step never looks into a row. A `map` gives `[row, number]`, and the others keep, drop or repeat the row. */
      ignoresRows?: boolean;
    }
  | { kind: 'keys' | 'values' };

/** Operators that take whole partitions, through narrow dependencies. */
export type PartitionOperator =
  | { kind: 'mapPartitions'; fn: Packed<PartitionFunction> }
  | { kind: 'mapBatches'; fn: Packed<BatchFunction> }
  /** Every parent partition of every dependency, one after another: union, coalesce, pruning. */
  | { kind: 'concat' }
  | { kind: 'cartesian' };

/** `anti` keeps the left pairs whose key is not on the right. The others give `[key, [left, right]]`. */
export type JoinType = 'inner' | 'left' | 'right' | 'full' | 'anti';

export interface JoinOperator {
  kind: 'join';
  type: JoinType;
  /** The dependency that is expected to be small. It is held in memory if its shuffle has at most `mostBytes`. */
  small?: { side: number; mostBytes: number };
}

/**
 * Passes on the pairs of its first dependency, without some of those whose key is not in its second. That is the whole
 * shuffle of a join's other side, and is read only if it has at most `mostBytes`.
 */
export interface JoinFilterOperator {
  kind: 'joinFilter';
  /** The number of the shuffle's partitions. */
  partitionCount: number;
  mostBytes: number;
}

/** Operators on pairs. Each dependency is a shuffle, or one-to-one where the parent is already partitioned. */
export type KeyedOperator =
  | { kind: 'shuffled' }
  /** Reads its dependencies one after another. Where their shuffles have an aggregator, it merges what they wrote. */
  | { kind: 'combine'; aggregator: Packed<Aggregator> }
  /** Gives `[key, values]`. */
  | { kind: 'group' }
  /** Gives `[key, [values of the first dependency, values of the second, ...]]`. */
  | { kind: 'cogroup' }
  | JoinOperator
  /** Stable, by key. */
  | { kind: 'sort'; ascending: boolean };

export type Operator = SourceOperator | RowOperator | PartitionOperator | KeyedOperator | JoinFilterOperator;

/** What the last stage of a job does with a partition. Its result is always rows, as frames. */
export type Action =
  /** Stops computing as soon as it has `limit` rows. */
  | { kind: 'collect'; limit?: number }
  /**
   * One row. `dropsRows` is set by `count()` itself, and not by a count that only prepares another reading of the same
   * rows, such as that of `zipWithIndex`.
   */
  | { kind: 'count'; dropsRows?: boolean }
  /** One row, or none for an empty partition. */
  | { kind: 'reduce'; fn: Packed<MergeFunction> }
  /** One row: `finish` of what `add` made of a copy of `zero` and every row. */
  | { kind: 'aggregate'; fold: Packed<{ zero: unknown; add: MergeFunction; finish?: RowFunction }> }
  /** No rows. A promise from `fn` is awaited before the next row. */
  | { kind: 'foreach'; fn: Packed<RowFunction> };
