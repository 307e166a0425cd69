// Transformations that rely on the order of keys.
import { partial } from '../../closure/library.ts';
import { sequence } from '../../common/numbers.ts';
import type { Origin } from '../../plan/origin.ts';
import type { Partitioner } from '../../tasks/partitioner.ts';
import { keyIsWithin, ofKey } from '../../tasks/rows.ts';
import { checkFlag, checkWholeNumber } from '../arguments.ts';
import type { Lineage } from '../lineage.ts';
import { isRange, rangePartitioner } from '../partitioners/range-partitioner.ts';
import { RangeSampling } from '../partitioners/range-sampling.ts';
import { keyedStep } from './keyed-step.ts';
import { shuffle } from './keyed.ts';
import { regroup } from './regrouping.ts';
import { eachRow, halfOfPairs } from './rows.ts';

type KeyFunction = (key: never) => unknown;

export interface SortOrder {
  ascending: boolean;
  /** Sorts by what this makes of each key, or for `sortBy` of each row. */
  keyfunc?: KeyFunction;
}

export function sortByKey(
  origin: Origin,
  pairs: Lineage,
  { ascending, keyfunc }: SortOrder,
  numPartitions?: number,
): Lineage {
  if (keyfunc)
    return sortBy(origin, pairs, { ascending, keyfunc: partial(ofKey, origin.label, keyfunc) }, numPartitions);
  if (numPartitions !== undefined) checkWholeNumber(origin, 'numPartitions', numPartitions, 1);
  const partitioner = rangePartitioner(new RangeSampling(origin, pairs, numPartitions), ascending);
  return sortWithin(origin, pairs, partitioner, ascending);
}

export function sortBy(
  origin: Origin,
  parent: Lineage,
  { ascending, keyfunc }: Required<SortOrder>,
  numPartitions?: number,
): Lineage {
  const keyed = eachRow(origin, parent, 'keyBy', keyfunc);
  return halfOfPairs(origin, sortByKey(origin, keyed, { ascending }, numPartitions), 'values');
}

export function repartitionAndSort(
  origin: Origin,
  pairs: Lineage,
  partitioner: Partitioner,
  { ascending, keyfunc }: SortOrder,
): Lineage {
  if (!keyfunc) return sortWithin(origin, pairs, partitioner, ascending);
  // The rows keep their places, and so their partitioner, while they are keyed by something else.
  const keyed = eachRow(
    origin,
    shuffle(origin, pairs, partitioner),
    'keyBy',
    partial(ofKey, origin.label, keyfunc),
    true,
  );
  return halfOfPairs(origin, sortWithin(origin, keyed, partitioner, ascending), 'values', true);
}

function sortWithin(origin: Origin, pairs: Lineage, partitioner: Partitioner, ascending: boolean): Lineage {
  checkFlag(origin, 'ascending', ascending);
  return keyedStep(origin, { parents: [pairs], partitioner, operator: () => ({ kind: 'sort', ascending }) });
}

/**
 * Keeps the pairs whose keys are within a range. After a sort, it reads only the partitions that can hold such keys.
 */
export function filterByRange(origin: Origin, pairs: Lineage, lower: unknown, upper: unknown): Lineage {
  const partitionsRead = (count: number): number[][] => {
    const { partitioner } = pairs.layout;
    const ends = isRange(partitioner) ? [lower, upper].map((key) => partitioner.getPartition(key)) : [0, count - 1];
    return count === 0 ? [] : sequence(Math.min(...ends), Math.max(...ends) + 1).map((partition) => [partition]);
  };
  const pruned = regroup(origin, pairs, partitionsRead, () => !isRange(pairs.layout.partitioner));
  return eachRow(origin, pruned, 'filter', partial(keyIsWithin, lower, upper));
}
