import { UsageError } from '../../common/errors.ts';
import { type Dependency, ONE_TO_ONE } from '../../plan/node.ts';
import type { KeyedOperator } from '../../plan/operators.ts';
import { formatOrigin, type Origin } from '../../plan/origin.ts';
import type { Partitioner } from '../../tasks/partitioner.ts';
import { derive, type Lineage } from '../lineage.ts';
import { defaultPartitioner } from '../partitioners/choice.ts';
import { largestCount } from '../partitioners/pending-hash.ts';
import {
  capturePartitioner,
  countOf,
  needsOf,
  planPartitioner,
  samePlacing,
  settled,
} from '../partitioners/planning.ts';
import type { Layout, Placement } from '../recipe.ts';
import { planJoin } from './small-side.ts';

export interface KeyedStep {
  parents: readonly Lineage[];
  /** The partitioner that the user chose, if any. */
  partitioner: Partitioner | undefined;
  /** Chooses a partitioner if the user did not. The default is Spark's general rule. */
  fallback?: (parents: readonly Lineage[]) => Partitioner;
  /** Packs the user's functions into the operator. The first action calls it. */
  operator: () => KeyedOperator;
}

/** Brings equal keys together. A parent that is partitioned in the right way already is read in place. */
export function keyedStep(origin: Origin, step: KeyedStep): Lineage {
  let captured: Placement | undefined;
  return derive(origin, {
    parents: step.parents,
    needs: needsOf(step.partitioner),
    layout: () => keyedLayout(step, captured),
    preview: step.operator,
    capture() {
      captured = capturePartitioner(origin, step.partitioner);
      return step.operator();
    },
    build(operator, layout) {
      const dependencies = step.parents.map((parent, index): Dependency => {
        if (layout.shuffled![index]) return shuffleDependency(origin, parent, layout, operator);
        return { kind: 'narrow', parent: parent.node, mapping: ONE_TO_ONE };
      });
      return operator.kind === 'join'
        ? planJoin(origin, operator, step.parents, dependencies)
        : { operator, dependencies };
    },
  });
}

function keyedLayout(
  { parents, partitioner: given, fallback = defaultPartitioner }: KeyedStep,
  captured?: Placement,
): Layout {
  const partitioner = settled(given ?? fallback(parents));
  // A parent's partitioner is taken over as it was when it placed the parent's keys.
  const placement = given
    ? captured
    : parents.find(({ layout }) => layout.partitioner === partitioner)?.layout.placement;
  // The default partitioner depends on the parents' partition counts, so it is a guess until those are known.
  const isGuess = !given && largestCount(parents) === undefined;
  return {
    numPartitions: isGuess ? undefined : countOf(partitioner),
    partitioner,
    placement,
    shuffled: parents.map(({ layout }) => !samePlacing(layout, { partitioner, placement })),
  };
}

function shuffleDependency(origin: Origin, parent: Lineage, layout: Layout, reader: KeyedOperator): Dependency {
  const partitioner = layout.partitioner!;
  if (partitioner.numPartitions === 0 && parent.node.numPartitions > 0) {
    throw new UsageError(`${formatOrigin(origin)}: the partitioner has no partitions, so the rows have nowhere to go.`);
  }
  const id = parent.application.nextShuffleId();
  const aggregator = reader.kind === 'combine' ? reader.aggregator : undefined;
  const isGrouped = reader.kind === 'group' || reader.kind === 'cogroup';
  return {
    kind: 'shuffle',
    parent: parent.node,
    shuffle: { id, partitioner: planPartitioner(origin, partitioner, layout.placement), aggregator, isGrouped },
  };
}
