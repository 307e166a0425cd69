// Transformations that change which partitions there are, and leave the rows alone.
import { partial } from '../../closure/library.ts';
import { sequence } from '../../common/numbers.ts';
import type { NarrowDependency } from '../../plan/node.ts';
import type { Origin } from '../../plan/origin.ts';
import { roundRobin } from '../../tasks/counters.ts';
import { HashPartitioner } from '../../tasks/partitioner.ts';
import { checkWholeNumber } from '../arguments.ts';
import { derive, type Lineage } from '../lineage.ts';
import { samePlacing } from '../partitioners/planning.ts';
import { fromCounts, type Layout } from '../recipe.ts';
import { shuffle } from './keyed.ts';
import { eachRowWithState, halfOfPairs } from './rows.ts';
import { evenSlices } from './sources.ts';

/**
 * Makes a union. Parents that share a partitioner are merged partition by partition, and any others are laid end to
 * end.
 */
export function union(origin: Origin, parents: Lineage[]): Lineage {
  return derive(origin, {
    parents,
    sparkClass: 'UnionRDD',
    layout: () => unionLayout(parents),
    preview: () => ({ kind: 'concat' }),
    build(_captured, { partitioner }) {
      let nextOffset = 0;
      const dependencies = parents.map(({ node }): NarrowDependency => {
        const offset = nextOffset;
        if (!partitioner) nextOffset += node.numPartitions;
        return { kind: 'narrow', parent: node, mapping: { kind: 'offset', offset } };
      });
      return { operator: { kind: 'concat' }, dependencies };
    },
  });
}

function unionLayout(parents: readonly Lineage[]): Layout {
  const filled = parents.filter(({ layout }) => layout.numPartitions !== 0);
  const partitioner = filled.at(0)?.layout.partitioner;
  if (partitioner && filled.every(({ layout }) => samePlacing(filled[0].layout, layout))) {
    return {
      numPartitions: fromCounts(filled, ([first]) => first),
      partitioner,
      placement: filled[0].layout.placement,
    };
  }
  return { numPartitions: fromCounts(parents, (counts) => counts.reduce((a, b) => a + b)) };
}

export function cartesian(origin: Origin, left: Lineage, right: Lineage): Lineage {
  return derive(origin, {
    parents: [left, right],
    sparkClass: 'CartesianRDD',
    layout: () => ({ numPartitions: fromCounts([left, right], ([rows, columns]) => rows * columns) }),
    build(_captured, { numPartitions }) {
      const columns = right.node.numPartitions;
      const partitions = sequence(0, numPartitions!);
      const leftParents = partitions.map((partition) => [Math.floor(partition / columns)]);
      const rightParents = partitions.map((partition) => [partition % columns]);
      const dependencies = [listed(left, leftParents), listed(right, rightParents)];
      return { operator: { kind: 'cartesian' }, dependencies };
    },
  });
}

export function coalesce(origin: Origin, parent: Lineage, numPartitions: number): Lineage {
  checkWholeNumber(origin, 'numPartitions', numPartitions, 1);
  return regroup(origin, parent, (count) =>
    evenSlices(count, Math.min(count, numPartitions)).map(([from, to]) => sequence(from, to)),
  );
}

/**
 * Makes partitions out of the parent's, with no shuffle. `groups` gets the parent's partition count, and lists the
 * parent partitions of each new partition.
 */
export function regroup(
  origin: Origin,
  parent: Lineage,
  groups: (count: number) => number[][],
  keepsPartitioner = (): boolean => false,
): Lineage {
  return derive(origin, {
    parents: [parent],
    sparkClass: 'CoalescedRDD',
    layout: () => ({
      numPartitions: fromCounts([parent], ([count]) => groups(count).length),
      partitioner: keepsPartitioner() ? parent.layout.partitioner : undefined,
      placement: parent.layout.placement,
    }),
    preview: () => ({ kind: 'concat' }),
    build: () => ({ operator: { kind: 'concat' }, dependencies: [listed(parent, groups(parent.node.numPartitions))] }),
  });
}

export function repartition(origin: Origin, parent: Lineage, numPartitions: number): Lineage {
  checkWholeNumber(origin, 'numPartitions', numPartitions, 1);
  const dealt = eachRowWithState(origin, parent, { step: 'keyBy', prepare: () => partial(roundRobin, numPartitions) });
  return halfOfPairs(origin, shuffle(origin, dealt, new HashPartitioner(numPartitions)), 'values');
}

function listed({ node }: Lineage, parents: number[][]): NarrowDependency {
  return { kind: 'narrow', parent: node, mapping: { kind: 'listed', parents } };
}
