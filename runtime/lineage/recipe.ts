import { pack } from '../closure/driver/pack.ts';
import type { Packed } from '../closure/packed.ts';
import type { PlanNode } from '../plan/node.ts';
import type { Operator } from '../plan/operators.ts';
import { formatOrigin, type Origin } from '../plan/origin.ts';
import type { Partitioner } from '../tasks/partitioner.ts';
import type { Deferred, JobRunner } from './deferred.ts';
import type { Lineage } from './lineage.ts';

/**
 * A user's partitioner as one action captured it. If its captures change afterwards, it places keys differently, and
 * `state` shows that.
 */
export interface Placement {
  readonly packed: Packed<Partitioner>;
  readonly state: string;
}

/** How an RDD's rows are spread over partitions. */
export interface Layout {
  /** Undefined until files have been listed or keys sampled. Until then the other fields are a best guess. */
  readonly numPartitions: number | undefined;
  readonly partitioner?: Partitioner;
  /** For a partitioner of the user's own, once an action has captured it. */
  readonly placement?: Placement;
  /** For each parent, whether its rows come through a shuffle. By default none do. */
  readonly shuffled?: readonly boolean[];
}

/**
 * The part of a plan node that a recipe builds. By default the node has its layout's partition count, and reads each
 * parent one to one.
 */
export type NodeBody = Pick<PlanNode, 'operator' | 'partitionData' | 'preferredHosts' | 'basedOn'> &
  Partial<Pick<PlanNode, 'numPartitions' | 'dependencies'>> & {
    /** For a source: roughly how much data it has. */
    sourceBytes?: number;
  };

/** How to make one plan node. Every transformation is one or more of these. */
export interface Recipe<Captured = unknown> {
  readonly parents: readonly Lineage[];
  /** The RDD's class in `toDebugString`. By default the name depends on which parents are shuffled. */
  readonly sparkClass?: string;
  /** What must be resolved first, besides the parents. */
  readonly needs?: readonly Deferred[];
  /** Gives the RDD's layout. It is called when the RDD is made, and again when its parents' layouts are exact. */
  layout(): Layout;
  /** Packs the user's functions, in the call of the first action. */
  capture?(): Captured;
  /** The operator that an action would get now, for `toDebugString`. Without this, the RDD counts as using whole rows. */
  preview?(): Operator;
  /** Builds the node. It is called when the parents have theirs. */
  build(captured: Captured, layout: Layout, run: JobRunner): NodeBody | Promise<NodeBody>;
}

export function sameLayout({ layout }: Lineage, keepsPartitioner: boolean): Layout {
  const { numPartitions, partitioner, placement } = layout;
  return keepsPartitioner ? { numPartitions, partitioner, placement } : { numPartitions };
}

/** Applies `combine` to the partition counts, if all of them are known. */
export function fromCounts(lineages: readonly Lineage[], combine: (counts: number[]) => number): number | undefined {
  const counts = lineages.map(({ layout }) => layout.numPartitions);
  return counts.every((count) => count !== undefined) ? combine(counts) : undefined;
}

/** Packs a user's function, or a value that holds some, with everything it captures at this moment. */
export function capture<T>(origin: Origin, value: T): Packed<T> {
  return pack(value, `the function given to ${formatOrigin(origin)}`);
}
