// Transformations that compare whole rows, by making each row a key.
import { partial } from '../../closure/library.ts';
import type { Aggregator } from '../../plan/operators.ts';
import type { Origin } from '../../plan/origin.ts';
import { FunctionPartitioner, HashPartitioner, type Partitioner } from '../../tasks/partitioner.ts';
import { asKey, eitherSide, isOnBothSides, keepFirst, markedWithSide, partitionOfPair } from '../../tasks/rows.ts';
import { checkWholeNumber } from '../arguments.ts';
import { derive, type Lineage } from '../lineage.ts';
import { hashLikeLargest } from '../partitioners/pending-hash.ts';
import { capture, sameLayout } from '../recipe.ts';
import { keyedStep } from './keyed-step.ts';
import { reducing } from './keyed.ts';
import { eachRow, halfOfPairs } from './rows.ts';

export function distinct(origin: Origin, parent: Lineage, numPartitions: number | undefined): Lineage {
  if (numPartitions !== undefined) checkWholeNumber(origin, 'numPartitions', numPartitions, 1);
  // Equal pairs have equal keys, so a partitioned parent has its duplicates side by side already.
  const staysInPlace = (): boolean =>
    parent.layout.partitioner !== undefined &&
    (numPartitions ?? parent.layout.numPartitions) === parent.layout.numPartitions;
  const hash = (): Partitioner =>
    numPartitions === undefined ? hashLikeLargest([parent]) : new HashPartitioner(numPartitions);

  const unique = keyedStep(origin, {
    parents: [eachRow(origin, parent, 'map', asKey, true)],
    partitioner: undefined,
    fallback: () => (staysInPlace() ? parent.layout.partitioner! : hash()),
    operator: () => ({ kind: 'combine', aggregator: capture(origin, reducing(keepFirst) as Aggregator) }),
  });
  return derive(origin, {
    parents: [unique],
    layout: () => sameLayout(unique, staysInPlace()),
    build: () => ({ operator: { kind: 'keys' } }),
  });
}

export function intersection(
  origin: Origin,
  parents: [Lineage, Lineage],
  partitioner: Partitioner | undefined,
): Lineage {
  // Each distinct row keeps one bit for each side, so a much repeated row takes no more memory than any other.
  const marked = keyedStep(origin, {
    parents: parents.map((parent, side) => eachRow(origin, parent, 'map', partial(markedWithSide, side))),
    partitioner,
    operator: () => ({ kind: 'combine', aggregator: capture(origin, reducing(eitherSide) as Aggregator) }),
  });
  return halfOfPairs(origin, eachRow(origin, marked, 'filter', isOnBothSides), 'keys');
}

export function subtract(origin: Origin, parents: [Lineage, Lineage], partitioner: Partitioner | undefined): Lineage {
  const remaining = keyedStep(origin, {
    parents: rowsAsKeys(origin, parents),
    partitioner,
    fallback: () => keepingPlaces(parents[0]),
    operator: () => ({ kind: 'join', type: 'anti' }),
  });
  return halfOfPairs(origin, remaining, 'keys');
}

function rowsAsKeys(origin: Origin, parents: Lineage[]): Lineage[] {
  return parents.map((parent) => eachRow(origin, parent, 'map', asKey));
}

/** A partitioner for pairs that are used as keys. It sends each pair to the partition that it has in `lineage`. */
function keepingPlaces(lineage: Lineage): Partitioner {
  const { numPartitions, partitioner } = lineage.layout;
  if (!partitioner || numPartitions === undefined) return hashLikeLargest([lineage]);
  return new FunctionPartitioner(numPartitions, partial(partitionOfPair, partitioner));
}
