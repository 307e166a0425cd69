import { parentPartitions, type PartitionMapping, type PlanNode } from '../../plan/node.ts';
import type { PartitionInput } from '../../plan/stage.ts';
import type { Cache, CachePiece, Dataset, Shuffle } from './dataset.ts';

/** What one partition of a stage is computed from, given what is cached now. */
export interface Trace {
  /** Includes those that a cached partition covers, in case it cannot be read after all. */
  inputs: PartitionInput[];
  /** Likewise, and whether they exist or not. */
  cachedInputs: CachePiece[];
  /** The nearest cached partitions, which the task will read. */
  reads: CachePiece[];
  /** The partitions that it will compute and cache. */
  writes: CachePiece[];
  shuffles: Shuffle[];
  hosts: string[];
  /** A partition that it needs, that is not cached, and that has no lineage. */
  lostCheckpoint: CachePiece | undefined;
}

export interface Datasets {
  cacheOf(node: PlanNode): Cache;
  shuffleWithId(id: number): Shuffle;
}

/** A node that matters to the scheduler, as it was when its stage was planned. */
interface Step extends Pick<PlanNode, 'id' | 'numPartitions' | 'partitionData' | 'preferredHosts'> {
  readonly cache: Cache | undefined;
  readonly cachedOnly: boolean;
  readonly shuffles: readonly Shuffle[];
  readonly parents: readonly { step: Step; mapping: PartitionMapping }[];
  /** The nearest datasets that its rows come from: its own cache, if it has one. */
  readonly datasets: readonly Dataset[];
}

/** A stage's narrow lineage, partition by partition. */
export class Lineage {
  /** Held so that their cached partitions are not released under a running stage. */
  readonly nodes: readonly PlanNode[];
  readonly hasPreferences: boolean;
  /** Children first. */
  readonly #steps: Step[];

  /** `nodes` come parents first, as `narrowLineage` gives them. */
  constructor(nodes: readonly PlanNode[], datasets: Datasets) {
    const steps = new Map<PlanNode, Step>();
    for (const node of nodes) steps.set(node, toStep(node, steps, datasets));
    this.nodes = nodes;
    this.#steps = [...new Set(steps.values())].reverse();
    this.hasPreferences = this.#steps.some((step) => step.cache ?? step.preferredHosts);
  }

  get sources(): readonly Dataset[] {
    return this.#steps[0].datasets;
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
    if (this.#steps.length === 1) {
      visit(trace, this.#steps[0], partition, true);
      return trace;
    }

    // For each step, its partitions in the lineage, and whether each is needed or lies behind a cached one.
    const reached = new Map([[this.#steps[0], new Map([[partition, true]])]]);
    for (const step of this.#steps) {
      for (const [index, needed] of reached.get(step) ?? []) {
        const computed = visit(trace, step, index, needed);
        for (const { step: parent, mapping } of step.parents) {
          for (const parentIndex of parentPartitions(mapping, parent.numPartitions, index)) {
            const partitions = reached.get(parent) ?? new Map<number, boolean>();
            reached.set(parent, partitions.set(parentIndex, computed || partitions.get(parentIndex) === true));
          }
        }
      }
    }
    return trace;
  }
}

/** Adds one partition of one step to the trace, and tells whether the task has to compute it. */
function visit(trace: Trace, step: Step, partition: number, needed: boolean): boolean {
  if (step.partitionData) trace.inputs.push({ nodeId: step.id, partition, data: step.partitionData[partition] });
  const piece = step.cache?.piece(partition) as CachePiece | undefined;
  if (piece) trace.cachedInputs.push(piece);
  if (!needed) return false;

  if (piece?.value) {
    trace.reads.push(piece);
    return false;
  }
  if (step.cachedOnly) trace.lostCheckpoint = piece;
  else if (piece) trace.writes.push(piece);
  trace.shuffles.push(...step.shuffles);
  if (step.preferredHosts) trace.hosts.push(...step.preferredHosts[partition]);
  return true;
}

function toStep(node: PlanNode, steps: ReadonlyMap<PlanNode, Step>, datasets: Datasets): Step {
  const shuffles: Shuffle[] = [];
  const parents: { step: Step; mapping: PartitionMapping }[] = [];
  for (const dependency of node.dependencies) {
    if (dependency.kind === 'shuffle') shuffles.push(datasets.shuffleWithId(dependency.shuffle.id));
    else parents.push({ step: steps.get(dependency.parent)!, mapping: dependency.mapping });
  }
  const cachedOnly = node.operator.kind === 'cachedOnly';
  const cache = node.storage || cachedOnly ? datasets.cacheOf(node) : undefined;
  // Most nodes only pass their parent's partitions on: a chain of them costs a task nothing.
  if (!cache && node.dependencies.length === 1 && parents.length === 1 && isOneToOne(node, parents[0])) {
    return parents[0].step;
  }

  const sources = [...new Set([...shuffles, ...parents.flatMap(({ step }) => step.datasets)])];
  for (const source of sources) cache?.readsFrom(source);
  const { id, numPartitions, partitionData, preferredHosts } = node;
  const nearest = cache ? [cache] : sources;
  return { id, numPartitions, partitionData, preferredHosts, cache, cachedOnly, shuffles, parents, datasets: nearest };
}

function isOneToOne(node: PlanNode, { step, mapping }: Step['parents'][number]): boolean {
  return mapping.kind === 'offset' && mapping.offset === 0 && step.numPartitions === node.numPartitions;
}
