import { dataViewOf } from '../../../../common/bytes.ts';
import type { ThriftStruct } from './thrift.ts';
import type { ValueBuffer } from './value-buffer.ts';

/** Longer bounds would swell the footer, which every reader fetches. */
const LONGEST_BOUND = 1024;

/** Compares the PLAIN values that start at two places. It gives NaN if they have no order. */
export type Order = (view: DataView, first: number, second: number, width: number) => number;

export const ORDERS = {
  boolean: (view, first, second) => view.getUint8(first) - view.getUint8(second),
  int32: (view, first, second) => view.getInt32(first, true) - view.getInt32(second, true),
  uint32: (view, first, second) => view.getUint32(first, true) - view.getUint32(second, true),
  int64: (view, first, second) =>
    view.getInt32(first + 4, true) - view.getInt32(second + 4, true) ||
    view.getUint32(first, true) - view.getUint32(second, true),
  uint64: (view, first, second) =>
    view.getUint32(first + 4, true) - view.getUint32(second + 4, true) ||
    view.getUint32(first, true) - view.getUint32(second, true),
  float: (view, first, second) => compareNumbers(view.getFloat32(first, true), view.getFloat32(second, true)),
  double: (view, first, second) => compareNumbers(view.getFloat64(first, true), view.getFloat64(second, true)),
  bytes: (view, first, second) => {
    const firstLength = view.getInt32(first, true);
    const secondLength = view.getInt32(second, true);
    return compareBytes(view, first + 4, second + 4, Math.min(firstLength, secondLength)) || firstLength - secondLength;
  },
  /** Big-endian two's complement, as a long decimal is stored. */
  signedBytes: (view, first, second, width) =>
    view.getInt8(first) - view.getInt8(second) || compareBytes(view, first + 1, second + 1, width - 1),
} satisfies Record<string, Order>;

function compareNumbers(first: number, second: number): number {
  return first === second ? 0 : first - second;
}

function compareBytes(view: DataView, first: number, second: number, length: number): number {
  let i = 0;
  while (i + 4 <= length && view.getInt32(first + i) === view.getInt32(second + i)) i += 4;
  for (; i < length; i++) {
    const difference = view.getUint8(first + i) - view.getUint8(second + i);
    if (difference !== 0) return difference;
  }
  return 0;
}

/** The least and greatest values of a column chunk, and its count of nulls. Readers skip row groups by them. */
export class Statistics {
  nulls = 0;
  readonly #order: Order | undefined;
  readonly #width: number;
  /** The bounds so far, in their PLAIN form. */
  #bounds: [least: Buffer, greatest: Buffer] | undefined;
  /** Readers disagree about where NaN sorts, so a chunk that holds one gets no bounds. */
  #hasNaN = false;

  constructor(order: Order | undefined, width: number) {
    this.#order = order;
    this.#width = width;
  }

  include(values: ValueBuffer): void {
    if (!this.#order || values.length === 0) return;
    const bounds = this.#boundsIn(values.written());
    this.#bounds = this.#bounds ? this.#boundsIn(Buffer.concat([...this.#bounds, ...bounds])) : bounds;
  }

  toThrift(): ThriftStruct {
    const counts = { 3: BigInt(this.nulls) };
    if (!this.#bounds || this.#hasNaN) return counts;
    const [least, greatest] = this.#bounds.map((bound) => (this.#width === 0 ? bound.subarray(4) : bound));
    if (Math.max(least.length, greatest.length) > LONGEST_BOUND) return counts;
    if (this.#order === ORDERS.float || this.#order === ORDERS.double) {
      signZero(least, 0x80);
      signZero(greatest, 0);
    }
    return { ...counts, 5: greatest, 6: least };
  }

  #boundsIn(values: Buffer): [Buffer, Buffer] {
    const view = dataViewOf(values);
    const order = this.#order!;
    const width = this.#width;
    const endOf = (start: number): number => start + (width || 4 + view.getInt32(start, true));
    let least = 0;
    let greatest = 0;
    for (let start = 0; start < values.length; start = endOf(start)) {
      const comparedWithLeast = order(view, start, least, width);
      if (comparedWithLeast < 0) least = start;
      else if (Number.isNaN(comparedWithLeast)) this.#hasNaN = true;
      else if (order(view, start, greatest, width) > 0) greatest = start;
    }
    const copyOf = (start: number): Buffer => Buffer.from(values.subarray(start, endOf(start)));
    return [copyOf(least), copyOf(greatest)];
  }
}

/**
 * Sets the sign of a bound that is zero. The format asks for -0 as a lower bound and +0 as an upper one, since the
 * chunk may hold both.
 */
function signZero(bound: Buffer, signByte: number): void {
  const last = bound.length - 1;
  if (bound.every((byte, i) => (i === last ? byte & 0x7f : byte) === 0)) bound[last] = signByte;
}
