// What transformations ask of a partitioner, whether or not its partitions have been counted yet.
import { pack, stateOf } from '../../closure/driver/pack.ts';
import type { Packed } from '../../closure/packed.ts';
import type { PartitionerPlan } from '../../plan/node.ts';
import { formatOrigin, type Origin } from '../../plan/origin.ts';
import { HashPartitioner, isHash, type Partitioner } from '../../tasks/partitioner.ts';
import type { Deferred } from '../deferred.ts';
import type { Layout, Placement } from '../recipe.ts';
import { largestCount, PendingHashPartitioner } from './pending-hash.ts';
import { isRange, RangePartitioner } from './range-partitioner.ts';

type Placing = Pick<Layout, 'partitioner' | 'placement'>;

const packedBounds = new WeakMap<Partitioner, Packed<unknown[]>>();

/** How many partitions the partitioner makes, or undefined until files have been listed or keys sampled. */
export function countOf(partitioner: Partitioner): number | undefined {
  if (partitioner instanceof PendingHashPartitioner) return largestCount(partitioner.sources);
  if (partitioner instanceof RangePartitioner && !partitioner.sampling.isResolved) return undefined;
  return partitioner.numPartitions;
}

/** What must be resolved before the partitioner's partitions can be counted. */
export function needsOf(partitioner: Partitioner | undefined): readonly Deferred[] {
  if (partitioner instanceof PendingHashPartitioner) return partitioner.sources;
  return partitioner instanceof RangePartitioner ? [partitioner.sampling] : [];
}

/** Replaces a pending partitioner with a plain one once its count is known, since a pending one keeps lineage alive. */
export function settled(partitioner: Partitioner): Partitioner {
  const count = partitioner instanceof PendingHashPartitioner ? countOf(partitioner) : undefined;
  return count === undefined ? partitioner : new HashPartitioner(count);
}

function samePartitioner(a: Partitioner | undefined, b: Partitioner | undefined): boolean {
  if (!a || !b) return false;
  if (a === b) return true;
  const count = countOf(a);
  return count !== undefined && count === countOf(b) && a.equals?.(b) === true;
}

/**
 * Whether two RDDs have equal keys in the same partitions. A partitioner that has not been captured yet counts as
 * unchanged, since one action will capture it for both.
 */
export function samePlacing(a: Placing, b: Placing): boolean {
  const haveDiverged = a.placement && b.placement && a.placement.state !== b.placement.state;
  return !haveDiverged && samePartitioner(a.partitioner, b.partitioner);
}

/** Whether the partitioner, as it is now, puts keys where it put them when it was captured. */
export function stillPlaces(partitioner: Partitioner, placement: Placement | undefined): boolean {
  try {
    return !placement || stateOf(partitioner) === placement.state;
  } catch {
    // The partitioner now captures something that cannot travel. The action that needs it reports that.
    return false;
  }
}

export function isPlacedBy(layout: Placing, partitioner: Partitioner): boolean {
  return samePartitioner(layout.partitioner, partitioner) && stillPlaces(partitioner, layout.placement);
}

/** Packs a partitioner of the user's own. The built-in ones have nothing to capture. */
export function capturePartitioner(origin: Origin, partitioner: Partitioner | undefined): Placement | undefined {
  if (!partitioner || isHash(partitioner) || isRange(partitioner)) return undefined;
  return { packed: pack(partitioner, `the partitioner of ${formatOrigin(origin)}`), state: stateOf(partitioner) };
}

export function planPartitioner(origin: Origin, partitioner: Partitioner, placement?: Placement): PartitionerPlan {
  const { numPartitions } = partitioner;
  if (isHash(partitioner)) return { kind: 'hash', numPartitions };
  if (!isRange(partitioner)) {
    const { packed } = placement ?? capturePartitioner(origin, partitioner)!;
    return { kind: 'custom', numPartitions, partitioner: packed };
  }
  const bounds =
    packedBounds.get(partitioner) ??
    pack(partitioner.bounds as unknown[], `the partitioner of ${formatOrigin(origin)}`);
  packedBounds.set(partitioner, bounds);
  return { kind: 'range', numPartitions, bounds, ascending: partitioner.ascending };
}
