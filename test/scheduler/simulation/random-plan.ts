import { parentPartitions, type PlanNode } from '../../../runtime/plan/node.ts';
import { cached, mapped, regrouped, shuffled, source, union, zipped } from '../support/plans.ts';
import { mix, type Random } from './random.ts';

/** Nodes that share ancestors, so that they hold diamonds, and jobs on them share stages. */
export function randomPlan(random: Random): PlanNode[] {
  const nodes = [source(random.between(1, 4))];
  for (let count = random.between(2, 11); count > 0; count--) {
    const node = randomNode(random, nodes);
    nodes.push(random.chance(0.25) ? cached(node) : node);
  }
  return nodes;
}

function randomNode(random: Random, nodes: PlanNode[]): PlanNode {
  const parent = random.chance(0.6) ? nodes[nodes.length - 1] : random.pick(nodes);
  const other = random.pick(nodes);
  const partitions = random.between(1, 4);
  const someOfParent = () => [...Array(parent.numPartitions).keys()].filter(() => random.chance(0.5));
  const makers = [
    () => mapped(parent),
    () => shuffled(partitions, parent),
    () => shuffled(partitions, parent),
    () => shuffled(partitions, parent, other),
    () => (parent.numPartitions + other.numPartitions <= 8 ? union(parent, other) : mapped(parent)),
    () => zipped(parent, random.pick(nodes.filter((node) => node.numPartitions === parent.numPartitions))),
    () => regrouped(parent, Array.from({ length: partitions }, someOfParent)),
    () => Object.assign(source(partitions), { preferredHosts: Array(partitions).fill([`host-${random.below(3)}`]) }),
    () => source(random.below(3)),
  ];
  return random.pick(makers)();
}

/** What each partition of each node holds when nothing fails and no code is random. */
export function expectedContents(nodes: PlanNode[]): Map<PlanNode, number[]> {
  const contents = new Map<PlanNode, number[]>();
  for (const node of nodes) {
    const compute = (partition: number) =>
      node.dependencies
        .flatMap((dependency) => {
          const parent = contents.get(dependency.parent)!;
          if (dependency.kind === 'shuffle') return parent;
          return parentPartitions(dependency.mapping, parent.length, partition).map((index) => parent[index]);
        })
        .reduce(mix, mix(node.id, partition));
    contents.set(node, [...Array(node.numPartitions).keys()].map(compute));
  }
  return contents;
}
