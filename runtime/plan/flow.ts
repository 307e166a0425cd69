import type { Packed } from '../closure/packed.ts';
import { addToList } from '../common/lists-by-key.ts';
import type { Action, Aggregator, Operator } from './operators.ts';
import type { Origin } from './origin.ts';

/** A stage, reduced to what the analysis of fields needs. */
export interface Flow {
  /** Parents come before their children. */
  readonly nodes: readonly FlowNode[];
  /** What becomes of the last node's rows. */
  readonly end: { kind: 'shuffle'; aggregator?: Packed<Aggregator> } | { kind: 'result'; action: Action };
  /** Every packed value of the stage. */
  readonly packed: readonly Packed[];
}

export interface FlowNode extends Origin {
  readonly id: number;
  /** Absent if it is not known yet, and then the node may do anything with its rows. */
  readonly operator?: Operator;
  readonly isCached: boolean;
  /** For each dependency, the parent's id. It is undefined for a shuffle. */
  readonly parentIds: readonly (number | undefined)[];
}

interface FlowIndex {
  readonly places: ReadonlyMap<number, number>;
  readonly children: ReadonlyMap<number | undefined, readonly FlowNode[]>;
}

/** Each flow's index, so that following one source of a union does not have to search the nodes of all the others. */
const indexes = new WeakMap<Flow, FlowIndex>();

export function nodeOf(flow: Flow, nodeId: number): FlowNode {
  return flow.nodes[indexOf(flow).places.get(nodeId)!];
}

/** The nodes that read this one's rows. One that reads them twice is listed twice. */
export function childrenOf(flow: Flow, nodeId: number): readonly FlowNode[] {
  return indexOf(flow).children.get(nodeId) ?? [];
}

/** A node and all that its rows reach, parents first. */
export function nodesFrom(flow: Flow, nodeId: number): FlowNode[] {
  const { places } = indexOf(flow);
  const reached = new Set([nodeOf(flow, nodeId)]);
  for (const { id } of reached) for (const child of childrenOf(flow, id)) reached.add(child);
  return [...reached].sort((a, b) => places.get(a.id)! - places.get(b.id)!);
}

/** At most how many nodes are visited in all, if each source is followed to the stage's end. */
export function visitsToFollow(flow: Flow, isSource: (node: FlowNode) => boolean): number {
  const sourceCount = flow.nodes.filter(isSource).length;
  const sourcesAbove = new Map<number | undefined, number>();
  let visits = 0;
  for (const node of flow.nodes) {
    const throughParents = node.parentIds.reduce((sum: number, id) => sum + (sourcesAbove.get(id) ?? 0), 0);
    const count = isSource(node) ? 1 : Math.min(throughParents, sourceCount);
    sourcesAbove.set(node.id, count);
    visits += count;
  }
  return visits;
}

function indexOf(flow: Flow): FlowIndex {
  const known = indexes.get(flow);
  if (known) return known;
  const children = new Map<number | undefined, FlowNode[]>();
  for (const node of flow.nodes) {
    for (const id of node.parentIds) addToList(children, id, node);
  }
  const index = { places: new Map(flow.nodes.map(({ id }, place) => [id, place])), children };
  indexes.set(flow, index);
  return index;
}
