import { collect, collectAsMap, count, first, isEmpty, localIterator, take } from '../actions/collect.ts';
import { aggregate, reduce, treeAggregate, treeReduce } from '../actions/fold.ts';
import { foreach, foreachPartition } from '../actions/foreach.ts';
import { cancellable, type FutureAction } from '../actions/future.ts';
import { countApproxDistinct } from '../actions/numbers.ts';
import { extreme, firstInOrder } from '../actions/ranks.ts';
import { takeSample } from '../actions/take-sample.ts';
import type { JobOptions } from '../context/job-options.ts';
import { here } from '../lineage/call-site.ts';
import { add, countedOnce } from '../tasks/rows.ts';
import { combine, reducing } from '../transformations/keyed.ts';
import { eachRow } from '../transformations/rows.ts';
import type { Tuple } from './row-types.ts';
import { RDDTransformations } from './transformations.ts';

export const DEFAULT_RELATIVE_SD = 0.05;
const DEFAULT_TREE_DEPTH = 2;

/** Actions on any rows. Each starts its job at once, so actions that are not awaited in turn run side by side. */
export abstract class RDDActions<out T> extends RDDTransformations<T> {
  /** Every row, in order. They must fit in `spark.driver.maxResultSize`. */
  collect(options?: JobOptions): Promise<T[]> {
    return this.act(here('collect'), options, collect<T>);
  }

  /** Every row, in order, with one partition on the driver at a time. Cache an RDD that is costly to compute. */
  toLocalIterator(prefetchPartitions = false, options?: JobOptions): AsyncGenerator<T, void> {
    return localIterator(here('toLocalIterator'), this.lineage, prefetchPartitions, options);
  }

  count(options?: JobOptions): Promise<number> {
    return this.act(here('count'), options, count);
  }

  countByValue(options?: JobOptions): Promise<Map<T, number>> {
    return this.act(here('countByValue'), options, (run, lineage) => {
      const ones = eachRow(run.origin, lineage, 'map', countedOnce);
      return collectAsMap(run, combine(run.origin, ones, reducing(add)));
    });
  }

  /** An estimate with a standard error of `relativeSD`, 5% by default, made with no shuffle. */
  countApproxDistinct(relativeSD = DEFAULT_RELATIVE_SD, options?: JobOptions): Promise<number> {
    return this.act(here('countApproxDistinct'), options, (run, lineage) =>
      countApproxDistinct(run, lineage, relativeSD),
    );
  }

  isEmpty(options?: JobOptions): Promise<boolean> {
    return this.act(here('isEmpty'), options, isEmpty);
  }

  /** Rejects if the RDD is empty. */
  first(options?: JobOptions): Promise<T> {
    return this.act(here('first'), options, first<T>);
  }

  /** The first rows. It computes only as many partitions, and as much of each, as it needs. */
  take(num: number, options?: JobOptions): Promise<T[]> {
    return this.act(here('take'), options, (run, lineage) => take(run, lineage, num));
  }

  /** Exactly `num` random rows in random order, or without replacement every row if there are fewer. */
  takeSample(withReplacement: boolean, num: number, seed?: number, options?: JobOptions): Promise<T[]> {
    return this.act(here('takeSample'), options, (run, lineage) =>
      takeSample(run, lineage, num, { withReplacement, seed }),
    );
  }

  /** The least rows, in ascending order. */
  takeOrdered(num: number, key?: (row: T) => unknown, options?: JobOptions): Promise<T[]> {
    return this.act(here('takeOrdered'), options, (run, lineage) =>
      firstInOrder(run, lineage, num, { first: 'least', key }),
    );
  }

  /** The greatest rows, in descending order. */
  top(num: number, key?: (row: T) => unknown, options?: JobOptions): Promise<T[]> {
    return this.act(here('top'), options, (run, lineage) =>
      firstInOrder(run, lineage, num, { first: 'greatest', key }),
    );
  }

  min(key?: (row: T) => unknown, options?: JobOptions): Promise<T> {
    return this.act(here('min'), options, (run, lineage) => extreme(run, lineage, { first: 'least', key }));
  }

  max(key?: (row: T) => unknown, options?: JobOptions): Promise<T> {
    return this.act(here('max'), options, (run, lineage) => extreme(run, lineage, { first: 'greatest', key }));
  }

  /** `f` must be associative. Rejects if the RDD is empty. */
  reduce(f: (a: T, b: T) => T, options?: JobOptions): Promise<T> {
    return this.act(here('reduce'), options, (run, lineage) => reduce(run, lineage, f));
  }

  /** A copy of `zeroValue` starts each partition, and another starts the merging of their results. */
  fold(zeroValue: T, op: (a: T, b: T) => T, options?: JobOptions): Promise<T> {
    return this.act(here('fold'), options, (run, lineage) =>
      aggregate(run, lineage, { zero: zeroValue, seqOp: op, combOp: op }),
    );
  }

  /** `fold` with a result of another type. Both functions may change their first argument and return it. */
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

  /** `reduce`, with the partitions' results merged on the executors in up to `depth` rounds. */
  treeReduce(f: (a: T, b: T) => T, depth = DEFAULT_TREE_DEPTH, options?: JobOptions): Promise<T> {
    return this.act(here('treeReduce'), options, (run, lineage) => treeReduce(run, lineage, f, depth));
  }

  /** `aggregate`, with the partitions' results merged on the executors in up to `depth` rounds. */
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

  foreachPartition(f: (rows: Iterable<T>) => unknown, options?: JobOptions): Promise<void> {
    return this.act(here('foreachPartition'), options, (run, lineage) => foreachPartition(run, lineage, f));
  }

  /** `collect`, with a `cancel` method on its promise. So are the four below. */
  collectAsync(options?: JobOptions): FutureAction<T[]> {
    return cancellable(here('collectAsync'), options, (cancelling) => this.collect(cancelling));
  }

  countAsync(options?: JobOptions): FutureAction<number> {
    return cancellable(here('countAsync'), options, (cancelling) => this.count(cancelling));
  }

  takeAsync(num: number, options?: JobOptions): FutureAction<T[]> {
    return cancellable(here('takeAsync'), options, (cancelling) => this.take(num, cancelling));
  }

  foreachAsync(f: (row: T) => unknown, options?: JobOptions): FutureAction<void> {
    return cancellable(here('foreachAsync'), options, (cancelling) => this.foreach(f, cancelling));
  }

  foreachPartitionAsync(f: (rows: Iterable<T>) => unknown, options?: JobOptions): FutureAction<void> {
    return cancellable(here('foreachPartitionAsync'), options, (cancelling) => this.foreachPartition(f, cancelling));
  }
}
