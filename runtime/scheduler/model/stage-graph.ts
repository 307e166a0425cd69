import { parentPartitions, type PartitionMapping, type PlanNode } from '../../plan/node.ts';
import type { PartitionInput } from '../../plan/stage.ts';
import { indexParents, stageDependencies } from '../../plan/unions.ts';
import type { Cache, CacheOutput, Dataset, Shuffle } from './dataset.ts';

/** What one partition of a stage is computed from, given what is cached now. */
export interface Trace {
  /**
   * The source partitions that the task is sent. Those behind a cached partition are included, in case it cannot be
   * read.
   */
  inputs: PartitionInput[];
  /** Every cached partition in the task's lineage, whether it exists now or not, and even behind another. */
  cachedInputs: CacheOutput[];
  /** The nearest cached partitions, which the task will read. */
  reads: CacheOutput[];
  /** The partitions that it will compute and cache. */
  writes: CacheOutput[];
  shuffles: Shuffle[];
  hosts: string[];
  /** A partition that it needs, that is not cached, and that has no lineage. */
  lostCheckpoint: CacheOutput | undefined;
}

export interface Datasets {
  cacheOf(node: PlanNode): Cache;
  shuffleWithId(id: number): Shuffle;
}

/** A node that matters to the scheduler, as it was when its stage was planned. */
interface GraphNode extends Pick<PlanNode, 'id' | 'numPartitions' | 'partitionData' | 'preferredHosts'> {
  readonly cache: Cache | undefined;
  readonly cachedOnly: boolean;
  readonly shuffles: readonly Shuffle[];
  /** Its place in the stage. A node's is higher than its parents'. */
  readonly rank: number;
  readonly parentsOf: (partition: number) => readonly Parent[];
  /** The nearest datasets that its rows come from: its own cache, if it has one. */
  readonly datasets: readonly Dataset[];
}

interface Parent {
  readonly graphNode: GraphNode;
  readonly mapping: PartitionMapping;
}

/** A stage's narrow lineage, partition by partition. */
export class StageGraph {
  /** The stage's plan nodes. Holding them keeps their cached partitions from being released while the stage runs. */
  readonly nodes: readonly PlanNode[];
  readonly hasPreferences: boolean;
  readonly #last: GraphNode;

  /** `nodes` come parents first, as `narrowLineage` gives them. */
  constructor(nodes: readonly PlanNode[], datasets: Datasets) {
    const graphNodes = new Map<PlanNode, GraphNode>();
    for (const node of nodes) graphNodes.set(node, toGraphNode(node, graphNodes, datasets));
    this.nodes = nodes;
    this.#last = graphNodes.get(nodes[nodes.length - 1])!;
    this.hasPreferences = [...graphNodes.values()].some((graphNode) => graphNode.cache ?? graphNode.preferredHosts);
  }

  get sources(): readonly Dataset[] {
    return this.#last.datasets;
  }

  trace(partition: number): Trace {
    const trace: Trace = {
      inputs: [],
      cachedInputs: [],
      reads: [],
      writes: [],
      shuffles: [],
      hosts: [],
      lostCheckpoint: undefined,
    };
    if (this.#last.rank === 0) {
      visit(trace, this.#last, partition, true);
      return trace;
    }

    // For each node, its partitions in the lineage, and whether each is needed or lies behind a cached one.
    const reached = new Map([[this.#last, new Map([[partition, true]])]]);
    // Nodes are visited from the highest rank down, so that each comes after all of its children.
    const pending = [this.#last];
    const reach = (graphNode: GraphNode, index: number, needed: boolean): void => {
      if (!reached.has(graphNode)) insertByRank(pending, graphNode);
      const partitions = reached.get(graphNode) ?? new Map<number, boolean>();
      reached.set(graphNode, partitions.set(index, needed || partitions.get(index) === true));
    };
    for (let graphNode = pending.pop(); graphNode; graphNode = pending.pop()) {
      for (const [index, needed] of reached.get(graphNode)!) {
        const computed = visit(trace, graphNode, index, needed);
        for (const { graphNode: parent, mapping } of graphNode.parentsOf(index)) {
          for (const parentIndex of parentPartitions(mapping, parent.numPartitions, index)) {
            reach(parent, parentIndex, computed);
          }
        }
      }
    }
    return trace;
  }
}

function insertByRank(graphNodes: GraphNode[], graphNode: GraphNode): void {
  graphNodes.splice(graphNodes.findLastIndex(({ rank }) => rank < graphNode.rank) + 1, 0, graphNode);
}

/** Adds one partition of one node to the trace, and tells whether the task has to compute it. */
function visit(trace: Trace, graphNode: GraphNode, partition: number, needed: boolean): boolean {
  if (graphNode.partitionData)
    trace.inputs.push({ nodeId: graphNode.id, partition, data: graphNode.partitionData[partition] });
  const storedOutput = graphNode.cache?.storedOutput(partition) as CacheOutput | undefined;
  if (storedOutput) trace.cachedInputs.push(storedOutput);
  if (!needed) return false;

  if (storedOutput?.value) {
    trace.reads.push(storedOutput);
    return false;
  }
  if (graphNode.cachedOnly) trace.lostCheckpoint = storedOutput;
  else if (storedOutput) trace.writes.push(storedOutput);
  trace.shuffles.push(...graphNode.shuffles);
  if (graphNode.preferredHosts) trace.hosts.push(...graphNode.preferredHosts[partition]);
  return true;
}

function toGraphNode(node: PlanNode, graphNodes: ReadonlyMap<PlanNode, GraphNode>, datasets: Datasets): GraphNode {
  const shuffles: Shuffle[] = [];
  const parents: Parent[] = [];
  const dependencies = stageDependencies(node);
  for (const dependency of dependencies) {
    if (dependency.kind === 'shuffle') shuffles.push(datasets.shuffleWithId(dependency.shuffle.id));
    else parents.push({ graphNode: graphNodes.get(dependency.parent)!, mapping: dependency.mapping });
  }
  const cachedOnly = node.operator.kind === 'cachedOnly';
  const cache = node.storage || cachedOnly ? datasets.cacheOf(node) : undefined;
  // Most nodes only pass their parent's partitions on. They are left out of the graph, so a chain of them costs a task
  // nothing.
  const hasOneParent = dependencies.length === 1 && parents.length === 1;
  if (!cache && !node.partitionData && hasOneParent && isOneToOne(node, parents[0])) {
    return parents[0].graphNode;
  }

  const sources = [...new Set([...shuffles, ...parents.flatMap(({ graphNode }) => graphNode.datasets)])];
  for (const source of sources) cache?.readsFrom(source);
  const { id, numPartitions, partitionData, preferredHosts } = node;
  const nearest = cache ? [cache] : sources;
  return {
    id,
    numPartitions,
    partitionData,
    preferredHosts,
    cache,
    cachedOnly,
    shuffles,
    rank: graphNodes.size,
    parentsOf: indexParents(parents, ({ graphNode }) => graphNode.numPartitions),
    datasets: nearest,
  };
}

function isOneToOne(node: PlanNode, { graphNode, mapping }: Parent): boolean {
  return mapping.kind === 'offset' && mapping.offset === 0 && graphNode.numPartitions === node.numPartitions;
}
