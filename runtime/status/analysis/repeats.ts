import type { NodeSummary, StageSummary } from '../model/events.ts';
import type { StageRecord } from '../store/records.ts';

/** An RDD that is not cached, and that several stages each computed for themselves. */
export interface Repeat {
  node: NodeSummary;
  times: number;
  stages: StageRecord[];
}

/**
 * An RDD is reported once it has been computed this often. Twice is ordinary: a sort samples its input before it reads
 * it.
 */
const TIMES_WORTH_TELLING = 3;
/** These sources are never reported. Their partitions are at hand already, so a cache would save nothing. */
const FREE_SOURCES = new Set(['parallelize', 'range', 'emptyRDD']);

/**
 * Finds the RDDs that were computed again and again. Of a chain that was repeated as a whole it gives only the last,
 * which is the one to cache.
 */
export function repeatedComputations(stages: StageRecord[]): Repeat[] {
  const byNode = new Map<number, Repeat>();
  for (const stage of stages) {
    const share = (stage.tally.succeeded - stage.tally.recomputed) / Math.max(1, partitionsOf(stage.summary));
    for (const node of computedNodes(stage.summary)) {
      const repeat = byNode.get(node.id) ?? { node, times: 0, stages: [] };
      repeat.times += share;
      repeat.stages.push(stage);
      byNode.set(node.id, repeat);
    }
  }
  const repeats = [...byNode.values()].map((repeat) => ({ ...repeat, times: Math.floor(repeat.times + 1e-9) }));
  const frequent = repeats.filter(({ node, times }) => times >= TIMES_WORTH_TELLING && !FREE_SOURCES.has(node.label));
  return frequent.filter((repeat) => !frequent.some((child) => explains(child, repeat)));
}

/** Whether caching the child would leave too few computations of the parent to report. */
function explains(child: Repeat, parent: Repeat): boolean {
  const isSameStage = parent.stages.includes(child.stages[0]);
  const timesLeft = parent.times - child.times + 1;
  return child.node.parentIds.includes(parent.node.id) && isSameStage && timesLeft < TIMES_WORTH_TELLING;
}

/** How many partitions the stage's RDD has. A job such as `take` runs only some of them. */
function partitionsOf(stage: StageSummary): number {
  return stage.nodes.at(-1)?.numPartitions ?? stage.numPartitions;
}

/** The RDDs that the stage computes: from its last one back to its sources, or to whatever is cached. */
function computedNodes({ nodes }: StageSummary): NodeSummary[] {
  const needed = new Set([nodes.at(-1)?.id]);
  const computed: NodeSummary[] = [];
  for (const node of nodes.toReversed()) {
    if (!needed.has(node.id) || node.storageLevel) continue;
    computed.push(node);
    for (const parentId of node.parentIds) needed.add(parentId);
  }
  return computed;
}
