// A worker's view of the program's classes. They are made only when a task's rows turn out to need them.
import { classWithToken, type Constructor, joinRun } from '../class-table.ts';
import type { ClassCatalogue, CataloguePage, PackedBody } from '../graph.ts';
import { setSerializer } from '../serializers.ts';
import { readGraph } from './graph-reader.ts';
import { type BlobSource, type PreparedGraph, prepareGraph } from './prepared-graph.ts';
import { beginTask, catalogueEdition } from './snapshots.ts';

interface Page {
  readonly tokens: readonly string[];
  readonly prepared?: PreparedGraph;
  /** A page that cannot be loaded matters only to a task that needs it. */
  readonly failure?: unknown;
  /** The edition that it was last read as, in this task. */
  readAs?: number;
}

/** By the id of their Packed. The first holds the serializers and the classes in use. */
let pages = new Map<number, Page>();
let firstPage: Page | undefined;

async function preparePage(body: PackedBody, tokens: readonly string[], source: BlobSource): Promise<Page> {
  try {
    return { tokens, prepared: await prepareGraph(body.graph, source) };
  } catch (failure) {
    return { tokens, failure };
  }
}

export async function adoptCatalogue({ run, packs, tokens }: ClassCatalogue, source: BlobSource): Promise<void> {
  joinRun(run);
  beginTask();
  const adopted = new Map<number, Page>();
  for (const [position, { id, body }] of packs.entries()) {
    const known = pages.get(id);
    const page = known?.prepared ? known : await preparePage(body as PackedBody, tokens[position], source);
    page.readAs = undefined;
    adopted.set(id, page);
  }
  pages = adopted;
  firstPage = pages.get(packs[0]?.id);
}

function read(page: Page): void {
  const edition = catalogueEdition();
  if (page.readAs === edition) return;
  if (!page.prepared) throw page.failure;
  page.readAs = edition;
  const { serializers } = readGraph(page.prepared, { edition }) as CataloguePage;
  for (const [prototype, serializer] of serializers) setSerializer(prototype, serializer);
}

/** Brings the classes in use, and the serializers, up to date for this task. It is quick after the first time. */
export function readCatalogue(): void {
  if (firstPage) read(firstPage);
}

export function catalogueTokens(): string[] {
  return [...pages.values()].reverse().flatMap(({ tokens }) => tokens);
}

export function catalogueClass(token: string): Constructor | undefined {
  readCatalogue();
  if (pages.size > 1 && !firstPage?.tokens.includes(token)) {
    const page = [...pages.values()].find(({ tokens }) => tokens.includes(token));
    if (page) read(page);
  }
  return classWithToken(token);
}
