import type { Origin } from '../../plan/origin.ts';
import { FunctionPartitioner, HashPartitioner, type Partitioner } from '../../tasks/partitioner.ts';
import { badArgument, checkFunctions, checkWholeNumber } from '../arguments.ts';
import type { Lineage } from '../lineage.ts';
import { hashLikeLargest, largestCount } from './pending-hash.ts';
import { countOf } from './planning.ts';

/** The last arguments of a shuffle: none, a number of hash partitions, a partitioner, or a number and a function. */
export type Partitioning<K> =
  [partitioner?: number | Partitioner<K>] | [numPartitions: number, partitionFunc: (key: K) => number];

/** The partitioner that a user's arguments name, if they name one. */
export function givenPartitioner<K>(origin: Origin, [given, partitionFunc]: Partitioning<K>): Partitioner | undefined {
  if (partitionFunc != null) {
    checkWholeNumber(origin, 'numPartitions', given as number, 1);
    checkFunctions(origin, { partitionFunc });
    return new FunctionPartitioner(given as number, partitionFunc as (key: unknown) => number);
  }
  if (given == null) return undefined;
  if (typeof given === 'number') {
    checkWholeNumber(origin, 'numPartitions', given, 1);
    return new HashPartitioner(given);
  }
  if (typeof given.getPartition !== 'function') {
    throw badArgument(origin, 'the partitioner', 'a number, or an object with numPartitions and getPartition', given);
  }
  if (!(given instanceof HashPartitioner) && countOf(given) !== undefined) {
    checkWholeNumber(origin, "the partitioner's numPartitions", given.numPartitions, 1);
  }
  return given;
}

export function requiredPartitioner<K>(origin: Origin, partitioning: Partitioning<K>): Partitioner {
  const partitioner = givenPartitioner(origin, partitioning);
  if (!partitioner) throw badArgument(origin, 'the first argument', 'a number or a partitioner', partitioning[0]);
  return partitioner;
}

/**
 * Chooses the partitioner of a shuffle by Spark's rule: a parent's is reused, unless it has far too few partitions for
 * the other parents.
 */
export function defaultPartitioner(parents: readonly Lineage[]): Partitioner {
  const configured = parents[0].application.configuredParallelism;
  const widest = widestPartitioner(parents);
  const fresh = configured === undefined ? hashLikeLargest(parents) : new HashPartitioner(configured);
  if (!widest) return fresh;
  const largest = largestCount(parents);
  if (largest === undefined) return widest;
  return largest < 10 * widest.numPartitions || fresh.numPartitions <= widest.numPartitions ? widest : fresh;
}

function widestPartitioner(parents: readonly Lineage[]): Partitioner | undefined {
  let widest: Partitioner | undefined;
  let widestCount = 0;
  for (const { layout } of parents) {
    const count = layout.numPartitions ?? 1;
    if (!layout.partitioner || count <= widestCount) continue;
    widest = layout.partitioner;
    widestCount = count;
  }
  return widest;
}
