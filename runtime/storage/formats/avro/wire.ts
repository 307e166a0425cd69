import { crc32, deflateRawSync } from 'node:zlib';
import type { ByteSink } from '../../binary/byte-sink.ts';
import type { ByteCursor } from '../../binary/cursor.ts';
import * as blocks from '../../compression/blocks.ts';
import { DamageError } from '../../model/errors.ts';

export const MAGIC = Buffer.from('Obj\x01', 'latin1');
export const MARKER_BYTES = 16;

export const EXPANDERS = new Map<string, blocks.Expand>([
  ['null', (block) => block],
  ['deflate', blocks.expandDeflate],
  ['snappy', expandCheckedSnappy],
  ['bzip2', blocks.expandBzip2],
  ['xz', blocks.expandXz],
  ['zstandard', blocks.expandZstd],
]);

export const COMPRESSORS = {
  none: { name: 'null', compress: (block: Buffer): Buffer => block },
  deflate: { name: 'deflate', compress: (block: Buffer): Buffer => deflateRawSync(block) },
  snappy: {
    name: 'snappy',
    compress: (block: Buffer): Buffer => Buffer.concat([blocks.compressSnappy(block), checksumOf(block)]),
  },
};

function expandCheckedSnappy(block: Buffer, maxBytes: number): Buffer {
  const expanded = blocks.expandSnappy(block.subarray(0, -4), maxBytes);
  if (!checksumOf(expanded).equals(block.subarray(-4))) throw blocks.corrupt('its checksum does not match');
  return expanded;
}

function checksumOf(bytes: Buffer): Buffer {
  const checksum = Buffer.alloc(4);
  checksum.writeUInt32BE(crc32(bytes));
  return checksum;
}

// Integers are zigzag-coded (0, -1, 1, -2, ...), seven bits to a byte, the lowest first.

/** Seven bytes are 49 bits, which a `number` holds. */
const BYTES_IN_A_NUMBER = 7;

export function readLong(cursor: ByteCursor): number | bigint {
  let zigzag = 0;
  for (let i = 0, weight = 1; i < BYTES_IN_A_NUMBER; i++, weight *= 128) {
    const byte = cursor.byte();
    zigzag += (byte & 0x7f) * weight;
    if (byte < 0x80) return zigzag % 2 === 0 ? zigzag / 2 : -(zigzag + 1) / 2;
  }
  let large = BigInt(zigzag);
  for (let shift = 49n; shift < 64n; shift += 7n) {
    const byte = cursor.byte();
    large |= BigInt(byte & 0x7f) << shift;
    if (byte < 0x80) return (large >> 1n) ^ -(large & 1n);
  }
  throw new DamageError('an integer is longer than 64 bits');
}

export function readInt(cursor: ByteCursor): number {
  return Number(readLong(cursor));
}

export function writeLong(sink: ByteSink, value: number | bigint): void {
  if (typeof value === 'number' && Math.abs(value) < 2 ** 30) {
    let zigzag = (value << 1) ^ (value >> 31);
    for (; zigzag >= 0x80; zigzag >>= 7) sink.byte(zigzag | 0x80);
    return sink.byte(zigzag);
  }
  let zigzag = (BigInt(value) << 1n) ^ (BigInt(value) >> 63n);
  for (; zigzag >= 0x80n; zigzag >>= 7n) sink.byte(Number(zigzag & 0x7fn) | 0x80);
  sink.byte(Number(zigzag));
}

export function writeString(sink: ByteSink, text: string): void {
  const length = Buffer.byteLength(text);
  writeLong(sink, length);
  sink.text(text, length);
}

export function writeBytes(sink: ByteSink, bytes: Uint8Array): void {
  writeLong(sink, bytes.length);
  sink.append(bytes);
}

/** Items that take no bytes, such as nulls, cannot be checked against the bytes that are left. */
const MAX_EMPTY_ITEMS = 2 ** 24;

export function checkCount(count: number, cursor: ByteCursor): number {
  if (count < 0 || count > Math.max(cursor.remaining, MAX_EMPTY_ITEMS)) throw new DamageError(`a count is ${count}`);
  return count;
}

/**
 * Calls `readItem` for each item of an array or a map. Items come in runs, each with a count, and a negative count is
 * followed by the run's size.
 */
export function forEachItem(cursor: ByteCursor, readItem: () => void): void {
  for (let count = readInt(cursor); count !== 0; count = readInt(cursor)) {
    if (count < 0) readLong(cursor);
    for (let left = checkCount(Math.abs(count), cursor); left > 0; left--) readItem();
  }
}
