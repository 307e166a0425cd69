// The driver's side: a value, with its functions and all that they capture, becomes plain data.
import { partial } from '../library.ts';
import { noteAction } from '../program/program.ts';
import { ignore } from '../read/revivers.ts';
import './classes.ts';
import { newBlob, SharedValue } from '../blobs.ts';
import { type Constructor, proposeToken, useClass } from '../class-table.ts';
import { type Graph, isNodeSlot, type PackedBody, type Slot, slotsOf } from '../graph.ts';
import { v8 } from '../on-demand.ts';
import type { Packed, SharedBlob } from '../packed.ts';
import { packagesUsed, usePackageFile } from '../program/packages.ts';
import { digestOf, shapeOf } from '../signature.ts';
import { writeAlone } from '../write/alone.ts';
import { type EditionOptions, EditionWriter, keptFor } from '../write/edition.ts';

export { SharedValue } from '../blobs.ts';

/** Rows of a class can come back to the driver for as long as a broadcast value that holds it is in use. */
const classesInUse = new WeakMap<SharedValue, Constructor[]>();

let open: { readonly options: EditionOptions; edition?: EditionWriter } | undefined;

function seal(): void {
  const edition = open?.edition;
  if (open) open.edition = undefined;
  edition?.seal();
}

/** What `work` packs before it returns becomes one graph, whose functions share their captures within a task. */
export function packTogether<T>(options: EditionOptions, work: () => T): T {
  if (open) return work();
  open = { options };
  if (options.isAction && packagesUsed() > 0) noteAction();
  try {
    return work();
  } finally {
    const { edition } = open;
    open = undefined;
    edition?.seal();
  }
}

/**
 * Reads `value` and its captures as they are now. Throws, with the chain of captures, if something cannot travel.
 * `what` is for that message: "the function given to map at a.ts:3".
 */
export function pack<T>(value: T, what: string): Packed<T> {
  if (!open) return packTogether({}, () => pack(value, what));
  return (open.edition ??= new EditionWriter(open.options)).pack(value, what);
}

/**
 * A function that does nothing, but needs each value that threads must make again for what is being packed together.
 * A task that loads it finds out whether they can. Nothing if there are no such values.
 */
export function packRebuildTrial(): Packed<() => void> | undefined {
  const values = open?.edition?.rebuiltValues ?? [];
  return values.length > 0
    ? pack(partial<[object[]], [], void>(ignore, values), 'the values that threads make again')
    : undefined;
}

/**
 * The graph that holds a packed value, and the value's place in it. Asking early ends the graph that is being written.
 */
export function graphOf(packed: Packed): { graph: Graph; body: PackedBody } {
  if (!packed.body) seal();
  return { graph: keptFor(packed)?.graph as Graph, body: packed.body as PackedBody };
}

/** The blobs that `packed` needs. It keeps them alive. */
export function blobsOf(packed: Packed): readonly SharedBlob[] {
  return keptFor(packed)?.blobs ?? [];
}

/** Packs a value that many functions use: it is sent once to each executor, and decoded once in each thread. */
export function shareValue<T>(value: T, what: string): SharedValue<T> {
  const { rooted, writer } = writeAlone(value, { what, isLenient: false }, proposeToken);
  const { nodes } = rooted.graph;
  const inner = [...writer.broadcasts.values()];
  const references = nodes.flatMap((node) => (node.kind === 'reference' ? node.reference.module : []));
  references.forEach(usePackageFile);
  // The program's classes are examined with the stage.
  const hasCode =
    references.length > 0 ||
    inner.some((other) => other.hasCode) ||
    nodes.some((node) => node.kind === 'function' && !node.class);
  const shared = new SharedValue(
    value,
    newBlob(v8().serialize(rooted)),
    inner.flatMap(({ blobs }) => blobs),
    hasCode,
  );
  writer.classes.forEach(useClass);
  classesInUse.set(shared, [...writer.classes]);
  return shared;
}

/** A text that is the same for as long as the value, and all that it captures, stay as they are. */
export function stateOf(value: unknown): string {
  const edition = new EditionWriter({ page: { classes: [], isRetired: true } });
  const packed = edition.pack(value, 'a partitioner');
  edition.seal();
  const { nodes, bulk } = graphOf(packed).graph;
  const slotText = (slot: Slot): string => (isNodeSlot(slot) ? `#${slot[0]}` : `${typeof slot} ${String(slot)}`);
  return digestOf(JSON.stringify([nodes.map((node) => [shapeOf(node), slotsOf(node).map(slotText)]), bulk]));
}
