// The worker's side: a packed value becomes functions and data again.
import type { PackedBody } from './graph.ts';
import type { Packed } from './packed.ts';
import { readCatalogue } from './read/adopted-catalogue.ts';
import { readGraph } from './read/graph-reader.ts';
import { type BlobSource, prepareGraph } from './read/prepared-graph.ts';
import { hasStaleClasses, noteEdition } from './read/snapshots.ts';

export { forgetBlob } from './read/prepared-graph.ts';
export { adoptClasses } from './rows/resolver.ts';

/**
 * Gives a function to call once for each task. Each call makes fresh copies of whatever a task could change, and gives
 * the very same value when there is no such thing. `stage` is all that runs in the same tasks, and so may be handed
 * this one's captures as rows.
 */
export async function load<T>(packed: Packed<T>, blob: BlobSource, stage: readonly Packed[] = []): Promise<() => T> {
  const { graph, edition } = packed.body as PackedBody;
  const shared = await prepareGraph(graph, blob);
  const isAtRisk = shared.graph.readOnly && stage.some(({ body }) => (body as PackedBody).mutates);
  const prepared = isAtRisk ? shared.unshared() : shared;
  // A broadcast value is decoded once, so its classes cannot follow it from task to task.
  const sharesClasses = [...prepared.broadcasts.values()].some(({ classNodes }) => classNodes.length > 0);
  return () => {
    noteEdition(edition);
    const value = readGraph(prepared, { edition }) as T;
    if (sharesClasses || hasStaleClasses()) readCatalogue();
    return value;
  };
}
