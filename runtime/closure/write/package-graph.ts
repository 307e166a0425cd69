// Turns what was written into a Packed, with its large parts as blobs.
import { blobWith } from '../blobs.ts';
import type { Graph, GraphNode, PackedBody } from '../graph.ts';
import { v8 } from '../on-demand.ts';
import type { Packed, SharedBlob } from '../packed.ts';
import { LARGE_BYTES } from './bulk-data.ts';
import type { Written } from './graph-writer.ts';

const blobsByPacked = new WeakMap<Packed, SharedBlob[]>();
let packedSoFar = 0;
let edition = 0;
let isEditionOpen = false;

/** The edition of what is packed now. */
export function openEdition(): number {
  if (!isEditionOpen) edition++;
  isEditionOpen = true;
  return edition;
}

/** A stage is starting: what is packed from now on belongs to a later action. Gives the last edition. */
export function closeEdition(): number {
  isEditionOpen = false;
  return edition;
}

/** A graph that needs no blob of its own. */
export function selfContained({ root, nodes, bulk }: Written): Graph {
  return { root, nodes, bulk, readOnly: false };
}

/** A package's code is not read, so it may do anything to what it is given. */
function isFromPackage(node: GraphNode): boolean {
  return node.kind === 'reference' && (node.reference.from === 'esm' || node.reference.from === 'commonjs');
}

export function toPacked<T>(written: Written, itsEdition: number): Packed<T> {
  const blobs = [...written.blobs];
  const store = (bytes: Uint8Array): { blobId: number } => {
    const blob = blobWith(bytes);
    blobs.push(blob);
    return { blobId: blob.id };
  };
  const isLarge = written.bytes >= LARGE_BYTES;
  const mutates = written.mutates || written.nodes.some(isFromPackage);
  const graph: Graph = {
    root: written.root,
    nodes: written.nodes,
    bulk: written.bulk && store(written.bulk),
    readOnly: (isLarge || written.bulk !== undefined) && !mutates,
  };
  const body: PackedBody = { edition: itsEdition, mutates, graph: isLarge ? store(v8().serialize(graph)) : graph };
  const packed = { id: ++packedSoFar, body, blobIds: blobs.map(({ id }) => id) };
  if (blobs.length > 0) blobsByPacked.set(packed, blobs);
  return packed;
}

/** The blobs that `packed` needs. It keeps them alive. */
export function blobsOf(packed: Packed): SharedBlob[] {
  return blobsByPacked.get(packed) ?? [];
}
