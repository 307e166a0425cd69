// A deletion vector lists the deleted rows of a file that has not been rewritten without them.
import { crc32 } from 'node:zlib';
import { asBuffer } from '../../../../common/bytes.ts';
import { formatUuid } from '../../../binary/numbers.ts';
import { DamageError } from '../../../model/errors.ts';

const Z85 = '0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#';
const UUID_CHARACTERS = 20;
const PORTABLE_MAGIC = 1_681_511_377;

// These come from the Roaring format (RoaringBitmap/RoaringFormatSpec).
const COOKIE_WITH_RUNS = 12_347;
const COOKIE_WITHOUT_RUNS = 12_346;
const MAX_IN_ARRAY = 4096;
const FEWEST_CONTAINERS_WITH_OFFSETS = 4;
const CONTAINER_ROWS = 2 ** 16;

export function fromZ85(text: string): Buffer {
  const bytes = Buffer.alloc(Math.floor(text.length / 5) * 4);
  for (let i = 0; i < text.length; i += 5) {
    const digits = [...text.slice(i, i + 5)].map((character) => Z85.indexOf(character));
    const word = digits.reduce((sum, digit) => sum * 85 + digit, 0);
    if (digits.length < 5 || digits.includes(-1) || word >= 2 ** 32) throw corrupt('it is not Z85');
    bytes.writeUInt32BE(word, (i / 5) * 4);
  }
  return bytes;
}

/** The file, relative to the table, that a vector of storage type `u` is in. */
export function vectorFileOf(encoded: string): string {
  const folder = encoded.slice(0, -UUID_CHARACTERS);
  return `${folder && `${folder}/`}deletion_vector_${formatUuid(fromZ85(encoded.slice(-UUID_CHARACTERS)))}.bin`;
}

/** Takes a vector out of its record in a file, where it lies between its length and its checksum. */
export function unwrapVector(record: Buffer): Buffer {
  const bitmap = record.subarray(4, -4);
  if (record.readUInt32BE(0) !== bitmap.length || record.readUInt32BE(record.length - 4) !== crc32(bitmap)) {
    throw corrupt('its checksum does not match');
  }
  return bitmap;
}

/** Gives a test of whether the row at an index of the file is deleted. `count` is how many the log says are. */
export function deletedRowsIn(vector: Uint8Array, count: number): (row: number) => boolean {
  const bitmap = new Bitmap(asBuffer(vector));
  try {
    bitmap.read();
  } catch (error) {
    throw error instanceof RangeError ? corrupt('it ends early') : error;
  }
  if (bitmap.count !== count) throw corrupt(`it has ${bitmap.count} rows where the log says ${count}`);
  return (row) => {
    const bits = bitmap.containers.get(Math.floor(row / CONTAINER_ROWS));
    const index = row % CONTAINER_ROWS;
    return bits !== undefined && ((bits[index >> 3] >> (index & 7)) & 1) === 1;
  };
}

class Bitmap {
  /** One bit for each row, for each stretch of 65,536 rows that has a deleted one. */
  readonly containers = new Map<number, Uint8Array>();
  count = 0;
  readonly #bytes: Buffer;
  #offset = 0;

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
  }

  read(): void {
    if (this.#next(4) !== PORTABLE_MAGIC) throw corrupt('it is not in the portable Roaring format');
    const buckets = this.#next(4) + this.#next(4) * 2 ** 32;
    for (let i = 0; i < buckets; i++) this.#readBucket(this.#next(4));
  }

  #readBucket(highBits: number): void {
    const cookie = this.#next(4);
    const hasRuns = (cookie & 0xffff) === COOKIE_WITH_RUNS;
    if (!hasRuns && cookie !== COOKIE_WITHOUT_RUNS) throw corrupt('it is not in the portable Roaring format');
    const length = hasRuns ? (cookie >>> 16) + 1 : this.#next(4);
    const runFlags = this.#offset;
    if (hasRuns) this.#offset += Math.ceil(length / 8);
    const headers: { key: number; count: number }[] = [];
    while (headers.length < length) headers.push({ key: this.#next(2), count: this.#next(2) + 1 });
    if (!hasRuns || length >= FEWEST_CONTAINERS_WITH_OFFSETS) this.#offset += 4 * length;

    for (const [i, { key, count }] of headers.entries()) {
      const isRuns = hasRuns && ((this.#bytes[runFlags + (i >> 3)] >> (i & 7)) & 1) === 1;
      this.containers.set(highBits * CONTAINER_ROWS + key, this.#readContainer(isRuns, count));
      this.count += count;
    }
  }

  #readContainer(isRuns: boolean, count: number): Uint8Array {
    const bits = new Uint8Array(CONTAINER_ROWS / 8);
    if (!isRuns && count > MAX_IN_ARRAY) return bits.map(() => this.#next(1));
    for (let left = isRuns ? this.#next(2) : count; left > 0; left--) {
      const first = this.#next(2);
      const last = isRuns ? first + this.#next(2) : first;
      for (let row = first; row <= last; row++) bits[row >> 3] |= 1 << (row & 7);
    }
    return bits;
  }

  #next(width: number): number {
    this.#offset += width;
    return this.#bytes.readUIntLE(this.#offset - width, width);
  }
}

function corrupt(reason: string): DamageError {
  return new DamageError(`a deletion vector is corrupt (${reason})`);
}
