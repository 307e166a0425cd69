import { asBuffer } from '../../common/bytes.ts';
import { DamageError } from '../model/errors.ts';
import type { InputSplit } from '../model/format.ts';

const FIRST_OVERRUN = 64 * 2 ** 10;
const LARGEST_OVERRUN = 64 * 2 ** 20;

/**
 * The file from `start` to its end, for a reader that will stop soon after `expectedEnd`. What lies beyond that is
 * asked for a little at a time, since a server would otherwise send megabytes that nobody reads.
 */
export async function* bytesFrom(split: InputSplit, start: number, expectedEnd = split.end): AsyncGenerator<Buffer> {
  let end = Math.max(start, expectedEnd) + FIRST_OVERRUN;
  for (let overrun = FIRST_OVERRUN; start < split.size; start = end, end += overrun) {
    for await (const bytes of split.bytes(start, end)) yield asBuffer(bytes);
    overrun = Math.min(overrun * 4, LARGEST_OVERRUN);
  }
}

/** Reads a stream in pieces of the caller's choosing. It must be closed. */
export class StreamReader {
  /** The offset of the next byte. */
  position: number;
  /** The bytes at `position` that are at hand. */
  buffered: Buffer = Buffer.alloc(0);
  readonly #source: AsyncIterator<Uint8Array>;

  constructor(source: AsyncIterable<Uint8Array>, position = 0) {
    this.#source = source[Symbol.asyncIterator]();
    this.position = position;
  }

  /** Brings `length` bytes to hand. False if the stream ends first. */
  async fill(length: number): Promise<boolean> {
    const pieces: Uint8Array[] = this.buffered.length > 0 ? [this.buffered] : [];
    let total = this.buffered.length;
    while (total < length) {
      const next = await this.#source.next();
      if (next.done) break;
      pieces.push(next.value);
      total += next.value.length;
    }
    this.buffered = pieces.length === 1 ? asBuffer(pieces[0]) : Buffer.concat(pieces);
    return total >= length;
  }

  /** Takes bytes that are at hand. */
  take(length: number): Buffer {
    if (length > this.buffered.length) throw new DamageError('the file ends too soon, so it is truncated or damaged');
    if (length < 0) throw new DamageError('a length is negative');
    const bytes = this.buffered.subarray(0, length);
    this.buffered = this.buffered.subarray(length);
    this.position += length;
    return bytes;
  }

  async read(length: number): Promise<Buffer> {
    await this.fill(length);
    return this.take(length);
  }

  /** Moves to the next `marker` that starts before the offset `end`. False if there is none. */
  async seek(marker: Buffer, end: number): Promise<boolean> {
    while (this.position < end && (await this.fill(marker.length))) {
      const index = this.buffered.indexOf(marker);
      this.take(index >= 0 ? index : this.buffered.length - marker.length + 1);
      if (index >= 0) return this.position < end;
    }
    return false;
  }

  async close(): Promise<void> {
    await this.#source.return?.();
  }
}
