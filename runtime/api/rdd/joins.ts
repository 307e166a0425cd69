import type { JoinType } from '../../plan/operators.ts';
import type { Origin } from '../../plan/origin.ts';
import { here } from '../lineage/call-site.ts';
import type { Lineage } from '../lineage/lineage.ts';
import { givenPartitioner, type Partitioning } from '../partitioners/choice.ts';
import { cogroup, join, subtractByKey } from '../transformations/keyed.ts';
import { RDDIdentity } from './identity.ts';
import { lineageOf } from './lineage-of.ts';
import { type PairRDD, RDDPairs } from './pairs.ts';
import type { RDD } from './rdd.ts';

/** Methods of two or more RDDs of pairs. One that has the result's partitioner already is not shuffled. */
export abstract class RDDJoins<out T> extends RDDPairs<T> {
  /** A row for each pair of values that share a key. */
  join<K, V, W>(
    this: PairRDD<K, V>,
    other: PairRDD<K, W>,
    ...partitioning: Partitioning<NoInfer<K>>
  ): RDD<[K, [V, W]]> {
    return this.wrap(joined(here('join'), this.lineage, other, 'inner', partitioning));
  }

  leftOuterJoin<K, V, W>(
    this: PairRDD<K, V>,
    other: PairRDD<K, W>,
    ...partitioning: Partitioning<NoInfer<K>>
  ): RDD<[K, [V, W | undefined]]> {
    return this.wrap(joined(here('leftOuterJoin'), this.lineage, other, 'left', partitioning));
  }

  rightOuterJoin<K, V, W>(
    this: PairRDD<K, V>,
    other: PairRDD<K, W>,
    ...partitioning: Partitioning<NoInfer<K>>
  ): RDD<[K, [V | undefined, W]]> {
    return this.wrap(joined(here('rightOuterJoin'), this.lineage, other, 'right', partitioning));
  }

  fullOuterJoin<K, V, W>(
    this: PairRDD<K, V>,
    other: PairRDD<K, W>,
    ...partitioning: Partitioning<NoInfer<K>>
  ): RDD<[K, [V | undefined, W | undefined]]> {
    return this.wrap(joined(here('fullOuterJoin'), this.lineage, other, 'full', partitioning));
  }

  /** The pairs whose key `other` lacks. */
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

  /** For each key that any of the RDDs has, an array of its values from each. */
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
    const others = [other, ...rest.filter((arg) => arg instanceof RDDIdentity)];
    const partitioning = rest.filter((arg) => !(arg instanceof RDDIdentity)) as Partitioning<unknown>;
    const parents = [this, ...others].map((rdd) => lineageOf(origin, rdd));
    return this.wrap(cogroup(origin, parents, givenPartitioner(origin, partitioning)));
  }

  /** `cogroup` with any number of others. */
  groupWith<K, V, Values extends [unknown, ...unknown[]]>(
    this: PairRDD<K, V>,
    ...others: { [I in keyof Values]: PairRDD<K, Values[I]> }
  ): RDD<[K, [V[], ...{ [I in keyof Values]: Values[I][] }]]> {
    const origin = here('groupWith');
    const parents = [this, ...others].map((rdd) => lineageOf(origin, rdd));
    return this.wrap(cogroup(origin, parents, undefined));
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
