// One graph as a stage uses it. A stage has a part for each action that captured some of its functions.
import { childrenOf, type GraphNode, tokenIn } from '../graph.ts';
import type { PreparedGraph } from './prepared-graph.ts';
import type { Rewriter } from './rewritten.ts';

/** A node of a part. */
export interface Place {
  readonly part: Part;
  readonly index: number;
}

export class Part {
  readonly prepared: PreparedGraph;
  readonly nodes: readonly GraphNode[];
  /** No function of the stage changes an object, so its tasks share one copy of the data. */
  readonly sharesData: boolean;
  /** Gives quicker text for the functions whose own text nothing reads. */
  readonly rewriter?: Rewriter;
  /** The nodes that are the same object, in the same state, as a node of an earlier part. That one is read instead. */
  readonly aliases = new Map<number, Place>();
  /** The values of constant nodes, once they have been made. */
  readonly kept = new Map<number, unknown>();
  /** Why a rebuilt value cannot be used, by node. */
  readonly refusals = new Map<number, string>();
  /** What kept its classes from being prepared. It matters only to a task that needs them. */
  failure?: Error;
  #varying?: Set<number>;
  #awaitingRebuilds?: Set<number>;

  constructor(prepared: PreparedGraph, sharesData: boolean, rewriter?: Rewriter) {
    this.rewriter = rewriter;
    this.prepared = prepared;
    this.nodes = prepared.graph.nodes;
    this.sharesData = sharesData;
  }

  placeOf(index: number): Place {
    return this.aliases.get(index) ?? { part: this, index };
  }

  /** Whether tasks may share the node's value. A class is shared in any case: its state is set again for each task. */
  isConstant(index: number): boolean {
    this.#varying ??= this.#leadingTo(
      (node, alias) => (alias ? !alias.part.isConstant(alias.index) : isMutable(node, this.sharesData)),
      (node) => tokenIn(node) === undefined,
    );
    return !this.#varying.has(index);
  }

  /** Whether the node's value holds a value that threads make again. */
  holdsRebuilt(index: number): boolean {
    this.#awaitingRebuilds ??= this.#leadingTo(
      ({ kind }) => kind === 'rebuilt',
      () => true,
    );
    return this.#awaitingRebuilds.has(index);
  }

  /** The nodes that `isTarget` picks, and those that lead to one through nodes that `passes` lets by. */
  #leadingTo(isTarget: (node: GraphNode, alias?: Place) => boolean, passes: (node: GraphNode) => boolean): Set<number> {
    const found = new Set<number>();
    this.nodes.forEach((node, index) => isTarget(node, this.aliases.get(index)) && found.add(index));
    if (found.size === 0) return found;
    const parents = this.nodes.map((): number[] => []);
    this.nodes.forEach((node, index) => {
      if (!found.has(index) && passes(node)) for (const child of childrenOf(node)) parents[child].push(index);
    });
    for (const index of found) for (const parent of parents[index]) found.add(parent);
    return found;
  }
}

function isMutable(node: GraphNode, sharesData: boolean): boolean {
  switch (node.kind) {
    case 'object':
      return !sharesData && !node.readOnly;
    case 'cloned':
      return !sharesData || node.changesWhenUsed === true;
    case 'buffer':
    case 'bulk':
      return !sharesData;
    case 'call':
      return !sharesData || !node.data;
    case 'function':
      return (node.changed === true || node.lasting === true) && tokenIn(node) === undefined;
    case 'rebuilt':
      return true;
    default:
      return false;
  }
}
