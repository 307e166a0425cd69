// Cuts a job's lineage into stages. Nothing here recurses: a lineage may be thousands of shuffles deep.
import { sequence } from '../../common/numbers.ts';
import type { PlanNode, ShuffleDependency } from '../../plan/node.ts';
import { formatOrigin } from '../../plan/origin.ts';
import { withDemands } from '../../plan/stage-demand.ts';
import { narrowLineage, planStage, type StageOutput } from '../../plan/stage.ts';
import { stageDependencies } from '../../plan/unions.ts';
import type { NodeSummary } from '../../status/model/events.ts';
import { Cache, type Results, Shuffle } from '../model/dataset.ts';
import type { JobSubmission } from '../model/events.ts';
import { StageGraph } from '../model/stage-graph.ts';
import { type MapStage, Stage } from '../model/stage.ts';
import type { State } from '../model/state.ts';

interface Target<Output> {
  node: PlanNode;
  label: string;
  callSite: string;
  partitions: readonly number[];
  plan: StageOutput;
  output: Output;
}

/** A shuffle, and the node that reads it, which gives its stage a name. */
interface ShuffleEdge {
  dependency: ShuffleDependency;
  reader: PlanNode;
}

/** The job's stages, parents first, and so with the one that computes `results` last. */
export function planStages(state: State, job: JobSubmission, partitions: readonly number[], results: Results): Stage[] {
  const { node, label, callSite, action } = job;
  const mapStages = planMapStages(state, node);
  const target: Target<Results> = {
    node,
    label,
    callSite,
    partitions,
    plan: { kind: 'result', action },
    output: results,
  };
  const lastStage = createStage(state, target, mapStages);

  // A stage that another job planned keeps its parents, even if a checkpoint has since cut them from the lineage.
  const stages = new Set<Stage>([lastStage]);
  for (const stage of stages) for (const parent of stage.parents) stages.add(parent);
  return [...stages].sort((a, b) => a.id - b.id);
}

function planMapStages(state: State, root: PlanNode): Map<number, MapStage> {
  const planned = new Map<number, MapStage>();
  const pending = shuffleEdges(narrowLineage(root)).reverse();
  const expanded = new Set<number>();
  while (pending.length > 0) {
    const edge = pending[pending.length - 1];
    const { id } = edge.dependency.shuffle;
    const existing = planned.get(id) ?? state.mapStages.get(id);
    if (existing || expanded.has(id)) {
      planned.set(id, existing ?? createMapStage(state, edge, planned));
      pending.pop();
    } else {
      expanded.add(id);
      for (const parent of shuffleEdges(narrowLineage(edge.dependency.parent)).reverse()) pending.push(parent);
    }
  }
  return planned;
}

function shuffleEdges(nodes: readonly PlanNode[]): ShuffleEdge[] {
  const edges: ShuffleEdge[] = [];
  for (const reader of nodes) {
    for (const dependency of reader.dependencies) if (dependency.kind === 'shuffle') edges.push({ dependency, reader });
  }
  return edges;
}

function createMapStage(state: State, edge: ShuffleEdge, planned: ReadonlyMap<number, MapStage>): MapStage {
  const { parent: node, shuffle } = edge.dependency;
  let output = state.shuffles.get(shuffle.id);
  if (!output) {
    output = new Shuffle(shuffle.id, state.nextId.stage++, node.numPartitions, formatOrigin(edge.reader));
    state.shuffles.set(shuffle.id, output);
    state.instruct({ kind: 'watch', owner: shuffle, resource: { kind: 'shuffle', id: shuffle.id } });
  }
  const { label, callSite } = edge.reader;
  const partitions = sequence(0, node.numPartitions);
  return createStage(state, { node, label, callSite, partitions, plan: { kind: 'shuffle', shuffle }, output }, planned);
}

function createStage<Output extends Shuffle | Results>(
  state: State,
  { node, label, callSite, partitions, plan, output }: Target<Output>,
  planned: ReadonlyMap<number, MapStage>,
): Stage<Output> {
  const nodes = narrowLineage(node);
  const parents = [...new Set(shuffleEdges(nodes).map(({ dependency }) => planned.get(dependency.shuffle.id)!))];
  const graph = new StageGraph(nodes, {
    cacheOf: (cached) => cacheOf(state, cached),
    shuffleWithId: (id) => planned.get(id)!.output,
  });
  const stagePlan = withDemands(planStage(node, plan));
  const summary = {
    id: output instanceof Shuffle ? output.stageId : state.nextId.stage++,
    label,
    callSite,
    numPartitions: partitions.length,
    parentIds: parents.map((parent) => parent.id),
    shuffleId: plan.kind === 'shuffle' ? plan.shuffle.id : undefined,
    nodes: nodes.map((one, index) => summarize(one, stagePlan.nodes[index].reads)),
  };
  const stage = new Stage({ summary, plan: stagePlan, graph, partitions, output, parents });
  for (const source of graph.sources) output.readsFrom(source);
  return stage;
}

function cacheOf(state: State, node: PlanNode): Cache {
  let cache = state.caches.get(node.id);
  if (!cache) {
    cache = new Cache(node.id, node.numPartitions, formatOrigin(node));
    state.caches.set(node.id, cache);
    state.instruct({ kind: 'watch', owner: node, resource: { kind: 'cache', id: node.id } });
  }
  cache.persisted = true;
  return cache;
}

function summarize(node: PlanNode, reads: string | undefined): NodeSummary {
  const { id, label, callSite, name, numPartitions, storage } = node;
  const parentIds = stageDependencies(node).map(({ parent }) => parent.id);
  return { id, label, callSite, name, numPartitions, parentIds, storageLevel: storage?.level, reads };
}
