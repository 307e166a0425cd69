// What is done once for a graph, however many tasks read it: blobs are fetched, modules imported, constants found.
import { childrenOf, type Graph, type GraphNode } from '../graph.ts';
import { v8 } from '../on-demand.ts';
import { importModuleOf } from '../origin/modules.ts';

export type BlobSource = (id: number) => Promise<Uint8Array>;

/** Typed arrays are decoded as views of their input, so each decoding gets its own. */
export function decodeCopy(bytes: Uint8Array): unknown {
  return v8().deserialize(new Uint8Array(bytes));
}

export class BulkSource {
  readonly #bytes: Uint8Array;
  #shared?: unknown[];

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  fresh(): unknown[] {
    return decodeCopy(this.#bytes) as unknown[];
  }

  shared(): unknown[] {
    return (this.#shared ??= this.fresh());
  }
}

export class PreparedGraph {
  readonly graph: Graph;
  bulk?: BulkSource;
  readonly broadcasts = new Map<number, PreparedGraph>();
  /** For a broadcast value: what it arrives as, in this thread. */
  handle?: { readonly value: unknown };
  /** For each node, whether tasks may share its value. */
  readonly constant: boolean[];
  /** The values of constant nodes, once they have been made. */
  readonly kept = new Map<number, unknown>();
  /** The program's classes: one constructor for all tasks, whose state is set again for each. */
  readonly classNodes: number[] = [];

  constructor(graph: Graph) {
    this.graph = graph;
    this.constant = findConstants(graph);
    graph.nodes.forEach((node, index) => isProgramClass(node) && this.classNodes.push(index));
    if (graph.bulk instanceof Uint8Array) this.bulk = new BulkSource(graph.bulk);
  }

  /** The same graph, with a copy of its large data for each task. */
  unshared(): PreparedGraph {
    if (!this.graph.readOnly) return this;
    const copy = new PreparedGraph({ ...this.graph, readOnly: false });
    copy.bulk = this.bulk;
    this.broadcasts.forEach((broadcast, id) => copy.broadcasts.set(id, broadcast));
    return copy;
  }
}

function isProgramClass(node: GraphNode): boolean {
  return node.kind === 'function' && node.class?.token !== undefined;
}

function isMutable(node: GraphNode, { readOnly }: Graph): boolean {
  switch (node.kind) {
    case 'object':
      return !readOnly && !node.readOnly;
    case 'cloned':
    case 'bulk':
      return !readOnly;
    case 'call':
      return !readOnly || !node.data;
    case 'function':
      return node.changed === true && !isProgramClass(node);
    default:
      return false;
  }
}

/** A node is constant unless it reaches something mutable, other than through a class. */
function findConstants(graph: Graph): boolean[] {
  const constant = graph.nodes.map((node) => !isMutable(node, graph));
  const changing = constant.flatMap((isConstant, index) => (isConstant ? [] : [index]));
  if (changing.length === 0) return constant;
  const parents = graph.nodes.map((): number[] => []);
  graph.nodes.forEach((node, index) => {
    if (constant[index] && !isProgramClass(node)) for (const child of childrenOf(node)) parents[child].push(index);
  });
  for (const index of changing) {
    for (const parent of parents[index]) {
      if (constant[parent]) changing.push(parent);
      constant[parent] = false;
    }
  }
  return constant;
}

const decodedBlobs = new Map<number, Promise<unknown>>();

function decodedBlob<T>(id: number, source: BlobSource, decode: (bytes: Uint8Array) => T | Promise<T>): Promise<T> {
  if (!decodedBlobs.has(id)) {
    const decoded = source(id).then(decode);
    decodedBlobs.set(id, decoded);
    decoded.catch(() => decodedBlobs.delete(id));
  }
  return decodedBlobs.get(id) as Promise<T>;
}

export function forgetBlob(id: number): void {
  decodedBlobs.delete(id);
}

export async function prepareGraph(graph: Graph | { blobId: number }, source: BlobSource): Promise<PreparedGraph> {
  if ('blobId' in graph) {
    return decodedBlob(graph.blobId, source, (bytes) => prepareGraph(v8().deserialize(bytes) as Graph, source));
  }
  const prepared = new PreparedGraph(graph);
  if (graph.bulk && 'blobId' in graph.bulk) {
    prepared.bulk = await decodedBlob(graph.bulk.blobId, source, (bytes) => new BulkSource(bytes));
  }
  for (const node of graph.nodes) {
    if (node.kind === 'reference') await importModuleOf(node.reference);
    if (node.kind === 'shared') prepared.broadcasts.set(node.blobId, await prepareGraph(node, source));
  }
  return prepared;
}
