// Fetches a graph's blobs, and loads the modules that it refers to, before any of it is read.
import { type Graph, reachableFrom, type RootedGraph, type Slot } from '../graph.ts';
import { v8 } from '../on-demand.ts';
import { importModuleOf } from '../origin/modules.ts';
import { BulkSource } from './bulk.ts';

export type BlobSource = (id: number) => Promise<Uint8Array>;

/** A broadcast value, which a thread decodes once. */
export interface PreparedBroadcast {
  readonly prepared: PreparedGraph;
  readonly root: Slot;
  handle?: { readonly value: unknown };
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

export async function decodeGraph(graph: Graph | { blobId: number }, source: BlobSource): Promise<Graph> {
  return 'blobId' in graph ? decodedBlob(graph.blobId, source, (bytes) => v8().deserialize(bytes) as Graph) : graph;
}

export class PreparedGraph {
  readonly graph: Graph;
  readonly bulk: (BulkSource | undefined)[];
  readonly broadcasts = new Map<number, PreparedBroadcast>();

  constructor(graph: Graph) {
    this.graph = graph;
    this.bulk = graph.bulk.map((group) => (group instanceof Uint8Array ? new BulkSource(group) : undefined));
  }

  /** Makes these nodes ready to be read. */
  async prepare(indexes: Iterable<number>, source: BlobSource): Promise<void> {
    for (const index of indexes) {
      const node = this.graph.nodes[index];
      if (node.kind === 'reference') await importModuleOf(node.reference);
      if (node.kind === 'shared') this.broadcasts.set(node.blobId, await prepareBroadcast(node.blobId, source));
      if (node.kind !== 'bulk' || this.bulk[node.group]) continue;
      const { blobId } = this.graph.bulk[node.group] as { blobId: number };
      this.bulk[node.group] = await decodedBlob(blobId, source, (bytes) => new BulkSource(bytes));
    }
  }
}

function prepareBroadcast(blobId: number, source: BlobSource): Promise<PreparedBroadcast> {
  return decodedBlob(blobId, source, async (bytes) => {
    const { graph, root } = v8().deserialize(bytes) as RootedGraph;
    const prepared = new PreparedGraph(graph);
    await prepared.prepare(reachableFrom(graph.nodes, [root]), source);
    return { prepared, root };
  });
}
