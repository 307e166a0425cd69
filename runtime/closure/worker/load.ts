// The worker's side: the packed values of a stage become functions and data again.
import { joinRun } from '../class-table.ts';
import type { ClassCatalogue } from '../graph.ts';
import type { Packed } from '../packed.ts';
import type { BlobSource } from '../read/prepared-graph.ts';
import type { Rewriter } from '../read/rewritten.ts';
import '../rows/resolver.ts';
import { LoadedStage } from './loaded-stage.ts';
import { prepareParts } from './stage-parts.ts';

export { forgetBlob } from '../read/prepared-graph.ts';
export type { Rewritten } from '../read/rewritten.ts';
export type { LoadedStage, Unpack } from './loaded-stage.ts';

/** `packs` is all that the stage's tasks run. `classes` is what `programClasses` gave on the driver. */
export async function loadStage(
  packs: readonly Packed[],
  blob: BlobSource,
  classes?: unknown,
  rewriter?: Rewriter,
): Promise<LoadedStage> {
  const catalogue = classes as ClassCatalogue | undefined;
  if (catalogue) joinRun(catalogue.run);
  return new LoadedStage(await prepareParts(packs, catalogue?.packs ?? [], blob, rewriter));
}
