// Gathers the graphs that a stage's packed values belong to, and fetches what they need.
import { type Edition, type PackedBody, reachableFrom, type Slot } from '../graph.ts';
import { importModuleOf } from '../origin/modules.ts';
import type { Packed } from '../packed.ts';
import { link } from '../read/link.ts';
import { Part } from '../read/part.ts';
import { type BlobSource, decodeGraph, PreparedGraph } from '../read/prepared-graph.ts';
import type { Rewriter } from '../read/rewritten.ts';
import type { Reach } from '../read/stage-set-up.ts';

/** Smaller captures are always copied for each task. */
export const LARGE_GRAPH_BYTES = 100 * 1024;

export interface StagePart extends Reach {
  readonly edition: Edition;
  /** Some of the user's functions in the stage belong to it. */
  readonly hasFunctions: boolean;
  /** It is a page of the catalogue that holds a class which has dropped out of use. */
  readonly isRetired: boolean;
}

/** The parts come in the order in which they give way to each other: the catalogue's first, and the newest last. */
export async function prepareParts(
  packs: readonly Packed[],
  catalogue: readonly Packed[],
  blob: BlobSource,
  rewriter?: Rewriter,
): Promise<StagePart[]> {
  const bodiesOf = (some: readonly Packed[]): PackedBody[] => some.map(({ body }) => body as PackedBody);
  const bodies = bodiesOf(packs).sort((a, b) => a.edition.number - b.edition.number);
  const pages = bodiesOf(catalogue);
  const readsOnly = [...bodies, ...pages.slice(0, 1)].every((body) => body.readsOnly);
  const editions = new Map<number, { edition: Edition; roots: Slot[] }>();
  for (const { edition, root } of [...pages.toReversed(), ...bodies]) {
    if (!editions.get(edition.number)?.roots.push(root)) editions.set(edition.number, { edition, roots: [root] });
  }
  const retired = pages.slice(1).map(({ edition }) => edition.number);

  const parts: StagePart[] = [];
  for (const { edition, roots } of editions.values()) {
    const graph = await decodeGraph(edition.graph, blob);
    const part = new Part(
      new PreparedGraph(graph),
      readsOnly && (graph.bulk.length > 0 || graph.bytes >= LARGE_GRAPH_BYTES),
      rewriter,
    );
    const needed = reachableFrom(graph.nodes, roots);
    const reached = reachableFrom(graph.nodes, [...roots, ...edition.classes, edition.serializers, ...edition.replays]);
    // What a module that cannot be loaded would have done is missed by the replays or the functions that need it.
    for (const reference of edition.imports) await importModuleOf(reference).catch(() => undefined);
    await part.prepared.prepare(needed, blob);
    for (const index of reached) {
      if (!needed.has(index))
        await part.prepared.prepare([index], blob).catch((error: unknown) => (part.failure ??= error as Error));
    }
    const hasFunctions = [...needed].some((index) => graph.nodes[index].kind === 'function');
    parts.push({ part, edition, needed, reached, hasFunctions, isRetired: retired.includes(edition.number) });
  }
  link(parts.map(({ part, reached }) => [part, reached]));
  return parts;
}
