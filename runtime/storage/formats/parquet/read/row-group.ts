import { UnreadableValueError } from '../../../binary/calendar.ts';
import { messageOf } from '../../../../common/errors.ts';
import { DamageError } from '../../../model/errors.ts';
import { assemble } from './assemble.ts';
import { loadCodec } from './codecs.ts';
import { type ColumnBatch, ColumnReader } from './column-reader.ts';
import type { Range } from './file-bytes.ts';
import type { RowGroup } from './footer.ts';
import type { Rows } from './selection.ts';
import { type Leaf, leavesOf, type StructShape } from './shapes.ts';
import type { ValueOptions } from './value-types.ts';
import type { View } from './views.ts';

/** A batch's columns should stay in the processor's cache until its rows have been made. */
const MAX_BATCH_ROWS = 8192;
const MAX_BATCH_ENTRIES = 2 ** 16;
const MAX_BATCH_BYTES = 2 ** 20;

export interface FetchedGroup {
  readonly group: RowGroup;
  /** The stored bytes of the columns that are read, by their chunks. */
  readonly bytes: ReadonlyMap<Range, Buffer>;
}

/** Gives a row group's rows in batches, and decodes each when it is asked for. */
export async function openGroup(
  { group, bytes }: FetchedGroup,
  shape: StructShape,
  options: ValueOptions,
): Promise<Iterable<Rows>> {
  const readers = new Map<Leaf, ColumnReader>();
  for (const leaf of leavesOf(shape)) {
    const chunk = group.chunks[leaf.column.index];
    try {
      if (chunk.refusal) throw new UnreadableValueError(chunk.refusal);
      const uncompress = await loadCodec(chunk.codec);
      readers.set(
        leaf,
        new ColumnReader(leaf, { bytes: bytes.get(chunk)!, start: chunk.start, uncompress }, chunk.values),
      );
    } catch (error) {
      throw error instanceof UnreadableValueError ? refusalOf(leaf.path, error.message) : error;
    }
  }
  return batchesOf(group, readers, shape, options);
}

function* batchesOf(
  group: RowGroup,
  readers: ReadonlyMap<Leaf, ColumnReader>,
  shape: StructShape,
  options: ValueOptions,
): Generator<Rows> {
  const batchRows = batchRowsFor(group, [...readers.keys()]);
  for (let left = group.rows; left > 0;) {
    let count = Math.min(left, batchRows);
    for (const [leaf, reader] of readers) {
      const atHand = inColumn(leaf.path, () => reader.rowsAtHand());
      count = Math.min(count, atHand);
    }
    const columns = new Map<Leaf, ColumnBatch>();
    for (const [leaf, reader] of readers) {
      const batch = inColumn(leaf.path, () => reader.read(count));
      columns.set(leaf, batch);
    }
    const fields = new Map<string, View>();
    for (const field of shape.fields) {
      const view = inColumn(field.name, () => assemble(field.shape, count, { columns, options }));
      fields.set(field.name, view);
    }
    yield { shape, view: { kind: 'struct', fields }, count, firstRow: group.firstRow + group.rows - left };
    left -= count;
  }
  for (const [leaf, reader] of readers) inColumn(leaf.path, () => reader.finish());
}

function batchRowsFor(group: RowGroup, leaves: readonly Leaf[]): number {
  const chunks = leaves.map((leaf) => group.chunks[leaf.column.index]);
  const entries = chunks.reduce((sum, chunk) => sum + chunk.values, 0);
  const bytes = chunks.reduce((sum, chunk) => sum + chunk.uncompressedBytes, 0);
  const batches = Math.max(entries / MAX_BATCH_ENTRIES, bytes / MAX_BATCH_BYTES);
  // Each batch has a cost for each column, which a very wide table must spread over some rows.
  const fewest = entries <= 2 * group.rows * leaves.length && bytes <= 64 * entries ? 256 : 1;
  return Math.min(MAX_BATCH_ROWS, Math.max(fewest, Math.floor(group.rows / batches)));
}

/** Names the column in whatever goes wrong. The decoders leave it to JavaScript to notice a read past their bytes. */
function inColumn<T>(path: string, decode: () => T): T {
  try {
    return decode();
  } catch (error) {
    if (error instanceof UnreadableValueError) throw refusalOf(path, error.message);
    if ((error as NodeJS.ErrnoException).code === 'ERR_STRING_TOO_LONG') {
      throw refusalOf(path, 'it holds more text than a JavaScript string can');
    }
    throw new DamageError(`column "${path}" is corrupt (${messageOf(error)})`);
  }
}

/** A sound column that cannot be read. The job fails even with `onError: 'skip'`, which would drop sound rows. */
export class ColumnRefusedError extends Error {}

export function refusalOf(path: string, reason: string): ColumnRefusedError {
  return new ColumnRefusedError(`column "${path}" cannot be read: ${reason}`);
}
