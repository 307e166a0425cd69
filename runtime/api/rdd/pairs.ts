import { collectAsMap, lookup } from '../actions/collect.ts';
import { reduceByKeyLocally } from '../actions/fold.ts';
import { sketchFor } from '../actions/numbers.ts';
import type { JobOptions } from '../context/job-options.ts';
import { checkFunctions } from '../lineage/arguments.ts';
import { here } from '../lineage/call-site.ts';
import { givenPartitioner, type Partitioning, requiredPartitioner } from '../partitioners/choice.ts';
import { addToSketch, estimateCount, mergeSketches } from '../tasks/distinct-count.ts';
import { add, one } from '../tasks/rows.ts';
import { combine, group, reducing, shuffle } from '../transformations/keyed.ts';
import { eachRow, halfOfPairs } from '../transformations/rows.ts';
import { type Fractions, sampleByKey, sampleByKeyExact } from '../transformations/samples.ts';
import { DEFAULT_RELATIVE_SD, RDDActions } from './actions.ts';
import type { RDD } from './rdd.ts';
import type { IfWider, Lists, ManyRows, Row, Tuple } from './row-types.ts';

/** An RDD of `[key, value]` rows. Keys are compared by value. */
export type PairRDD<K, V> = RDD<readonly [K, V]>;

/** Methods of one RDD of pairs. */
export abstract class RDDPairs<out T> extends RDDActions<T> {
  keys<K, V>(this: PairRDD<K, V>): RDD<K> {
    return this.wrap(halfOfPairs(here('keys'), this.lineage, 'keys'));
  }

  values<K, V>(this: PairRDD<K, V>): RDD<V> {
    return this.wrap(halfOfPairs(here('values'), this.lineage, 'values'));
  }

  /** Unlike `map`, this keeps the partitioner, and so can save a later shuffle. */
  mapValues<K, V, U extends Row>(this: PairRDD<K, V> & IfWider<Lists<U>, U>, f: (value: V) => U): RDD<[K, Lists<U>]>;
  mapValues<K, V, U extends Row>(this: PairRDD<K, V>, f: (value: V) => U): RDD<[K, U]>;
  mapValues(f: (value: never) => unknown): RDD<unknown> {
    return this.wrap(eachRow(here('mapValues'), this.lineage, 'mapValues', f));
  }

  flatMapValues<K, V, U extends Row>(this: PairRDD<K, V>, f: (value: V) => ManyRows<U>): RDD<[K, U]> {
    return this.wrap(eachRow(here('flatMapValues'), this.lineage, 'flatMapValues', f));
  }

  /** Does nothing if the RDD is partitioned in that way already. */
  partitionBy<K, V>(this: PairRDD<K, V>, ...partitioning: Required<Partitioning<NoInfer<K>>>): RDD<[K, V]> {
    const origin = here('partitionBy');
    return this.wrap(shuffle(origin, this.lineage, requiredPartitioner<K>(origin, partitioning)));
  }

  /** Merges each key's values, first within each partition and then across them. `f` must be associative. */
  reduceByKey<K, V>(this: PairRDD<K, V>, f: (a: V, b: V) => V, ...partitioning: Partitioning<NoInfer<K>>): RDD<[K, V]> {
    const origin = here('reduceByKey');
    checkFunctions(origin, { f });
    return this.wrap(combine(origin, this.lineage, reducing(f), givenPartitioner(origin, partitioning)));
  }

  /** Each key starts from its own copy of `zeroValue` in each partition. */
  foldByKey<K, V>(
    this: PairRDD<K, V>,
    zeroValue: NoInfer<V>,
    f: (a: V, b: V) => V,
    ...partitioning: Partitioning<NoInfer<K>>
  ): RDD<[K, V]> {
    const origin = here('foldByKey');
    checkFunctions(origin, { f });
    const combiner = { zero: { value: zeroValue }, ...reducing(f) };
    return this.wrap(combine(origin, this.lineage, combiner, givenPartitioner(origin, partitioning)));
  }

  /** `foldByKey` with a result of another type. Both functions may change their first argument and return it. */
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

  /** `aggregateByKey` where a key's first value in each partition makes its start. */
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

  /** Every value crosses the shuffle, and each group must fit in memory. Prefer `reduceByKey` where it will do. */
  groupByKey<K, V>(this: PairRDD<K, V>, ...partitioning: Partitioning<NoInfer<K>>): RDD<[K, V[]]> {
    const origin = here('groupByKey');
    return this.wrap(group(origin, this.lineage, givenPartitioner(origin, partitioning)));
  }

  /** An estimate for each key, with a standard error of `relativeSD`, 5% by default. */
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

  /** `sample` with a fraction for each key. A key that has none fails the job. */
  sampleByKey<K, V>(
    this: PairRDD<K, V>,
    withReplacement: boolean,
    fractions: Fractions<NoInfer<K>>,
    seed?: number,
  ): RDD<[K, V]> {
    return this.wrap(sampleByKey(here('sampleByKey'), this.lineage, fractions, { withReplacement, seed }));
  }

  /** Gives exactly `ceil(fraction * count)` rows of each key. The first action runs a job to count them. */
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

  /** Of several values for one key, the last wins. The map's `get` and `has` compare keys by value. */
  collectAsMap<K, V>(this: PairRDD<K, V>, options?: JobOptions): Promise<Map<K, V>> {
    return this.act(here('collectAsMap'), options, collectAsMap<K, V>);
  }

  countByKey<K, V>(this: PairRDD<K, V>, options?: JobOptions): Promise<Map<K, number>> {
    return this.act(here('countByKey'), options, (run, lineage) => {
      const ones = eachRow(run.origin, lineage, 'mapValues', one);
      return collectAsMap(run, combine(run.origin, ones, reducing(add)));
    });
  }

  /** `reduceByKey` with no shuffle: the driver merges the partitions' results. */
  reduceByKeyLocally<K, V>(this: PairRDD<K, V>, f: (a: V, b: V) => V, options?: JobOptions): Promise<Map<K, V>> {
    return this.act(here('reduceByKeyLocally'), options, (run, lineage) => reduceByKeyLocally(run, lineage, f));
  }
}
