import { badArgument, checkFlag } from '../lineage/arguments.ts';
import { here } from '../lineage/call-site.ts';
import { givenPartitioner, type Partitioning } from '../partitioners/choice.ts';
import { asOneRow } from '../tasks/partitions.ts';
import { zipWithIndex, zipWithUniqueId } from '../transformations/indexes.ts';
import { group } from '../transformations/keyed.ts';
import { eachPartition, eachPartitionWithIndex, mapAsync, pipe, zip } from '../transformations/partitions.ts';
import { cartesian, coalesce, repartition, union } from '../transformations/regrouping.ts';
import { eachRow } from '../transformations/rows.ts';
import { randomSplit, sample } from '../transformations/samples.ts';
import { distinct, intersection, subtract } from '../transformations/sets.ts';
import { sortBy } from '../transformations/sorted.ts';
import { RDDIdentity } from './identity.ts';
import { lineageOf } from './lineage-of.ts';
import type { RDD } from './rdd.ts';
import type { IfWider, ListsInRow, ManyRows, Row, Rows } from './row-types.ts';

const DEFAULT_CONCURRENCY = 8;

/** Transformations of any rows. Each returns at once, and nothing runs until an action. */
export abstract class RDDTransformations<out T> extends RDDIdentity {
  /** Set `preservesPartitioning` only if `f` leaves every key as it is. */
  map<U extends Row>(
    this: IfWider<ListsInRow<U>, U>,
    f: (row: T) => U,
    preservesPartitioning?: boolean,
  ): RDD<ListsInRow<U>>;
  map<U extends Row>(f: (row: T) => U, preservesPartitioning?: boolean): RDD<U>;
  map(f: (row: T) => unknown, preservesPartitioning = false): RDD<unknown> {
    return this.wrap(eachRow(here('map'), this.lineage, 'map', f, preservesPartitioning));
  }

  flatMap<U extends Row>(
    this: IfWider<ListsInRow<U>, U>,
    f: (row: T) => ManyRows<U>,
    preservesPartitioning?: boolean,
  ): RDD<ListsInRow<U>>;
  flatMap<U extends Row>(f: (row: T) => ManyRows<U>, preservesPartitioning?: boolean): RDD<U>;
  flatMap(f: (row: T) => Iterable<unknown>, preservesPartitioning = false): RDD<unknown> {
    return this.wrap(eachRow(here('flatMap'), this.lineage, 'flatMap', f, preservesPartitioning));
  }

  filter<Kept extends T>(f: (row: T) => row is Kept): RDD<Kept>;
  filter(f: (row: T) => unknown): RDD<T>;
  filter(f: (row: T) => unknown): RDD<T> {
    return this.wrap(eachRow(here('filter'), this.lineage, 'filter', f));
  }

  keyBy<K extends Row>(f: (row: T) => K): RDD<[K, T]> {
    return this.wrap(eachRow(here('keyBy'), this.lineage, 'keyBy', f));
  }

  /** Keeps the rows' order. Each task has up to `concurrency` calls running, 8 by default. */
  mapAsync<U extends Row>(f: (row: T) => U | PromiseLike<U>, options: { concurrency?: number } = {}): RDD<U> {
    const origin = here('mapAsync');
    if (typeof options !== 'object') throw badArgument(origin, 'options', 'like { concurrency: 8 }', options);
    return this.wrap(mapAsync(origin, this.lineage, f, options.concurrency ?? DEFAULT_CONCURRENCY));
  }

  /** `f` may be async, a generator or both. It can go through `rows` once. */
  mapPartitions<U extends Row>(f: (rows: Iterable<T>) => Rows<U>, preservesPartitioning = false): RDD<U> {
    return this.wrap(eachPartition(here('mapPartitions'), [this.lineage], f, preservesPartitioning));
  }

  mapPartitionsWithIndex<U extends Row>(
    f: (index: number, rows: Iterable<T>) => Rows<U>,
    preservesPartitioning = false,
  ): RDD<U> {
    return this.wrap(eachPartitionWithIndex(here('mapPartitionsWithIndex'), [this.lineage], f, preservesPartitioning));
  }

  /** Each partition as one array. */
  glom(): RDD<T[]> {
    return this.wrap(eachPartitionWithIndex(here('glom'), [this.lineage], asOneRow));
  }

  /**
   * Runs a command for each partition, with no shell. Rows go in as lines, objects as JSON, and each line that comes
   * out is a row. An exit code other than 0 fails the task, unless `checkCode` is false.
   */
  pipe(command: string | readonly string[], env: Readonly<Record<string, string>> = {}, checkCode = true): RDD<string> {
    return this.wrap(pipe(here('pipe'), this.lineage, command, { env, checkCode }));
  }

  /** Keeps each row with the chance `fraction`, or with replacement that many times on average. */
  sample(withReplacement: boolean, fraction: number, seed?: number): RDD<T> {
    return this.wrap(sample(here('sample'), this.lineage, fraction, { withReplacement, seed }));
  }

  /** Puts each row in exactly one of the results, with chances in proportion to `weights`. */
  randomSplit<const Weights extends readonly number[]>(
    weights: Weights,
    seed?: number,
  ): { -readonly [I in keyof Weights]: RDD<T> };
  randomSplit(weights: readonly number[], seed?: number): RDD<T>[] {
    return randomSplit(here('randomSplit'), this.lineage, weights, seed).map((split) => this.wrap(split));
  }

  /** Keeps duplicates. */
  union<U>(other: RDD<U>): RDD<T | U> {
    const origin = here('union');
    return this.wrap(union(origin, [this.lineage, lineageOf(origin, other)]));
  }

  cartesian<U>(other: RDD<U>): RDD<[T, U]> {
    const origin = here('cartesian');
    return this.wrap(cartesian(origin, this.lineage, lineageOf(origin, other)));
  }

  /** Pairs rows by position. Both RDDs must have as many partitions, and as many rows in each. */
  zip<U>(other: RDD<U>): RDD<[T, U]> {
    const origin = here('zip');
    return this.wrap(zip(origin, this.lineage, lineageOf(origin, other)));
  }

  /** Gives `f` the same partition of each RDD. */
  zipPartitions<B, U extends Row>(
    b: RDD<B>,
    f: (rows: Iterable<T>, b: Iterable<B>) => Rows<U>,
    preservesPartitioning?: boolean,
  ): RDD<U>;
  zipPartitions<B, C, U extends Row>(
    b: RDD<B>,
    c: RDD<C>,
    f: (rows: Iterable<T>, b: Iterable<B>, c: Iterable<C>) => Rows<U>,
    preservesPartitioning?: boolean,
  ): RDD<U>;
  zipPartitions<B, C, D, U extends Row>(
    b: RDD<B>,
    c: RDD<C>,
    d: RDD<D>,
    f: (rows: Iterable<T>, b: Iterable<B>, c: Iterable<C>, d: Iterable<D>) => Rows<U>,
    preservesPartitioning?: boolean,
  ): RDD<U>;
  zipPartitions(...args: unknown[]): RDD<unknown> {
    const origin = here('zipPartitions');
    const others = args.filter((arg) => typeof arg === 'object').map((other) => lineageOf(origin, other));
    const f = args.find((arg) => typeof arg === 'function') as () => unknown;
    return this.wrap(eachPartition(origin, [this.lineage, ...others], f, args.includes(true)));
  }

  /** Numbers the rows from 0. The first action runs a job to count them. */
  zipWithIndex(): RDD<[T, number]> {
    return this.wrap(zipWithIndex(here('zipWithIndex'), this.lineage));
  }

  /** Needs no counting job, but leaves gaps: row `i` of partition `k` of `n` gets `i * n + k`. */
  zipWithUniqueId(): RDD<[T, number]> {
    return this.wrap(zipWithUniqueId(here('zipWithUniqueId'), this.lineage));
  }

  /** Merges neighbouring partitions, so the work before it also runs in fewer tasks. With `shuffle` it is `repartition`. */
  coalesce(numPartitions: number, shuffle = false): RDD<T> {
    const origin = here('coalesce');
    checkFlag(origin, 'shuffle', shuffle);
    return this.wrap((shuffle ? repartition : coalesce)(origin, this.lineage, numPartitions));
  }

  /** Deals the rows out evenly, through a shuffle. */
  repartition(numPartitions: number): RDD<T> {
    return this.wrap(repartition(here('repartition'), this.lineage, numPartitions));
  }

  distinct(numPartitions?: number): RDD<T> {
    return this.wrap(distinct(here('distinct'), this.lineage, numPartitions));
  }

  /** The rows that both have, once each. */
  intersection(other: RDD<T>, ...partitioning: Partitioning<T>): RDD<T> {
    const origin = here('intersection');
    return this.wrap(
      intersection(origin, [this.lineage, lineageOf(origin, other)], givenPartitioner(origin, partitioning)),
    );
  }

  /** The rows that `other` lacks, duplicates included. */
  subtract(other: RDD<T>, ...partitioning: Partitioning<T>): RDD<T> {
    const origin = here('subtract');
    return this.wrap(
      subtract(origin, [this.lineage, lineageOf(origin, other)], givenPartitioner(origin, partitioning)),
    );
  }

  /** Each group must fit in memory. For a sum or a count, `reduceByKey` moves far less. */
  groupBy<K extends Row>(f: (row: T) => K, ...partitioning: Partitioning<K>): RDD<[K, T[]]> {
    const origin = here('groupBy');
    return this.wrap(group(origin, eachRow(origin, this.lineage, 'keyBy', f), givenPartitioner(origin, partitioning)));
  }

  /** A stable sort by value: numbers as numbers, and arrays item by item. */
  sortBy(keyfunc: (row: T) => unknown, ascending = true, numPartitions?: number): RDD<T> {
    return this.wrap(sortBy(here('sortBy'), this.lineage, { ascending, keyfunc }, numPartitions));
  }
}
