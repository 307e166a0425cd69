import type { Packed } from '../closure/packed.ts';
import { parentsFirst } from '../common/parents-first.ts';
import type { Demand, FieldTree } from './demand/demand.ts';
import type { PartitionMapping, PlanNode, ShufflePlan, StoragePlan } from './node.ts';
import type { Action, Operator } from './operators.ts';
import { stageDependencies } from './unions.ts';

/** What a worker needs to run any task of one stage. It is flat, so that a deep lineage can be cloned. */
export interface StagePlan {
  /** Parents come before their children; the last node is the one that the stage computes. */
  readonly nodes: readonly StageNode[];
  readonly output: StageOutput;
}

export type StageOutput = { kind: 'shuffle'; shuffle: ShufflePlan } | { kind: 'result'; action: Action };

export interface StageNode extends Pick<PlanNode, 'id' | 'numPartitions' | 'label' | 'callSite'> {
  readonly storage?: StoragePlan;
  readonly operator: Operator;
  readonly inputs: readonly StageInput[];
  /** For a source: what the stage needs of its rows, and the same in words. */
  readonly demand?: Demand;
  readonly reads?: string;
  /** For a cached node: what the stage needs of the rows that come out of the cache, unless it needs them whole. */
  readonly cachedFields?: FieldTree;
}

export type StageInput =
  | { readonly kind: 'narrow'; readonly nodeId: number; readonly mapping: PartitionMapping }
  | { readonly kind: 'shuffle'; readonly shuffleId: number; readonly combined: boolean };

/** The data of one partition of a node, which travels with the task that reads it. */
export interface PartitionInput {
  readonly nodeId: number;
  readonly partition: number;
  readonly data: unknown;
}

/** `root` and the nodes that it reaches without a shuffle, parents first. */
export function narrowLineage(root: PlanNode): PlanNode[] {
  return parentsFirst([root], (node) =>
    stageDependencies(node)
      .filter(({ kind }) => kind === 'narrow')
      .map(({ parent }) => parent),
  );
}

export function planStage(root: PlanNode, output: StageOutput): StagePlan {
  return { nodes: narrowLineage(root).map(flatten), output };
}

function flatten(node: PlanNode): StageNode {
  const { id, numPartitions, label, callSite, storage, operator } = node;
  const inputs = stageDependencies(node).map((dependency): StageInput => {
    if (dependency.kind === 'narrow')
      return { kind: 'narrow', nodeId: dependency.parent.id, mapping: dependency.mapping };
    return { kind: 'shuffle', shuffleId: dependency.shuffle.id, combined: dependency.shuffle.aggregator !== undefined };
  });
  return { id, numPartitions, label, callSite, storage, operator, inputs };
}

/** Every packed value that the stage's tasks load. */
export function packedIn({ nodes, output }: StagePlan): Packed[] {
  return [...nodes.map((node) => node.operator), output].flatMap(packedWithin);
}

/** Searches plain data to any depth, so that a new operator's functions are shipped wherever it keeps them. */
function packedWithin(value: unknown): Packed[] {
  if (typeof value !== 'object' || value === null) return [];
  return 'blobIds' in value ? [value as Packed] : Object.values(value).flatMap(packedWithin);
}
