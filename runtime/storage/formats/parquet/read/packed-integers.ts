// The encoding of levels and dictionary indexes: runs that repeat one value, or pack many with the lowest bit first.
import { dataViewOf } from '../../../../common/bytes.ts';
import { compile, compiledOnce } from '../../../../records/compile.ts';

/** A value this wide lies within one 32-bit read, wherever in a byte it starts. */
const MAX_QUICK_WIDTH = 25;

/** Up to 32 bits from any bit on, as a signed integer. Bytes past the end count as zero. */
export function readBits(bytes: Uint8Array, bit: number, width: number): number {
  let offset = Math.floor(bit / 8);
  const skipped = bit - offset * 8;
  let value = bytes[offset] >>> skipped;
  for (let have = 8 - skipped; have < width; have += 8) value |= bytes[++offset] << have;
  return width === 32 ? value : value & ~(-1 << width);
}

/** Gives a page's integers a batch at a time. */
export class PackedIntegers {
  readonly #bytes: Uint8Array;
  readonly #view: DataView;
  readonly #width: number;
  readonly #highest: number;
  /** Where the next run starts. */
  #offset = 0;
  #leftInRun = 0;
  #isPacked = false;
  #repeated = 0;
  /** In a packed run, the next value's first bit. */
  #bit = 0;
  #unpackGroups: Unpacker | undefined;

  /** A value above `highest` is an error. */
  constructor(bytes: Uint8Array, width: number, highest: number) {
    if (!(width <= 32)) throw new Error('its packed values have an impossible width');
    this.#bytes = bytes;
    this.#view = dataViewOf(bytes);
    this.#width = width;
    this.#highest = highest;
  }

  /** Passes over the next `count` integers if they lie in one run of `value`. */
  skipIfAll(value: number, count: number): boolean {
    if (this.#leftInRun === 0) this.#startRun();
    if (this.#isPacked || this.#repeated !== value || this.#leftInRun < count) return false;
    this.#leftInRun -= count;
    return true;
  }

  read(count: number): Int32Array {
    const values = new Int32Array(count);
    for (let done = 0; done < count;) {
      if (this.#leftInRun === 0) this.#startRun();
      const end = Math.min(count, done + this.#leftInRun);
      if (this.#isPacked) this.#unpack(values, done, end);
      else values.fill(this.#repeated, done, end);
      this.#leftInRun -= end - done;
      done = end;
    }
    return values;
  }

  #startRun(): void {
    let header = 0;
    for (let shift = 0, byte = 0x80; byte >= 0x80; shift += 7) {
      if (this.#offset >= this.#bytes.length || shift > 28) throw endsEarly();
      byte = this.#bytes[this.#offset++];
      header |= (byte & 0x7f) << shift;
    }
    const length = header >>> 1;
    this.#isPacked = (header & 1) === 1;
    this.#leftInRun = this.#isPacked ? length * 8 : length;
    this.#bit = this.#offset * 8;
    this.#offset += this.#isPacked ? length * this.#width : Math.ceil(this.#width / 8);
    if (this.#isPacked) return;
    if (this.#offset > this.#bytes.length) throw endsEarly();
    this.#repeated = this.#checked(readBits(this.#bytes, this.#bit, Math.ceil(this.#width / 8) * 8));
  }

  #unpack(values: Int32Array, from: number, to: number): void {
    const bytes = this.#bytes;
    const width = this.#width;
    let bit = this.#bit;
    this.#bit += (to - from) * width;
    // The last run may be cut short, so long as it holds the values that are needed.
    if (this.#bit > bytes.length * 8) throw endsEarly();

    let i = from;
    for (; i < to && bit % 8 !== 0; i++, bit += width) values[i] = this.#checked(readBits(bytes, bit, width));
    if (width > 0 && width <= MAX_QUICK_WIDTH) {
      // Eight values fill `width` bytes, and reading the last of them touches up to three more.
      const groups = Math.min((to - i) >> 3, Math.max(0, Math.floor((bytes.length - 3 - bit / 8) / width)));
      this.#unpackGroups ??= unpackerFor(width);
      if (this.#unpackGroups(this.#view, bit / 8, values.subarray(i, i + 8 * groups), this.#highest) < 0)
        throw tooHigh();
      i += 8 * groups;
      bit += 8 * groups * width;
    }
    for (; i < to; i++, bit += width) values[i] = this.#checked(readBits(bytes, bit, width));
  }

  #checked(value: number): number {
    if (value < 0 || value > this.#highest) throw tooHigh();
    return value;
  }
}

/** Fills `values`, eight at a time, from the byte `start` on. Its result is negative if one is above `highest`. */
type Unpacker = (view: DataView, start: number, values: Int32Array, highest: number) => number;

/**
 * Generates the unpacker for one width. With the width known, every shift is a constant, and one read serves several
 * values.
 */
function unpackerFor(width: number): Unpacker {
  return compiledOnce(`unpack ${width} bits`, () => {
    const lines: string[] = [];
    for (let i = 0, wordStart = -Infinity; i < 8; i++) {
      const bit = i * width;
      if (bit + width > wordStart + 32) {
        wordStart = bit - (bit % 8);
        lines.push(`word = view.getInt32(offset + ${wordStart / 8}, true);`);
      }
      lines.push(
        `values[i + ${i}] = value = (word >> ${bit - wordStart}) & ${2 ** width - 1}; room |= highest - value;`,
      );
    }
    return compile<Unpacker>(`(view, start, values, limit) => {
      const highest = limit | 0;
      let room = 0, word, value;
      for (let i = 0, offset = start | 0; i < values.length; i += 8, offset += ${width}) {
        ${lines.join('\n')}
      }
      return room;
    }`);
  });
}

function endsEarly(): Error {
  return new Error('its packed values end early');
}

function tooHigh(): Error {
  return new Error('a level or a dictionary index is too high');
}
