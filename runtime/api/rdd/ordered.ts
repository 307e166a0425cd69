import { here } from '../lineage/call-site.ts';
import { givenPartitioner, type Partitioning } from '../partitioners/choice.ts';
import type { Partitioner } from '../partitioners/partitioner.ts';
import { filterByRange, repartitionAndSort, sortByKey } from '../transformations/sorted.ts';
import { RDDJoins } from './joins.ts';
import type { PairRDD } from './pairs.ts';
import type { RDD } from './rdd.ts';

/** Methods of pairs whose keys have an order. */
export abstract class RDDOrdered<out T> extends RDDJoins<T> {
  /** A stable sort into ranges of keys. The first action runs a job to sample them, so cache a costly input. */
  sortByKey<K, V>(
    this: PairRDD<K, V>,
    ascending = true,
    numPartitions?: number,
    keyfunc?: (key: K) => unknown,
  ): RDD<[K, V]> {
    return this.wrap(sortByKey(here('sortByKey'), this.lineage, { ascending, keyfunc }, numPartitions));
  }

  /** `partitionBy` and a sort of each partition, in one shuffle. */
  repartitionAndSortWithinPartitions<K, V>(
    this: PairRDD<K, V>,
    partitioner?: number | Partitioner<NoInfer<K>>,
    partitionFunc?: (key: K) => number,
    ascending = true,
    keyfunc?: (key: K) => unknown,
  ): RDD<[K, V]> {
    const origin = here('repartitionAndSortWithinPartitions');
    const { application } = this.lineage;
    const partitioning = [partitioner ?? application.defaultParallelism, partitionFunc] as Partitioning<K>;
    return this.wrap(
      repartitionAndSort(origin, this.lineage, givenPartitioner(origin, partitioning)!, { ascending, keyfunc }),
    );
  }

  /** The pairs with keys from `lower` to `upper`, both included. After `sortByKey`, other partitions are not read. */
  filterByRange<K, V>(this: PairRDD<K, V>, lower: NoInfer<K>, upper: NoInfer<K>): RDD<[K, V]> {
    return this.wrap(filterByRange(here('filterByRange'), this.lineage, lower, upper));
  }
}
