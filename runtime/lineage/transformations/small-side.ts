// When one side of a join is much smaller than the other, it is shuffled first, and the stage of the large side reads
// that shuffle to drop the rows that cannot match. To the scheduler this is an ordinary dependency, so if the small side
// is ever computed again with other rows, what was filtered by the old ones is rolled back.
import { engineSettings } from '../../engine/settings.ts';
import { type Dependency, ONE_TO_ONE, type PlanNode, type ShuffleDependency } from '../../plan/node.ts';
import type { JoinOperator, JoinType } from '../../plan/operators.ts';
import type { Origin } from '../../plan/origin.ts';
import type { Lineage } from '../lineage.ts';
import type { NodeBody } from '../recipe.ts';

/**
 * For each type of join, the sides (0 is the left) whose unmatched rows are not in the result, and so may be dropped
 * early.
 */
const DROPPABLE_SIDES: Record<JoinType, number[]> = { inner: [0, 1], left: [1], right: [0], anti: [1], full: [] };
/**
 * How many times larger the large side must be. Its stage waits for the small side's, which must therefore be short.
 */
const LEAST_SIZE_RATIO = 3;
const MOST_SMALL_BYTES = 16 * 2 ** 20;
/** Fetching one map's block for one reducer takes about as long as reading this much more of it. */
const BYTES_PER_BLOCK = 16 * 1024;

/** Plans a join, with a filter on its large side if that is safe and likely to pay. */
export function planJoin(
  origin: Origin,
  operator: JoinOperator,
  parents: readonly Lineage[],
  dependencies: Dependency[],
): NodeBody {
  const plain = { operator, dependencies };
  const largeSide = parents[0].sourceBytes > parents[1].sourceBytes ? 0 : 1;
  const smallSide = 1 - largeSide;
  const [large, small] = [dependencies[largeSide], dependencies[smallSide]];
  if (large.kind !== 'shuffle' || small.kind !== 'shuffle') return plain;
  const { sourceBytes, application } = parents[largeSide];
  const isLopsided = sourceBytes >= LEAST_SIZE_RATIO * parents[smallSide].sourceBytes;
  if (!isLopsided || !DROPPABLE_SIDES[operator.type].includes(largeSide)) return plain;

  // A thread may run only one task of the large side, so reading the small side must cost less than that task.
  const partitionCount = small.shuffle.partitioner.numPartitions;
  const affordableBytes = Math.min(MOST_SMALL_BYTES, sourceBytes / large.parent.numPartitions);
  const mostBytes = affordableBytes - partitionCount * small.parent.numPartitions * BYTES_PER_BLOCK;
  if (!(mostBytes > 0)) return plain;

  // The join is told of its small side with the optimizer off too, so that its rows come in the same order.
  const informed = { ...operator, small: { side: smallSide, mostBytes } };
  if (!engineSettings.optimizerEnabled.read(application.conf)) return { operator: informed, dependencies };
  const filter: PlanNode = {
    id: application.nextNodeId(),
    numPartitions: large.parent.numPartitions,
    label: origin.label,
    callSite: origin.callSite,
    operator: { kind: 'joinFilter', partitionCount, mostBytes },
    dependencies: [{ kind: 'narrow', parent: large.parent, mapping: ONE_TO_ONE }, small],
  };
  const filtered: ShuffleDependency = { ...large, parent: filter };
  return { operator: informed, dependencies: dependencies.with(largeSide, filtered) };
}
