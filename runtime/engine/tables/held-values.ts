import { codeAt } from '../../records/code-at.ts';
import { FRAME_ROWS } from '../../records/codec/frames.ts';
import { makerOf, valueAt, type View } from '../../records/codec/views.ts';
import { estimateSize } from '../../records/size.ts';
import { keepRead } from './prefetch.ts';

/** A value's address is its batch's number, and then this many bits for its row there. */
const ROW_BITS = Math.log2(FRAME_ROWS);
const ROW_MASK = FRAME_ROWS - 1;
const LOOSE_BATCH_LENGTH = 512;
const LONGEST_JOINED_TEXT = 2 ** 22;
/** Counting this much for a column also keeps the batches of the largest table within an address's bits. */
const OVERHEAD_PER_COLUMN = 2048;

export type NumberColumn = Int32Array | Float64Array;

/**
 * A list that only grows, and is then read in any order. It leaves the collector little to copy: values that come as a
 * frame's column stay in that form until they are asked for, and each batch of loose strings is joined into one.
 */
export class HeldValues {
  count = 0;
  readonly #makers: ((row: number) => unknown)[] = [];
  readonly #counts: number[] = [];
  /** Each batch's column, for as long as every batch has been a column of numbers. */
  #numberColumns: NumberColumn[] | undefined = [];
  /** The values that have come one by one since the last batch. */
  #loose: unknown[] = [];

  add(value: unknown): void {
    this.count++;
    if (this.#loose.push(value) === LOOSE_BATCH_LENGTH) this.#closeLoose();
  }

  /** Takes up to `FRAME_ROWS` values. */
  addColumn(view: View, count: number): void {
    this.#closeLoose();
    this.count += count;
    this.#makers.push(makerOf(view));
    this.#counts.push(count);
    if (view.kind === 'values' && isNumberColumn(view.values)) this.#numberColumns?.push(view.values);
    else this.#numberColumns = undefined;
  }

  /** All the values as typed arrays, if they came that way. Call it after the last value. */
  numberColumns(): readonly NumberColumn[] | undefined {
    this.#closeLoose();
    return this.#numberColumns;
  }

  /** Each value's address, in the order that they came. Call it after the last value. */
  addresses(): Uint32Array {
    this.#closeLoose();
    const addresses = new Uint32Array(this.count);
    let place = 0;
    for (const [batch, count] of this.#counts.entries()) {
      for (let row = 0; row < count; row++) addresses[place++] = (batch << ROW_BITS) | row;
    }
    return addresses;
  }

  /** Makes the values at `addresses[from]` and on. Ask for each once: a second time may or may not give the same object. */
  make(addresses: Uint32Array, from: number, to: number): unknown[] {
    const makers = this.#makers;
    const values = new Array<unknown>(to - from);
    for (let i = from; i < to; i++) values[i - from] = makers[addresses[i] >>> ROW_BITS](addresses[i] & ROW_MASK);
    return values;
  }

  #closeLoose(): void {
    if (this.#loose.length === 0) return;
    this.#numberColumns = undefined;
    this.#makers.push(makerOf(joined(this.#loose) ?? { kind: 'values', values: this.#loose }));
    this.#counts.push(this.#loose.length);
    this.#loose = [];
  }
}

function isNumberColumn(column: unknown): column is NumberColumn {
  return column instanceof Int32Array || column instanceof Float64Array;
}

function joined(values: unknown[]): View | undefined {
  if (values.length < LOOSE_BATCH_LENGTH || typeof values[0] !== 'string') return undefined;
  const offsets = new Int32Array(values.length + 1);
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (typeof value !== 'string' || offsets[i] + value.length > LONGEST_JOINED_TEXT) return undefined;
    offsets[i + 1] = offsets[i] + value.length;
  }
  return { kind: 'text', text: values.join(''), offsets };
}

/**
 * What a frame's column of values is counted as, with one of them as a sample. That is the larger of what the frame and
 * its decoded text take, and what the values will take once they are made.
 */
export function measureColumn(view: View, count: number, frameBytes: number): { bytes: number; sample: unknown } {
  const sample = valueAt(view, count >>> 1);
  return { bytes: OVERHEAD_PER_COLUMN + Math.max(count * estimateSize(sample), 2 * frameBytes), sample };
}

/** Fetches the ends of any strings into the processor's cache, all at once. */
export function prefetchText(values: unknown[]): void {
  let sum = 0;
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (typeof value === 'string' && value.length > 0) sum |= codeAt(value, 0) | codeAt(value, value.length - 1);
  }
  keepRead(sum);
}
