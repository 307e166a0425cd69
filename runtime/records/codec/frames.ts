// A frame is a layout byte, a row count and columns. Rows are split into columns as deep as they share a shape.
import { CorruptFrameError } from '../errors.ts';
import type { FieldTree } from '../field-tree.ts';
import { SizeSampler } from '../size.ts';
import { ByteReader } from './byte-reader.ts';
import { ByteWriter } from './byte-writer.ts';
import { withFieldNamed } from './field-path.ts';
import { type Column, ColumnLayout } from './format.ts';
import { flattenGraph, rebuildGraph } from './graph.ts';
import { readView } from './read-column.ts';
import { NotATreeError, TreeGuard } from './tree-guard.ts';
import { valuesOf, type View } from './views.ts';
import { ColumnWriter } from './write-column.ts';

export type { Column };

/** Object files and checkpoints hold frames, so a change that old readers cannot follow needs a new version. */
export const FRAME_FORMAT_VERSION = 1;

/** One encoded batch of rows: the unit that shuffles, caches, spills and results are made of. */
export type Frame = Uint8Array;

/** Small enough that a batch's rows die young and stay in the processor's cache. */
export const FRAME_ROWS = 4096;
export const FRAME_BYTES = 128 * 1024;

const MOST_ROWS_IN_A_FRAME = 2 ** 20;

export function encodeRows(rows: readonly unknown[]): Frame[] {
  const frames: Frame[] = [];
  const batcher = new RowBatcher((batch) => frames.push(encodeFrame(batch)));
  for (const row of rows) batcher.add(row);
  batcher.flush();
  return frames;
}

export function decodeRows(frames: Iterable<Frame>): unknown[] {
  const rows: unknown[] = [];
  for (const frame of frames) {
    const values = valuesOf(viewFrame(frame), rowCountOf(frame));
    for (let i = 0; i < values.length; i++) rows.push(values[i]);
  }
  return rows;
}

export function rowCountOf(frame: Frame): number {
  return frame[1] | (frame[2] << 8) | (frame[3] << 16) | (frame[4] << 24);
}

/** Gathers rows into batches of a frame's size. */
export class RowBatcher {
  readonly #sampler = new SizeSampler();
  readonly #onBatch: (rows: unknown[]) => void;
  #rows: unknown[] = [];
  #bytes = 0;

  constructor(onBatch: (rows: unknown[]) => void) {
    this.#onBatch = onBatch;
  }

  add(row: unknown): void {
    this.#bytes += this.#sampler.sizeOf(row);
    if (this.#rows.push(row) === FRAME_ROWS || this.#bytes >= FRAME_BYTES) this.flush();
  }

  flush(): void {
    if (this.#rows.length === 0) return;
    const rows = this.#rows;
    this.#rows = [];
    this.#bytes = 0;
    this.#onBatch(rows);
  }
}

export function encodeFrame(rows: Column): Frame {
  try {
    return writeFrame(ColumnLayout.columns, rows.length, [rows], (columns) => columns.write(rows));
  } catch (error) {
    if (!(error instanceof NotATreeError)) throw error;
    return encodeGraph(Array.from(rows));
  }
}

/** The same frame as `encodeFrame` makes of the pairs, with no need to make them. */
export function encodePairs(keys: Column, values: Column): Frame {
  try {
    return writeFrame(ColumnLayout.columns, keys.length, [keys, values], (columns) =>
      columns.writeTuples([keys, values]),
    );
  } catch (error) {
    if (!(error instanceof NotATreeError)) throw error;
    return encodeGraph(Array.from(keys, (key, i) => [key, values[i]]));
  }
}

/** A frame of pairs in which each of `keys` comes `lengths[i]` times in a row. When read, those pairs share one key. */
export function encodeRuns(keys: Column, lengths: number[], values: Float64Array): Frame {
  try {
    return writeFrame(ColumnLayout.columns, values.length, [keys], (columns) =>
      columns.writeRunsOfPairs(keys, lengths, values),
    );
  } catch (error) {
    if (!(error instanceof NotATreeError)) throw error;
    return encodePairs(
      lengths.flatMap((length, run) => new Array<unknown>(length).fill(keys[run])),
      values,
    );
  }
}

function encodeGraph(rows: unknown[]): Frame {
  let graphs: ReturnType<typeof flattenGraph>[];
  try {
    graphs = rows.map(flattenGraph);
  } catch (error) {
    throw withFieldNamed(error, [rows]);
  }
  return writeFrame(ColumnLayout.graphs, rows.length, [graphs], (columns) => columns.write(graphs));
}

function writeFrame(layout: number, count: number, roots: Column[], write: (columns: ColumnWriter) => void): Frame {
  const bytes = ByteWriter.borrow();
  try {
    bytes.uint8(layout);
    bytes.uint32(count);
    write(new ColumnWriter(bytes, new TreeGuard(roots)));
    return bytes.copyOut();
  } catch (error) {
    throw withFieldNamed(error, roots);
  } finally {
    bytes.giveBack();
  }
}

/**
 * Reads a frame without making its rows. Columns of numbers may share the frame's memory. With `fields`, plain objects
 * may lack all others.
 */
export function viewFrame(frame: Frame, fields?: FieldTree): View {
  const bytes = new ByteReader(frame);
  const layout = bytes.uint8();
  const count = bytes.uint32();
  if (layout !== ColumnLayout.columns && layout !== ColumnLayout.graphs)
    throw new CorruptFrameError('A frame has an unknown layout.');
  if (count > MOST_ROWS_IN_A_FRAME) throw new CorruptFrameError('A frame claims more rows than a frame holds.');
  const view = readView(bytes, count, layout === ColumnLayout.columns ? fields : undefined);
  bytes.expectEnd();
  return layout === ColumnLayout.columns
    ? view
    : { kind: 'values', values: Array.from(valuesOf(view, count), rebuildGraph) };
}
