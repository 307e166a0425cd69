import type { ActionRun } from '../actions/action-run.ts';
import { collect, collectAsMap, count, first, isEmpty, localIterator, lookup, take } from '../actions/collect.ts';
import { aggregate, reduce, reduceByKeyLocally, treeAggregate, treeReduce } from '../actions/fold.ts';
import { foreach, foreachPartition } from '../actions/foreach.ts';
import { cancellable, type FutureAction } from '../actions/future.ts';
import type { JobOptions } from '../actions/job-options.ts';
import { countApproxDistinct, histogram, sketchFor, type StatCounter, stats, sum } from '../actions/numbers.ts';
import { extreme, firstInOrder } from '../actions/ranks.ts';
import { save, type SaveOptions } from '../actions/save.ts';
import { settleLayouts } from '../actions/settle-layouts.ts';
import { takeSample } from '../actions/take-sample.ts';
import { TRAVEL } from '../closure/library.ts';
import { UsageError } from '../common/errors.ts';
import { badArgument, checkFlag, checkFunctions } from '../lineage/arguments.ts';
import { here } from '../lineage/call-site.ts';
import { debugString } from '../lineage/debug-string.ts';
import { captureAll } from '../lineage/deferred.ts';
import { previewFields } from '../lineage/field-preview.ts';
import { ancestry, type Lineage, lineageOf } from '../lineage/lineage.ts';
import { givenPartitioner, type Partitioning, requiredPartitioner } from '../lineage/partitioners/choice.ts';
import { StorageLevel } from '../lineage/storage-level.ts';
import { zipWithIndex, zipWithUniqueId } from '../lineage/transformations/indexes.ts';
import { cogroup, combine, group, join, reducing, shuffle, subtractByKey } from '../lineage/transformations/keyed.ts';
import { eachPartition, eachPartitionWithIndex, mapAsync, pipe, zip } from '../lineage/transformations/partitions.ts';
import { cartesian, coalesce, repartition, union } from '../lineage/transformations/regrouping.ts';
import { eachRow, halfOfPairs } from '../lineage/transformations/rows.ts';
import {
  type Fractions,
  randomSplit,
  sample,
  sampleByKey,
  sampleByKeyExact,
} from '../lineage/transformations/samples.ts';
import { distinct, intersection, subtract } from '../lineage/transformations/sets.ts';
import { filterByRange, repartitionAndSort, sortBy, sortByKey } from '../lineage/transformations/sorted.ts';
import type { JoinType } from '../plan/operators.ts';
import { formatOrigin, type Origin } from '../plan/origin.ts';
import {
  avroOutput,
  csvOutput,
  objectOutput,
  parquetOutput,
  type OutputFormat,
  type SaveAvroOptions,
  type SaveCsvOptions,
  type SaveParquetOptions,
  type SaveReport,
  type SaveSequenceOptions,
  type SaveTextOptions,
  sequenceOutput,
  textOutput,
} from '../storage/formats/index.ts';
import type { TableOutput } from '../storage/tables/table-format.ts';
import { addToSketch, estimateCount, mergeSketches } from '../tasks/distinct-count.ts';
import type { Partitioner } from '../tasks/partitioner.ts';
import { asOneRow } from '../tasks/partitions.ts';
import { add, countedOnce, one } from '../tasks/rows.ts';
import type { IfWider, Lists, ListsInRow, ManyRows, Row, Rows, Tuple, ValueOf } from './row-types.ts';
import type { SparkContext } from './spark-context.ts';

/** An RDD that another is computed from. */
export interface Dependency {
  /** `narrow` if each partition reads only a few of the parent's, in the same task. */
  readonly kind: 'narrow' | 'shuffle';
  readonly rdd: RDD<unknown>;
}

const DEFAULT_CONCURRENCY = 8;

const DEFAULT_RELATIVE_SD = 0.05;
const DEFAULT_TREE_DEPTH = 2;

/** An RDD of `[key, value]` rows. Keys are compared by value. */
export type PairRDD<K, V> = RDD<readonly [K, V]>;

/**
 * A resilient distributed dataset: rows in partitions, with the lineage from which any lost partition is computed
 * again. A transformation gives a new RDD and runs nothing. An action runs a job and gives a promise.
 */
export class RDD<out T> {
  /** @internal */
  readonly lineage!: Lineage;

  /** The context that made this RDD. */
  readonly context!: SparkContext;

  private constructor(context: SparkContext, lineage: Lineage) {
    // Both are hidden, so that printing or comparing an RDD does not walk the whole application.
    Object.defineProperty(this, 'lineage', { value: lineage, enumerable: false });
    Object.defineProperty(this, 'context', { value: context, enumerable: false });
  }

  /** @internal */
  static of<T>(context: SparkContext, lineage: Lineage): RDD<T> {
    return (lineage.handle ??= new RDD(context, lineage)) as RDD<T>;
  }

  /** A number that is unique within this RDD's context. */
  get id(): number {
    return this.lineage.id;
  }

  /** The name that `setName` gave it, if any. */
  get name(): string | undefined {
    return this.lineage.name;
  }

  /** The context that made this RDD: the same as `context`. */
  get sparkContext(): SparkContext {
    return this.context;
  }

  /**
   * How the keys are placed, if that is known. Where it depends on files that have not been listed, it is a best guess
   * until the first action or `getNumPartitions`.
   */
  get partitioner(): Partitioner | undefined {
    return this.lineage.layout.partitioner;
  }

  /**
   * The RDDs that this one is computed from, and whether each comes through a shuffle. It is a best guess until the
   * input files have been listed.
   */
  get dependencies(): Dependency[] {
    const { parents, layout } = this.lineage;
    return parents.map((parent, index) => ({
      kind: layout.shuffled?.[index] ? 'shuffle' : 'narrow',
      rdd: this.wrap(parent),
    }));
  }

  /** Gives this same RDD, with a name that the web UI and `toDebugString` show. */
  setName(name: string): this {
    this.lineage.name = name;
    return this;
  }

  /**
   * The number of partitions. It lists the input files if need be, and after a sort it runs the job that samples the
   * keys.
   */
  async getNumPartitions(options?: JobOptions): Promise<number> {
    await settleLayouts(this.context.application, here('getNumPartitions'), this.lineage, options);
    return this.lineage.layout.numPartitions!;
  }

  /** The lineage as text, with `+-` at each shuffle. It lists the input files if need be. */
  async toDebugString(options?: JobOptions): Promise<string> {
    await settleLayouts(this.context.application, here('toDebugString'), this.lineage, options);
    const fieldsOf = previewFields(this.lineage);
    return debugString(this.lineage, (id) => this.context.application.driver.cachedBlocks(id), fieldsOf);
  }

  /**
   * Gives this same RDD, which from the next action on keeps each partition once it is computed. The partitions stay
   * until `unpersist`, or until the RDD is unreachable.
   */
  persist(level: StorageLevel = StorageLevel.MEMORY_ONLY): this {
    const current = this.lineage.storageLevel;
    if (!(level instanceof StorageLevel)) throw badArgument(here('persist'), 'level', 'a StorageLevel', level);
    if (this.isLocallyCheckpointed()) return this;
    if (current !== StorageLevel.NONE && current !== level) {
      throw new UsageError(
        `${formatOrigin(here('persist'))}: the RDD is kept as ${current.name} already. Call unpersist first.`,
      );
    }
    this.lineage.storageLevel = level;
    return this;
  }

  /**
   * Gives this same RDD, which from the next action on keeps its partitions in memory. Those that do not fit are
   * computed again when they are needed.
   *
   * @example
   * const trips = sc.csvFile('data/trips/*').cache();
   * console.log(await trips.count(), await trips.first());
   */
  cache(): this {
    return this.persist();
  }

  /** Drops the kept partitions. After a local checkpoint they are all there is, and the RDD cannot be used again. */
  unpersist(): Promise<this> {
    this.lineage.storageLevel = StorageLevel.NONE;
    this.context.application.driver.unpersist(this.id);
    return Promise.resolve(this);
  }

  /** Where the partitions are kept, or `StorageLevel.NONE`. */
  getStorageLevel(): StorageLevel {
    return this.lineage.storageLevel;
  }

  /**
   * Gives this same RDD, which the next action saves under the checkpoint folder and then reads from there, forgetting
   * its lineage. Call `sc.setCheckpointDir` first.
   */
  checkpoint(): this {
    const { checkpoints } = this.context.application;
    if (checkpoints.directory === undefined) {
      throw new UsageError(
        `${formatOrigin(here('checkpoint'))}: there is no checkpoint folder. Call sc.setCheckpointDir first.`,
      );
    }
    checkpoints.mark(this.lineage, `${checkpoints.directory}/rdd-${this.id}`);
    return this;
  }

  /**
   * Gives this same RDD, which the next action keeps in the executors' memory and disks, forgetting its lineage. It is
   * quicker than `checkpoint`, but its rows are lost if an executor is.
   */
  localCheckpoint(): this {
    this.context.application.checkpoints.mark(this.lineage, undefined);
    return this;
  }

  /** Whether a checkpoint of either kind has been written. */
  isCheckpointed(): boolean {
    return this.lineage.checkpoint !== undefined;
  }

  /** Whether a local checkpoint has been written. */
  isLocallyCheckpointed(): boolean {
    return this.isCheckpointed() && this.getCheckpointFile() === undefined;
  }

  /** The folder of the checkpoint that has been written, or `undefined` if there is none or it is local. */
  getCheckpointFile(): string | undefined {
    return this.lineage.checkpoint?.path;
  }

  /** Deletes the shuffle files behind this RDD, back to the nearest persisted ancestors. They are made again if needed. */
  cleanShuffleDependencies(): void {
    const root = this.lineage;
    for (const lineage of ancestry(root, (other) => other === root || other.storageLevel === StorageLevel.NONE)) {
      for (const dependency of lineage.isResolved ? lineage.node.dependencies : []) {
        if (dependency.kind === 'shuffle') this.context.application.driver.releaseShuffle(dependency.shuffle.id);
      }
    }
  }

  /** The RDD's name, its id and the call that made it. */
  toString(): string {
    return `${this.name === undefined ? '' : `${this.name} `}RDD[${this.id}] at ${formatOrigin(this.lineage.origin)}`;
  }

  /** @internal */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return this.toString();
  }

  /** @internal */
  [TRAVEL](): { refuse: string } {
    return {
      refuse: 'An RDD can be used only on the driver. Join with it, or collect it and capture or broadcast the rows.',
    };
  }

  /** @internal */
  wrap<U>(lineage: Lineage): RDD<U> {
    return RDD.of(this.context, lineage);
  }

  /** @internal */
  act<R>(
    origin: Origin,
    options: JobOptions | undefined,
    body: (run: ActionRun, lineage: Lineage) => Promise<R>,
  ): Promise<R> {
    return this.context.application.perform(origin, options, (run) => {
      captureAll([this.lineage]);
      return body(run, this.lineage);
    });
  }

  // Transformations of any rows. Each returns at once, and nothing runs until an action.

  /**
   * An RDD of what `f` returns for each row. It forgets how the keys are placed: set `preservesPartitioning` only if
   * `f` leaves every key as it is.
   *
   * @example
   * const lengths = sc.parallelize(['ant', 'wasp']).map((word) => word.length);
   */
  map<U extends Row>(
    this: IfWider<ListsInRow<U>, U>,
    f: (row: T) => U,
    preservesPartitioning?: boolean,
  ): RDD<ListsInRow<U>>;
  map<U extends Row>(f: (row: T) => U, preservesPartitioning?: boolean): RDD<U>;
  map(f: (row: T) => unknown, preservesPartitioning = false): RDD<unknown> {
    return this.wrap(eachRow(here('map'), this.lineage, 'map', f, preservesPartitioning));
  }

  /**
   * An RDD of every item of the iterables that `f` returns. It forgets how the keys are placed: set
   * `preservesPartitioning` only if `f` leaves every key as it is.
   *
   * @example
   * const words = sc.parallelize(['to be', 'or not']).flatMap((line) => line.split(' '));
   */
  flatMap<U extends Row>(
    this: IfWider<ListsInRow<U>, U>,
    f: (row: T) => ManyRows<U>,
    preservesPartitioning?: boolean,
  ): RDD<ListsInRow<U>>;
  flatMap<U extends Row>(f: (row: T) => ManyRows<U>, preservesPartitioning?: boolean): RDD<U>;
  flatMap(f: (row: T) => Iterable<unknown>, preservesPartitioning = false): RDD<unknown> {
    return this.wrap(eachRow(here('flatMap'), this.lineage, 'flatMap', f, preservesPartitioning));
  }

  /**
   * An RDD of the rows for which `f` returns a truthy value. `f` must not be async.
   *
   * @example
   * const even = sc.range(10).filter((n) => n % 2 === 0);
   */
  filter<Kept extends T>(f: (row: T) => row is Kept): RDD<Kept>;
  filter(f: (row: T) => unknown): RDD<T>;
  filter(f: (row: T) => unknown): RDD<T> {
    return this.wrap(eachRow(here('filter'), this.lineage, 'filter', f));
  }

  /** An RDD of `[f(row), row]` pairs. */
  keyBy<K extends Row>(f: (row: T) => K): RDD<[K, T]> {
    return this.wrap(eachRow(here('keyBy'), this.lineage, 'keyBy', f));
  }

  /**
   * An RDD of what `f` resolves to for each row, in the rows' order. Each task has up to `concurrency` calls running, 8
   * by default.
   */
  mapAsync<U extends Row>(f: (row: T) => U | PromiseLike<U>, options: { concurrency?: number } = {}): RDD<U> {
    const origin = here('mapAsync');
    if (typeof options !== 'object') throw badArgument(origin, 'options', 'like { concurrency: 8 }', options);
    return this.wrap(mapAsync(origin, this.lineage, f, options.concurrency ?? DEFAULT_CONCURRENCY));
  }

  /**
   * An RDD of what `f` returns or yields for each partition. `f` may be async, a generator or both, and can go through
   * `rows` only once.
   *
   * @example
   * const sizes = sc.range(100).mapPartitions((rows) => [[...rows].length]);
   */
  mapPartitions<U extends Row>(f: (rows: Iterable<T>) => Rows<U>, preservesPartitioning = false): RDD<U> {
    return this.wrap(eachPartition(here('mapPartitions'), [this.lineage], f, preservesPartitioning));
  }

  /**
   * An RDD of what `f` returns or yields for each partition, given its index too. `f` can go through `rows` only once.
   */
  mapPartitionsWithIndex<U extends Row>(
    f: (index: number, rows: Iterable<T>) => Rows<U>,
    preservesPartitioning = false,
  ): RDD<U> {
    return this.wrap(eachPartitionWithIndex(here('mapPartitionsWithIndex'), [this.lineage], f, preservesPartitioning));
  }

  /** An RDD with each partition as one array, which must fit in memory. */
  glom(): RDD<T[]> {
    return this.wrap(eachPartitionWithIndex(here('glom'), [this.lineage], asOneRow));
  }

  /**
   * An RDD of the lines that a command prints, run once for each partition with no shell. Rows go in as lines, objects
   * as JSON. An exit code other than 0 fails the task, unless `checkCode` is false.
   */
  pipe(command: string | readonly string[], env: Readonly<Record<string, string>> = {}, checkCode = true): RDD<string> {
    return this.wrap(pipe(here('pipe'), this.lineage, command, { env, checkCode }));
  }

  /**
   * An RDD that keeps each row with the chance `fraction`, or with replacement that many times on average. Its size is
   * not exact: `takeSample` gives an exact number.
   */
  sample(withReplacement: boolean, fraction: number, seed?: number): RDD<T> {
    return this.wrap(sample(here('sample'), this.lineage, fraction, { withReplacement, seed }));
  }

  /** One RDD for each weight, with each row in exactly one of them, by chances in proportion to `weights`. */
  randomSplit<const Weights extends readonly number[]>(
    weights: Weights,
    seed?: number,
  ): { -readonly [I in keyof Weights]: RDD<T> };
  randomSplit(weights: readonly number[], seed?: number): RDD<T>[] {
    return randomSplit(here('randomSplit'), this.lineage, weights, seed).map((split) => this.wrap(split));
  }

  /** An RDD of this one's rows and then the other's, with no shuffle. Duplicates are kept. */
  union<U>(other: RDD<U>): RDD<T | U> {
    const origin = here('union');
    return this.wrap(union(origin, [this.lineage, lineageOf(origin, other)]));
  }

  /** An RDD of every `[row, otherRow]`. Its rows and its partitions are the product of the two RDDs'. */
  cartesian<U>(other: RDD<U>): RDD<[T, U]> {
    const origin = here('cartesian');
    return this.wrap(cartesian(origin, this.lineage, lineageOf(origin, other)));
  }

  /**
   * An RDD of `[row, otherRow]`, paired by position. Both RDDs must have as many partitions, and as many rows in each.
   */
  zip<U>(other: RDD<U>): RDD<[T, U]> {
    const origin = here('zip');
    return this.wrap(zip(origin, this.lineage, lineageOf(origin, other)));
  }

  /** An RDD of what `f` returns or yields, given the same partition of each RDD. They must have as many partitions. */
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
    const functionAt = args.findIndex((arg) => typeof arg === 'function');
    const others = (functionAt < 0 ? args : args.slice(0, functionAt)).map((other) => lineageOf(origin, other));
    const preservesPartitioning = args[functionAt + 1] === true;
    return this.wrap(
      eachPartition(origin, [this.lineage, ...others], args[functionAt] as () => unknown, preservesPartitioning),
    );
  }

  /** An RDD of `[row, index]`, numbered from 0. The first action runs a job to count the rows. */
  zipWithIndex(): RDD<[T, number]> {
    return this.wrap(zipWithIndex(here('zipWithIndex'), this.lineage));
  }

  /**
   * An RDD of `[row, id]`. It needs no counting job, but leaves gaps: row `i` of partition `k` of `n` gets `i * n + k`.
   */
  zipWithUniqueId(): RDD<[T, number]> {
    return this.wrap(zipWithUniqueId(here('zipWithUniqueId'), this.lineage));
  }

  /**
   * An RDD of the same rows in at most `numPartitions`, made by merging neighbours. The work before it then runs in
   * fewer tasks too, unless `shuffle` makes it a `repartition`.
   */
  coalesce(numPartitions: number, shuffle = false): RDD<T> {
    const origin = here('coalesce');
    checkFlag(origin, 'shuffle', shuffle);
    return this.wrap((shuffle ? repartition : coalesce)(origin, this.lineage, numPartitions));
  }

  /** An RDD of the same rows, dealt out evenly. Every row crosses a shuffle. */
  repartition(numPartitions: number): RDD<T> {
    return this.wrap(repartition(here('repartition'), this.lineage, numPartitions));
  }

  /**
   * An RDD with each row once, compared by value. It needs a shuffle, and does not keep the rows' order.
   *
   * @example
   * const letters = sc.parallelize(['a', 'b', 'a']).distinct();
   */
  distinct(numPartitions?: number): RDD<T> {
    return this.wrap(distinct(here('distinct'), this.lineage, numPartitions));
  }

  /** An RDD of the rows that both have, once each. Both are shuffled. */
  intersection(other: RDD<T>, ...partitioning: Partitioning<T>): RDD<T> {
    const origin = here('intersection');
    return this.wrap(
      intersection(origin, [this.lineage, lineageOf(origin, other)], givenPartitioner(origin, partitioning)),
    );
  }

  /** An RDD of the rows that `other` lacks, duplicates included. Both are shuffled. */
  subtract(other: RDD<T>, ...partitioning: Partitioning<T>): RDD<T> {
    const origin = here('subtract');
    return this.wrap(
      subtract(origin, [this.lineage, lineageOf(origin, other)], givenPartitioner(origin, partitioning)),
    );
  }

  /** An RDD of `[f(row), rows]`. Each group must fit in memory. For a sum or a count, `reduceByKey` moves far less. */
  groupBy<K extends Row>(f: (row: T) => K, ...partitioning: Partitioning<K>): RDD<[K, T[]]> {
    const origin = here('groupBy');
    return this.wrap(group(origin, eachRow(origin, this.lineage, 'keyBy', f), givenPartitioner(origin, partitioning)));
  }

  /**
   * An RDD in the stable order of `keyfunc`'s results: numbers as numbers, and arrays item by item. The first action
   * runs a job to sample the keys, so cache a costly input.
   *
   * @example
   * const longestFirst = sc.parallelize(['ant', 'wasp']).sortBy((word) => word.length, false);
   */
  sortBy(keyfunc: (row: T) => unknown, ascending = true, numPartitions?: number): RDD<T> {
    return this.wrap(sortBy(here('sortBy'), this.lineage, { ascending, keyfunc }, numPartitions));
  }

  // Actions on any rows. Each starts its job at once, so actions that are not awaited in turn run side by side.

  /**
   * Every row, in order. They must fit in the driver's memory and in `spark.driver.maxResultSize`.
   *
   * @example
   * const rows = await sc.range(3).collect();
   */
  collect(options?: JobOptions): Promise<T[]> {
    return this.act(here('collect'), options, collect<T>);
  }

  /** Every row, in order, with one partition on the driver at a time. Cache an RDD that is costly to compute. */
  toLocalIterator(prefetchPartitions = false, options?: JobOptions): AsyncGenerator<T, void> {
    return localIterator(this.context.application, here('toLocalIterator'), this.lineage, prefetchPartitions, options);
  }

  /**
   * The number of rows.
   *
   * @example
   * const rows = await sc.range(3).count();
   */
  count(options?: JobOptions): Promise<number> {
    return this.act(here('count'), options, count);
  }

  /**
   * A `Map` from each distinct row to how often it occurs. The map must fit on the driver, and compares keys by value.
   */
  countByValue(options?: JobOptions): Promise<Map<T, number>> {
    return this.act(here('countByValue'), options, (run, lineage) => {
      const ones = eachRow(run.origin, lineage, 'map', countedOnce);
      return collectAsMap(run, combine(run.origin, ones, reducing(add)));
    });
  }

  /**
   * An estimate of the number of distinct rows, with a standard error of `relativeSD`, 5% by default. It needs no
   * shuffle.
   */
  countApproxDistinct(relativeSD = DEFAULT_RELATIVE_SD, options?: JobOptions): Promise<number> {
    return this.act(here('countApproxDistinct'), options, (run, lineage) =>
      countApproxDistinct(run, lineage, relativeSD),
    );
  }

  /** Whether there are no rows. It stops at the first one. */
  isEmpty(options?: JobOptions): Promise<boolean> {
    return this.act(here('isEmpty'), options, isEmpty);
  }

  /** The first row. It rejects if the RDD is empty. */
  first(options?: JobOptions): Promise<T> {
    return this.act(here('first'), options, first<T>);
  }

  /**
   * The first `num` rows. It computes only as many partitions, and as much of each, as it needs.
   *
   * @example
   * const firstTwo = await sc.range(1000).take(2);
   */
  take(num: number, options?: JobOptions): Promise<T[]> {
    return this.act(here('take'), options, (run, lineage) => take(run, lineage, num));
  }

  /** Exactly `num` random rows in random order, or without replacement every row if there are fewer. */
  takeSample(withReplacement: boolean, num: number, seed?: number, options?: JobOptions): Promise<T[]> {
    return this.act(here('takeSample'), options, (run, lineage) =>
      takeSample(run, lineage, num, { withReplacement, seed }),
    );
  }

  /** The `num` least rows, in ascending order, compared by `key` if there is one. It needs no shuffle. */
  takeOrdered(num: number, key?: (row: T) => unknown, options?: JobOptions): Promise<T[]> {
    return this.act(here('takeOrdered'), options, (run, lineage) =>
      firstInOrder(run, lineage, num, { first: 'least', key }),
    );
  }

  /** The `num` greatest rows, in descending order, compared by `key` if there is one. It needs no shuffle. */
  top(num: number, key?: (row: T) => unknown, options?: JobOptions): Promise<T[]> {
    return this.act(here('top'), options, (run, lineage) =>
      firstInOrder(run, lineage, num, { first: 'greatest', key }),
    );
  }

  /** The least row, compared by `key` if there is one. It rejects if the RDD is empty. */
  min(key?: (row: T) => unknown, options?: JobOptions): Promise<T> {
    return this.act(here('min'), options, (run, lineage) => extreme(run, lineage, { first: 'least', key }));
  }

  /** The greatest row, compared by `key` if there is one. It rejects if the RDD is empty. */
  max(key?: (row: T) => unknown, options?: JobOptions): Promise<T> {
    return this.act(here('max'), options, (run, lineage) => extreme(run, lineage, { first: 'greatest', key }));
  }

  /** The rows merged into one by `f`, which must be associative. It rejects if the RDD is empty. */
  reduce(f: (a: T, b: T) => T, options?: JobOptions): Promise<T> {
    return this.act(here('reduce'), options, (run, lineage) => reduce(run, lineage, f));
  }

  /**
   * The rows merged into one by `op`. A copy of `zeroValue` starts each partition and another starts the merging of
   * their results, so it must change nothing when it is merged.
   */
  fold(zeroValue: T, op: (a: T, b: T) => T, options?: JobOptions): Promise<T> {
    return this.act(here('fold'), options, (run, lineage) =>
      aggregate(run, lineage, { zero: zeroValue, seqOp: op, combOp: op }),
    );
  }

  /**
   * The rows folded into a value of another type: by `seqOp` within each partition, from a copy of `zeroValue`, and by
   * `combOp` across them. Both may change their first argument and return it.
   */
  aggregate<U extends Tuple>(
    zeroValue: U,
    seqOp: (total: U, row: T) => U,
    combOp: (a: U, b: U) => U,
    options?: JobOptions,
  ): Promise<U>;
  aggregate<U = T[]>(
    zeroValue: never[],
    seqOp: (total: U, row: T) => NoInfer<U>,
    combOp: (a: U, b: U) => NoInfer<U>,
    options?: JobOptions,
  ): Promise<U>;
  aggregate<U>(
    zeroValue: U,
    seqOp: (total: U, row: T) => U,
    combOp: (a: U, b: U) => U,
    options?: JobOptions,
  ): Promise<U>;
  aggregate<U>(zero: U, seqOp: (total: U, row: T) => U, combOp: (a: U, b: U) => U, options?: JobOptions): Promise<U> {
    return this.act(here('aggregate'), options, (run, lineage) => aggregate(run, lineage, { zero, seqOp, combOp }));
  }

  /**
   * What `reduce` gives, with the partitions' results merged on the executors in up to `depth` rounds. Use it where
   * those results are too many or too large for the driver.
   */
  treeReduce(f: (a: T, b: T) => T, depth = DEFAULT_TREE_DEPTH, options?: JobOptions): Promise<T> {
    return this.act(here('treeReduce'), options, (run, lineage) => treeReduce(run, lineage, f, depth));
  }

  /**
   * What `aggregate` gives, with the partitions' results merged on the executors in up to `depth` rounds. Use it where
   * those results are too many or too large for the driver.
   */
  treeAggregate<U extends Tuple>(
    zeroValue: U,
    seqOp: (total: U, row: T) => U,
    combOp: (a: U, b: U) => U,
    depth?: number,
    options?: JobOptions,
  ): Promise<U>;
  treeAggregate<U>(
    zeroValue: U,
    seqOp: (total: U, row: T) => U,
    combOp: (a: U, b: U) => U,
    depth?: number,
    options?: JobOptions,
  ): Promise<U>;
  treeAggregate<U>(
    zero: U,
    seqOp: (total: U, row: T) => U,
    combOp: (a: U, b: U) => U,
    depth = DEFAULT_TREE_DEPTH,
    options?: JobOptions,
  ): Promise<U> {
    return this.act(here('treeAggregate'), options, (run, lineage) =>
      treeAggregate(run, lineage, { zero, seqOp, combOp }, depth),
    );
  }

  /** Runs `f` on the executors. An async `f` is awaited row by row. A task that is retried repeats its effects. */
  foreach(f: (row: T) => unknown, options?: JobOptions): Promise<void> {
    return this.act(here('foreach'), options, (run, lineage) => foreach(run, lineage, f));
  }

  /** Runs `f` once for each partition, on the executors, and awaits it. A task that is retried repeats its effects. */
  foreachPartition(f: (rows: Iterable<T>) => unknown, options?: JobOptions): Promise<void> {
    return this.act(here('foreachPartition'), options, (run, lineage) => foreachPartition(run, lineage, f));
  }

  /** What `collect` gives, as a promise that has a `cancel` method. */
  collectAsync(options?: JobOptions): FutureAction<T[]> {
    return cancellable(here('collectAsync'), options, (cancelling) => this.collect(cancelling));
  }

  /** What `count` gives, as a promise that has a `cancel` method. */
  countAsync(options?: JobOptions): FutureAction<number> {
    return cancellable(here('countAsync'), options, (cancelling) => this.count(cancelling));
  }

  /** What `take` gives, as a promise that has a `cancel` method. */
  takeAsync(num: number, options?: JobOptions): FutureAction<T[]> {
    return cancellable(here('takeAsync'), options, (cancelling) => this.take(num, cancelling));
  }

  /** Runs `foreach`, and gives a promise that has a `cancel` method. */
  foreachAsync(f: (row: T) => unknown, options?: JobOptions): FutureAction<void> {
    return cancellable(here('foreachAsync'), options, (cancelling) => this.foreach(f, cancelling));
  }

  /** Runs `foreachPartition`, and gives a promise that has a `cancel` method. */
  foreachPartitionAsync(f: (rows: Iterable<T>) => unknown, options?: JobOptions): FutureAction<void> {
    return cancellable(here('foreachPartitionAsync'), options, (cancelling) => this.foreachPartition(f, cancelling));
  }

  // Methods of one RDD of pairs.

  /** An RDD of each pair's key, duplicates included. */
  keys<K, V>(this: PairRDD<K, V>): RDD<K> {
    return this.wrap(halfOfPairs(here('keys'), this.lineage, 'keys'));
  }

  /** An RDD of each pair's value. */
  values<K, V>(this: PairRDD<K, V>): RDD<V> {
    return this.wrap(halfOfPairs(here('values'), this.lineage, 'values'));
  }

  /** An RDD of `[key, f(value)]`. Unlike `map`, it keeps the partitioner, and so can save a later shuffle. */
  mapValues<K, V, U extends Row>(this: PairRDD<K, V> & IfWider<Lists<U>, U>, f: (value: V) => U): RDD<[K, Lists<U>]>;
  mapValues<K, V, U extends Row>(this: PairRDD<K, V>, f: (value: V) => U): RDD<[K, U]>;
  mapValues(f: (value: never) => unknown): RDD<unknown> {
    return this.wrap(eachRow(here('mapValues'), this.lineage, 'mapValues', f));
  }

  /** An RDD of `[key, item]` for every item of the iterable that `f` returns for a value. It keeps the partitioner. */
  flatMapValues<K, V, U extends Row>(this: PairRDD<K, V>, f: (value: V) => ManyRows<U>): RDD<[K, U]> {
    return this.wrap(eachRow(here('flatMapValues'), this.lineage, 'flatMapValues', f));
  }

  /** An RDD of the same pairs, placed by key. It shuffles them, unless they are placed in that way already. */
  partitionBy<K, V>(this: PairRDD<K, V>, ...partitioning: Required<Partitioning<NoInfer<K>>>): RDD<[K, V]> {
    const origin = here('partitionBy');
    return this.wrap(shuffle(origin, this.lineage, requiredPartitioner<K>(origin, partitioning)));
  }

  /**
   * An RDD of each key with its values merged by `f`, which must be associative. Values are merged within each
   * partition first, so little crosses the shuffle.
   *
   * @example
   * const counts = sc.parallelize(['a', 'b', 'a']).map((word) => [word, 1]).reduceByKey((a, b) => a + b);
   */
  reduceByKey<K, V>(
    this: PairRDD<K, V>,
    f: (a: V, b: V) => V | ValueOf<T>,
    ...partitioning: Partitioning<NoInfer<K>>
  ): RDD<[K, V]> {
    const origin = here('reduceByKey');
    checkFunctions(origin, { f });
    return this.wrap(combine(origin, this.lineage, reducing(f), givenPartitioner(origin, partitioning)));
  }

  /**
   * An RDD of each key with its values merged by `f`. Each key starts from a copy of `zeroValue` in each partition, so
   * it must change nothing when it is merged.
   */
  foldByKey<K, V>(
    this: PairRDD<K, V>,
    zeroValue: NoInfer<V>,
    f: (a: V, b: V) => V | ValueOf<T>,
    ...partitioning: Partitioning<NoInfer<K>>
  ): RDD<[K, V]> {
    const origin = here('foldByKey');
    checkFunctions(origin, { f });
    const combiner = { zero: { value: zeroValue }, ...reducing(f) };
    return this.wrap(combine(origin, this.lineage, combiner, givenPartitioner(origin, partitioning)));
  }

  /**
   * An RDD of each key with its values folded into another type: by `seqFunc` within each partition, from a copy of
   * `zeroValue`, and by `combFunc` across them. Both may change their first argument and return it.
   */
  aggregateByKey<K, V, U extends Tuple>(
    this: PairRDD<K, V>,
    zeroValue: U,
    seqFunc: (total: U, value: V) => U,
    combFunc: (a: U, b: U) => U,
    ...partitioning: Partitioning<NoInfer<K>>
  ): RDD<[K, U]>;
  aggregateByKey<K, V, U = V[]>(
    this: PairRDD<K, V>,
    zeroValue: never[],
    seqFunc: (total: U, value: V) => NoInfer<U>,
    combFunc: (a: U, b: U) => NoInfer<U>,
    ...partitioning: Partitioning<NoInfer<K>>
  ): RDD<[K, U]>;
  aggregateByKey<K, V, U>(
    this: PairRDD<K, V>,
    zeroValue: U,
    seqFunc: (total: U, value: V) => U,
    combFunc: (a: U, b: U) => U,
    ...partitioning: Partitioning<NoInfer<K>>
  ): RDD<[K, U]>;
  aggregateByKey<V, U>(
    zeroValue: U,
    seqFunc: (total: U, value: V) => U,
    combFunc: (a: U, b: U) => U,
    ...partitioning: Partitioning<never>
  ): RDD<unknown> {
    const origin = here('aggregateByKey');
    checkFunctions(origin, { seqFunc, combFunc });
    const combiner = { zero: { value: zeroValue }, mergeValue: seqFunc, mergeCombiners: combFunc };
    return this.wrap(combine(origin, this.lineage, combiner, givenPartitioner(origin, partitioning)));
  }

  /**
   * An RDD of each key with its values combined, as in `aggregateByKey`, but started by `createCombiner` from the key's
   * first value in each partition.
   */
  combineByKey<K, V, C extends Row>(
    this: PairRDD<K, V>,
    createCombiner: (value: V) => C,
    mergeValue: (combined: Lists<C>, value: V) => Lists<C>,
    mergeCombiners: (a: Lists<C>, b: Lists<C>) => Lists<C>,
    ...partitioning: Partitioning<NoInfer<K>>
  ): RDD<[K, Lists<C>]>;
  combineByKey<K, V, C>(
    this: PairRDD<K, V>,
    createCombiner: (value: V) => C,
    mergeValue: (combined: C, value: V) => C,
    mergeCombiners: (a: C, b: C) => C,
    ...partitioning: Partitioning<NoInfer<K>>
  ): RDD<[K, C]>;
  combineByKey<V, C>(
    createCombiner: (value: V) => C,
    mergeValue: (combined: C, value: V) => C,
    mergeCombiners: (a: C, b: C) => C,
    ...partitioning: Partitioning<never>
  ): RDD<unknown> {
    const origin = here('combineByKey');
    const combiner = { createCombiner, mergeValue, mergeCombiners };
    checkFunctions(origin, combiner);
    return this.wrap(combine(origin, this.lineage, combiner, givenPartitioner(origin, partitioning)));
  }

  /**
   * An RDD of `[key, values]`. Every value crosses the shuffle, and each group must fit in memory. Prefer `reduceByKey`
   * where it will do.
   *
   * @example
   * const byInitial = sc.parallelize(['ant', 'ape', 'bee']).keyBy((word) => word[0]).groupByKey();
   */
  groupByKey<K, V>(this: PairRDD<K, V>, ...partitioning: Partitioning<NoInfer<K>>): RDD<[K, V[]]> {
    const origin = here('groupByKey');
    return this.wrap(group(origin, this.lineage, givenPartitioner(origin, partitioning)));
  }

  /**
   * An RDD of each key with an estimate of how many distinct values it has, with a standard error of `relativeSD`, 5%
   * by default.
   */
  countApproxDistinctByKey<K, V>(
    this: PairRDD<K, V>,
    relativeSD = DEFAULT_RELATIVE_SD,
    ...partitioning: Partitioning<NoInfer<K>>
  ): RDD<[K, number]> {
    const origin = here('countApproxDistinctByKey');
    const combiner = {
      zero: { value: sketchFor(origin, relativeSD) },
      mergeValue: addToSketch,
      mergeCombiners: mergeSketches,
    };
    const sketches = combine(origin, this.lineage, combiner, givenPartitioner(origin, partitioning));
    return this.wrap(eachRow(origin, sketches, 'mapValues', estimateCount));
  }

  /**
   * An RDD that keeps each pair with the chance that `fractions` gives for its key. A key that has no fraction fails
   * the job.
   */
  sampleByKey<K, V>(
    this: PairRDD<K, V>,
    withReplacement: boolean,
    fractions: Fractions<NoInfer<K>>,
    seed?: number,
  ): RDD<[K, V]> {
    return this.wrap(sampleByKey(here('sampleByKey'), this.lineage, fractions, { withReplacement, seed }));
  }

  /**
   * An RDD with exactly `ceil(fraction * count)` random pairs of each key. The first action runs a job to count them.
   */
  sampleByKeyExact<K, V>(
    this: PairRDD<K, V>,
    withReplacement: boolean,
    fractions: Fractions<NoInfer<K>>,
    seed?: number,
  ): RDD<[K, V]> {
    return this.wrap(sampleByKeyExact(here('sampleByKeyExact'), this.lineage, fractions, { withReplacement, seed }));
  }

  /** The values of one key. With a partitioner, only that key's partition is computed. */
  lookup<K, V>(this: PairRDD<K, V>, key: NoInfer<K>, options?: JobOptions): Promise<V[]> {
    return this.act(here('lookup'), options, (run, lineage) => lookup(run, lineage, key));
  }

  /**
   * The pairs as a `Map`, which must fit on the driver and compares keys by value. Of several values for one key, the
   * last wins.
   */
  collectAsMap<K, V>(this: PairRDD<K, V>, options?: JobOptions): Promise<Map<K, V>> {
    return this.act(here('collectAsMap'), options, collectAsMap<K, V>);
  }

  /** A `Map` from each key to how many pairs have it. The map must fit on the driver, and compares keys by value. */
  countByKey<K, V>(this: PairRDD<K, V>, options?: JobOptions): Promise<Map<K, number>> {
    return this.act(here('countByKey'), options, (run, lineage) => {
      const ones = eachRow(run.origin, lineage, 'mapValues', one);
      return collectAsMap(run, combine(run.origin, ones, reducing(add)));
    });
  }

  /**
   * What `reduceByKey` gives, as a `Map`. It needs no shuffle, because the driver merges the partitions' results, which
   * must fit there.
   */
  reduceByKeyLocally<K, V>(
    this: PairRDD<K, V>,
    f: (a: V, b: V) => V | ValueOf<T>,
    options?: JobOptions,
  ): Promise<Map<K, V>> {
    return this.act(here('reduceByKeyLocally'), options, (run, lineage) =>
      reduceByKeyLocally(run, lineage, f as (a: V, b: V) => V),
    );
  }

  // Methods of two or more RDDs of pairs. A side that is partitioned like the result already is not shuffled.

  /**
   * An RDD of `[key, [value, otherValue]]` for each two values that share a key. A side that is not partitioned like
   * the result is shuffled.
   *
   * @example
   * const names = sc.parallelize([[1, 'tea']]);
   * const priced = names.join(sc.parallelize([[1, 3.5]]));
   */
  join<K, V, W>(
    this: PairRDD<K, V>,
    other: PairRDD<K, W>,
    ...partitioning: Partitioning<NoInfer<K>>
  ): RDD<[K, [V, W]]> {
    return this.wrap(joined(here('join'), this.lineage, other, 'inner', partitioning));
  }

  /** What `join` gives, and also each pair whose key `other` lacks, with `undefined` as the other value. */
  leftOuterJoin<K, V, W>(
    this: PairRDD<K, V>,
    other: PairRDD<K, W>,
    ...partitioning: Partitioning<NoInfer<K>>
  ): RDD<[K, [V, W | undefined]]> {
    return this.wrap(joined(here('leftOuterJoin'), this.lineage, other, 'left', partitioning));
  }

  /** What `join` gives, and also each pair of `other` whose key this RDD lacks, with `undefined` as the first value. */
  rightOuterJoin<K, V, W>(
    this: PairRDD<K, V>,
    other: PairRDD<K, W>,
    ...partitioning: Partitioning<NoInfer<K>>
  ): RDD<[K, [V | undefined, W]]> {
    return this.wrap(joined(here('rightOuterJoin'), this.lineage, other, 'right', partitioning));
  }

  /** What `join` gives, and also each pair whose key only one side has, with `undefined` for the missing value. */
  fullOuterJoin<K, V, W>(
    this: PairRDD<K, V>,
    other: PairRDD<K, W>,
    ...partitioning: Partitioning<NoInfer<K>>
  ): RDD<[K, [V | undefined, W | undefined]]> {
    return this.wrap(joined(here('fullOuterJoin'), this.lineage, other, 'full', partitioning));
  }

  /** An RDD of the pairs whose key `other` lacks. A side that is not partitioned like the result is shuffled. */
  subtractByKey<K, V>(
    this: PairRDD<K, V>,
    other: PairRDD<K, unknown>,
    ...partitioning: Partitioning<NoInfer<K>>
  ): RDD<[K, V]> {
    const origin = here('subtractByKey');
    return this.wrap(
      subtractByKey(origin, [this.lineage, lineageOf(origin, other)], givenPartitioner(origin, partitioning)),
    );
  }

  /**
   * An RDD of each key that any of the RDDs has, with an array of its values from each. One key's values must fit in
   * memory.
   */
  cogroup<K, V, B>(
    this: PairRDD<K, V>,
    b: PairRDD<K, B>,
    ...partitioning: Partitioning<NoInfer<K>>
  ): RDD<[K, [V[], B[]]]>;
  cogroup<K, V, B, C>(
    this: PairRDD<K, V>,
    b: PairRDD<K, B>,
    c: PairRDD<K, C>,
    ...partitioning: Partitioning<NoInfer<K>>
  ): RDD<[K, [V[], B[], C[]]]>;
  cogroup<K, V, B, C, D>(
    this: PairRDD<K, V>,
    b: PairRDD<K, B>,
    c: PairRDD<K, C>,
    d: PairRDD<K, D>,
    ...partitioning: Partitioning<NoInfer<K>>
  ): RDD<[K, [V[], B[], C[], D[]]]>;
  cogroup(other: unknown, ...rest: unknown[]): RDD<unknown> {
    const origin = here('cogroup');
    const others = [other, ...rest.filter((arg) => arg instanceof RDD)];
    const partitioning = rest.filter((arg) => !(arg instanceof RDD)) as Partitioning<unknown>;
    const parents = [this, ...others].map((rdd) => lineageOf(origin, rdd));
    return this.wrap(cogroup(origin, parents, givenPartitioner(origin, partitioning)));
  }

  /** What `cogroup` gives, for any number of other RDDs. */
  groupWith<K, V, Values extends [unknown, ...unknown[]]>(
    this: PairRDD<K, V>,
    ...others: { [I in keyof Values]: PairRDD<K, Values[I]> }
  ): RDD<[K, [V[], ...{ [I in keyof Values]: Values[I][] }]]> {
    const origin = here('groupWith');
    const parents = [this, ...others].map((rdd) => lineageOf(origin, rdd));
    return this.wrap(cogroup(origin, parents, undefined));
  }

  // Methods of pairs whose keys have an order.

  /**
   * An RDD in the stable order of the keys, with a range of them in each partition. The first action runs a job to
   * sample them, so cache a costly input.
   */
  sortByKey<K, V>(
    this: PairRDD<K, V>,
    ascending = true,
    numPartitions?: number,
    keyfunc?: (key: K) => unknown,
  ): RDD<[K, V]> {
    return this.wrap(sortByKey(here('sortByKey'), this.lineage, { ascending, keyfunc }, numPartitions));
  }

  /**
   * An RDD of the pairs placed as by `partitionBy`, and sorted by key within each partition. It takes one shuffle for
   * both.
   */
  repartitionAndSortWithinPartitions<K, V>(
    this: PairRDD<K, V>,
    partitioner?: number | Partitioner<NoInfer<K>>,
    partitionFunc?: (key: K) => number,
    ascending = true,
    keyfunc?: (key: K) => unknown,
  ): RDD<[K, V]> {
    const origin = here('repartitionAndSortWithinPartitions');
    const { application } = this.context;
    const partitioning = [partitioner ?? application.defaultParallelism, partitionFunc] as Partitioning<K>;
    return this.wrap(
      repartitionAndSort(origin, this.lineage, givenPartitioner(origin, partitioning)!, { ascending, keyfunc }),
    );
  }

  /** The pairs with keys from `lower` to `upper`, both included. After `sortByKey`, other partitions are not read. */
  filterByRange<K, V>(this: PairRDD<K, V>, lower: NoInfer<K>, upper: NoInfer<K>): RDD<[K, V]> {
    return this.wrap(filterByRange(here('filterByRange'), this.lineage, lower, upper));
  }

  // Actions on numbers.

  /** The sum of the numbers, or 0 if there are none. */
  sum(this: RDD<number>, options?: JobOptions): Promise<number> {
    return this.act(here('sum'), options, sum);
  }

  /** The count, the mean, the extremes and the spread, in one pass. */
  stats(this: RDD<number>, options?: JobOptions): Promise<StatCounter> {
    return this.act(here('stats'), options, stats);
  }

  /** The mean of the numbers, or 0 if there are none. For several figures, `stats` needs only one pass. */
  async mean(this: RDD<number>, options?: JobOptions): Promise<number> {
    return (await this.act(here('mean'), options, stats)).mean;
  }

  /** The variance of the numbers as a whole population: it divides by `n`. */
  async variance(this: RDD<number>, options?: JobOptions): Promise<number> {
    return (await this.act(here('variance'), options, stats)).variance;
  }

  /** The standard deviation of the numbers as a whole population: it divides by `n`. */
  async stdev(this: RDD<number>, options?: JobOptions): Promise<number> {
    return (await this.act(here('stdev'), options, stats)).stdev;
  }

  /** The variance of the numbers as a whole population, as `variance` gives it. */
  popVariance(this: RDD<number>, options?: JobOptions): Promise<number> {
    return this.variance(options);
  }

  /** The standard deviation of the numbers as a whole population, as `stdev` gives it. */
  popStdev(this: RDD<number>, options?: JobOptions): Promise<number> {
    return this.stdev(options);
  }

  /** The variance estimated from the numbers as a sample: it divides by `n - 1`. */
  async sampleVariance(this: RDD<number>, options?: JobOptions): Promise<number> {
    return (await this.act(here('sampleVariance'), options, stats)).sampleVariance;
  }

  /** The standard deviation estimated from the numbers as a sample: it divides by `n - 1`. */
  async sampleStdev(this: RDD<number>, options?: JobOptions): Promise<number> {
    return (await this.act(here('sampleStdev'), options, stats)).sampleStdev;
  }

  /**
   * The buckets' edges and how many numbers lie in each, given how many equal buckets to make, or their edges. A bucket
   * holds its lower edge, and the last holds its upper edge too.
   */
  histogram(
    this: RDD<number>,
    buckets: number | readonly number[],
    options?: JobOptions,
  ): Promise<[edges: number[], counts: number[]]> {
    return this.act(here('histogram'), options, (run, lineage) => histogram(run, lineage, buckets));
  }

  // Actions that write a folder, with `_SUCCESS` last.

  /**
   * Writes a folder of text files, with a line for each row: strings as they are, and other rows as JSON. It refuses a
   * folder that exists, unless `overwrite` is set.
   *
   * @example
   * await sc.range(3).map((n) => ({ n })).saveAsTextFile('numbers', { overwrite: true });
   */
  saveAsTextFile(path: string, options?: SaveTextOptions & SaveOptions): Promise<SaveReport> {
    return saveAs(here('saveAsTextFile'), this, textOutput, path, options);
  }

  /**
   * Writes a folder of CSV files that share one header, from rows that are all objects or all arrays. Without
   * `columns`, the rows are first kept on the executors' disks while their fields are found.
   */
  saveAsCsvFile(path: string, options?: SaveCsvOptions & SaveOptions): Promise<SaveReport> {
    return saveAs(here('saveAsCsvFile'), this, csvOutput, path, options);
  }

  /** Writes a folder of Hadoop SequenceFiles from pairs. It refuses a folder that exists, unless `overwrite` is set. */
  saveAsSequenceFile(
    this: PairRDD<unknown, unknown>,
    path: string,
    options?: SaveSequenceOptions & SaveOptions,
  ): Promise<SaveReport> {
    return saveAs(here('saveAsSequenceFile'), this, sequenceOutput, path, options);
  }

  /**
   * Writes a folder of Parquet files that share one schema, from rows that are objects. Without `schema`, the rows are
   * first kept on the executors' disks while their types are found: a `number` is a double, a `bigint` a 64-bit integer.
   *
   * @example
   * const sales = sc.parallelize([{ day: '2024-06-01', total: 19.99 }]);
   * await sales.saveAsParquetFile('sales', { partitionBy: ['day'], overwrite: 'partitions' });
   */
  saveAsParquetFile(path: string, options?: SaveParquetOptions & SaveOptions): Promise<SaveReport> {
    return saveAs(here('saveAsParquetFile'), this, parquetOutput, path, options);
  }

  /**
   * Writes a folder of Avro files that share one schema. Without `schema`, the rows are first kept on the executors'
   * disks while their types are found.
   */
  saveAsAvroFile(path: string, options?: SaveAvroOptions & SaveOptions): Promise<SaveReport> {
    return saveAs(here('saveAsAvroFile'), this, avroOutput, path, options);
  }

  /**
   * Writes a folder that keeps every row's type and class, which only `sc.objectFile` reads. It refuses a folder that
   * exists, unless `overwrite` is set.
   */
  saveAsObjectFile(path: string, options?: SaveOptions): Promise<SaveReport> {
    return saveAs(here('saveAsObjectFile'), this, objectOutput, path, options);
  }

  /** Writes a folder in a format of your own. It refuses a folder that exists, unless `overwrite` is set. */
  saveAsFile(path: string, format: OutputFormat<T>, options?: SaveOptions): Promise<SaveReport> {
    return saveAs(here('saveAsFile'), this, () => format, path, options);
  }
}

function joined<K>(
  origin: Origin,
  left: Lineage,
  right: unknown,
  type: JoinType,
  partitioning: Partitioning<K>,
): Lineage {
  return join(origin, [left, lineageOf(origin, right)], type, givenPartitioner(origin, partitioning));
}

function saveAs<Row>(
  origin: Origin,
  rdd: RDD<unknown>,
  formatFor: (options: object) => OutputFormat<Row> | TableOutput,
  path: string,
  options: SaveOptions = {},
): Promise<SaveReport> {
  const { signal, group, description, pool, overwrite, ...formatOptions } = options;
  return rdd.act(origin, { signal, group, description, pool }, (run, lineage) => {
    if (typeof options !== 'object')
      throw badArgument(origin, 'options', "an object such as { compression: 'gzip' }", options);
    if (overwrite !== undefined && typeof overwrite !== 'boolean' && overwrite !== 'partitions') {
      throw badArgument(origin, 'overwrite', "true or false, or 'partitions'", overwrite);
    }
    return save(run, lineage, formatFor(formatOptions), path, overwrite);
  });
}
