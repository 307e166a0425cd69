// A union may have thousands of parents, and each of its tasks reads one. These functions keep a task's cost from
// growing with the number of parents.
import { addToList } from '../common/lists-by-key.ts';
import type { Dependency, NarrowDependency, PartitionMapping, PlanNode } from './node.ts';

const MOST_PARENTS_SEARCHED = 8;

type Shifted = NarrowDependency & { mapping: { kind: 'offset'; offset: number } };

/** A node's dependencies as its stage has them. A union of unions reads their parents directly. */
export function stageDependencies(node: PlanNode): readonly Dependency[] {
  if (!isUnion(node)) return node.dependencies;
  const direct: Dependency[] = [];
  const pending = node.dependencies.toReversed() as Shifted[];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const { parent, mapping } = next;
    if (parent.storage || parent.numPartitions === 0 || !isUnion(parent)) {
      direct.push(next);
      continue;
    }
    for (const inner of parent.dependencies.toReversed() as Shifted[]) {
      pending.push({ ...inner, mapping: { kind: 'offset', offset: mapping.offset + inner.mapping.offset } });
    }
  }
  return direct;
}

function isUnion({ operator, dependencies }: PlanNode): boolean {
  return (
    operator.kind === 'concat' &&
    dependencies.length > 1 &&
    dependencies.every((dependency) => dependency.kind === 'narrow' && dependency.mapping.kind === 'offset')
  );
}

/** Makes a function that lists, in order, those of a node's parents that one of its partitions may read. */
export function indexParents<Parent extends { mapping: PartitionMapping }>(
  parents: readonly Parent[],
  partitionCountOf: (parent: Parent) => number,
): (partition: number) => readonly Parent[] {
  if (parents.length <= MOST_PARENTS_SEARCHED) return () => parents;
  const byPartition = new Map<number, Parent[]>();
  for (const parent of parents) {
    if (parent.mapping.kind !== 'offset') return () => parents;
    const { offset } = parent.mapping;
    for (let partition = offset; partition < offset + partitionCountOf(parent); partition++) {
      addToList(byPartition, partition, parent);
    }
  }
  return (partition) => byPartition.get(partition) ?? [];
}
