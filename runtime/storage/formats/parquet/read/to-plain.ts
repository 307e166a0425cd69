// Rewrites a page of any encoding but the dictionary's in the PLAIN one, so that each type needs only one decoder.
import { alpDecode } from 'hyparquet/src/alp.js';
import { dataViewOf } from '../../../../common/bytes.ts';
import { UnreadableValueError } from '../../../binary/calendar.ts';
import type { PhysicalType } from './footer.ts';
import { PackedIntegers, readBits } from './packed-integers.ts';

/** The enum Encoding. */
export const ENCODINGS = {
  plain: 0,
  plainDictionary: 2,
  rle: 3,
  bitPacked: 4,
  deltaIntegers: 5,
  deltaLengths: 6,
  deltaBytes: 7,
  dictionary: 8,
  byteStreamSplit: 9,
  alp: 10,
} as const;

export interface PageLayout {
  readonly encoding: number;
  readonly type: PhysicalType;
  /** A value's bytes, for the types whose values all have the same. */
  readonly width: number;
  /** How many values the page has, not counting nulls. */
  readonly countValues: () => number;
}

export function toPlain(bytes: Buffer, { encoding, type, width, countValues }: PageLayout): Buffer {
  if (encoding === ENCODINGS.plain) return bytes;
  const count = countValues();
  if (count === 0) return Buffer.alloc(0);
  if (encoding === ENCODINGS.rle && type === 'boolean') return fromRunsOfBooleans(bytes, count);
  if (encoding === ENCODINGS.deltaIntegers && (type === 'int32' || type === 'int64')) {
    return Buffer.from(new DeltaReader(bytes).integers(count, width / 4).buffer);
  }
  if (encoding === ENCODINGS.deltaLengths && type === 'bytes') return fromPrefixes(bytes, count, false, true);
  if (encoding === ENCODINGS.deltaBytes && (type === 'bytes' || type === 'fixed')) {
    return fromPrefixes(bytes, count, true, type === 'bytes');
  }
  if (encoding === ENCODINGS.byteStreamSplit && width > 0) return fromByteStreams(bytes, count, width);
  if (encoding === ENCODINGS.alp && (type === 'float' || type === 'double')) {
    const reader = { view: dataViewOf(bytes), offset: 0 };
    return Buffer.from((alpDecode(reader, count, type === 'float' ? 'FLOAT' : 'DOUBLE') as Float64Array).buffer);
  }
  throw new UnreadableValueError(`its values have encoding ${encoding}, which Hibana does not support for ${type}`);
}

function fromRunsOfBooleans(bytes: Buffer, count: number): Buffer {
  const values = new PackedIntegers(bytes.subarray(4), 1, 1).read(count);
  const plain = Buffer.alloc(Math.ceil(count / 8));
  for (let i = 0; i < count; i++) plain[i >> 3] |= values[i] << (i & 7);
  return plain;
}

function fromByteStreams(bytes: Buffer, count: number, width: number): Buffer {
  if (bytes.length !== count * width) throw new Error('its byte streams do not match its values');
  const plain = Buffer.allocUnsafeSlow(bytes.length);
  for (let stream = 0; stream < width; stream++) {
    for (let i = 0; i < count; i++) plain[i * width + stream] = bytes[stream * count + i];
  }
  return plain;
}

/**
 * Decodes the delta encodings of byte strings. If `hasPrefixes`, each value starts with a part of the one before it,
 * and then has bytes of its own.
 */
function fromPrefixes(bytes: Buffer, count: number, hasPrefixes: boolean, writesLengths: boolean): Buffer {
  const reader = new DeltaReader(bytes);
  const prefixes = hasPrefixes ? reader.integers(count, 1) : new Int32Array(count);
  const suffixes = reader.integers(count, 1);
  let prefixBytes = 0;
  let suffixBytes = 0;
  for (let i = 0, previousLength = 0; i < count; i++) {
    if (suffixes[i] < 0 || prefixes[i] < 0 || prefixes[i] > previousLength) throw new Error('a length is impossible');
    previousLength = prefixes[i] + suffixes[i];
    prefixBytes += prefixes[i];
    suffixBytes += suffixes[i];
  }
  if (reader.offset + suffixBytes > bytes.length) throw new Error('its values end early');

  const plain = Buffer.allocUnsafeSlow(prefixBytes + suffixBytes + (writesLengths ? 4 * count : 0));
  for (let i = 0, read = reader.offset, written = 0, previous = 0; i < count; i++) {
    if (writesLengths) written = plain.writeInt32LE(prefixes[i] + suffixes[i], written);
    const start = written;
    for (const end = previous + prefixes[i]; previous < end;) plain[written++] = plain[previous++];
    for (const end = read + suffixes[i]; read < end;) plain[written++] = bytes[read++];
    previous = start;
  }
  return plain;
}

/** Reads DELTA_BINARY_PACKED. A 64-bit integer is kept as two 32-bit words, since a `bigint` for each would be slow. */
class DeltaReader {
  offset = 0;
  readonly #bytes: Buffer;

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
  }

  /**
   * Reads `count` integers, each of `words` 32-bit words, which is 1 or 2. Sums wrap around, as the writer's
   * differences did.
   */
  integers(count: number, words: number): Int32Array {
    const bytes = this.#bytes;
    const [perBlock] = this.#varint();
    const [miniblocks] = this.#varint();
    const [stored] = this.#varint();
    const perMiniblock = perBlock / miniblocks;
    if (stored !== count || !(perMiniblock > 0) || perMiniblock % 8 !== 0) {
      throw new Error('its delta header is impossible');
    }
    const values = new Int32Array(count * words);
    let [low, high] = this.#zigzag();
    values.set(words === 2 ? [low, high] : [low]);

    for (let done = 1; done < count;) {
      const [leastLow, leastHigh] = this.#zigzag();
      const widths = this.offset;
      this.offset += miniblocks;
      for (let miniblock = 0; miniblock < miniblocks && done < count; miniblock++) {
        const width = bytes[widths + miniblock];
        const end = Math.min(count, done + perMiniblock);
        let bit = this.offset * 8;
        if (!(width <= 64) || bit + (end - done) * width > bytes.length * 8) throw new Error('its deltas end early');
        for (; done < end; done++, bit += width) {
          const sum = (low >>> 0) + (leastLow >>> 0) + (readBits(bytes, bit, Math.min(width, 32)) >>> 0);
          values[done * words] = low = sum | 0;
          if (words === 1) continue;
          const deltaHigh = width > 32 ? readBits(bytes, bit + 32, width - 32) : 0;
          values[done * 2 + 1] = high = (high + leastHigh + deltaHigh + Math.floor(sum / 2 ** 32)) | 0;
        }
        this.offset += (perMiniblock * width) / 8;
      }
    }
    return values;
  }

  #varint(): [low: number, high: number] {
    let low = 0;
    let high = 0;
    for (let shift = 0, byte = 0x80; byte >= 0x80; shift += 7) {
      if (this.offset >= this.#bytes.length || shift > 63) throw new Error('its deltas end early');
      byte = this.#bytes[this.offset++];
      const bits = byte & 0x7f;
      if (shift < 32) low |= bits << shift;
      if (shift >= 28) high |= shift === 28 ? bits >>> 4 : bits << (shift - 32);
    }
    return [low, high];
  }

  #zigzag(): [low: number, high: number] {
    const [low, high] = this.#varint();
    const sign = -(low & 1);
    return [((low >>> 1) | (high << 31)) ^ sign, (high >>> 1) ^ sign];
  }
}
