import { asBuffer } from '../../common/bytes.ts';
import { CorruptFrameError } from '../errors.ts';

/** Reads what a `ByteWriter` wrote. Every read is checked against the frame's end before anything is allocated. */
export class ByteReader {
  readonly #buffer: Buffer;
  #position = 0;

  constructor(frame: Uint8Array) {
    this.#buffer = asBuffer(frame);
  }

  get remaining(): number {
    return this.#buffer.length - this.#position;
  }

  uint8(): number {
    return this.#buffer[this.#advance(1)];
  }

  uint32(): number {
    return this.#buffer.readUInt32LE(this.#advance(4));
  }

  label(): string {
    return this.text(this.uint32(), 'utf16le');
  }

  text(length: number, encoding: 'latin1' | 'utf16le'): string {
    const start = this.#advance(encoding === 'latin1' ? length : 2 * length);
    return this.#buffer.toString(encoding, start, this.#position);
  }

  uint8s(count: number): Uint8Array {
    return new Uint8Array(this.#buffer.buffer, this.#buffer.byteOffset + this.#advance(count), count);
  }

  int32s(count: number): Int32Array {
    const bytes = this.#aligned(count, 4);
    return new Int32Array(bytes.buffer, bytes.byteOffset, count);
  }

  float64s(count: number): Float64Array {
    const bytes = this.#aligned(count, 8);
    return new Float64Array(bytes.buffer, bytes.byteOffset, count);
  }

  expectEnd(): void {
    if (this.#position !== this.#buffer.length) throw new CorruptFrameError('A frame has bytes after its last column.');
  }

  // Alignment is from the frame's start. A frame that lies at an odd place in a larger buffer costs a copy.
  #aligned(count: number, size: number): Uint8Array {
    this.#advance(-this.#position & (size - 1));
    const bytes = this.uint8s(count * size);
    return bytes.byteOffset % size === 0 ? bytes : bytes.slice();
  }

  #advance(byteCount: number): number {
    const start = this.#position;
    if (byteCount > this.#buffer.length - start)
      throw new CorruptFrameError('A frame ends before its last column does.');
    this.#position += byteCount;
    return start;
  }
}
