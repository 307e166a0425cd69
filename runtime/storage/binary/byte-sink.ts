const FIRST_CAPACITY = 16 * 2 ** 10;

/** A buffer that grows as it is written to. */
export class ByteSink {
  /** Replaced when it grows: call `reserve` before looking at it. */
  bytes = Buffer.allocUnsafe(FIRST_CAPACITY);
  length = 0;

  /** Adds `length` bytes for the caller to fill, and returns the index of the first. */
  reserve(length: number): number {
    const start = this.length;
    this.length += length;
    if (this.length > this.bytes.length) {
      const larger = Buffer.allocUnsafe(Math.max(this.length, this.bytes.length * 2));
      this.bytes.copy(larger, 0, 0, start);
      this.bytes = larger;
    }
    return start;
  }

  byte(value: number): void {
    const index = this.reserve(1);
    this.bytes[index] = value;
  }

  int32(value: number): void {
    const index = this.reserve(4);
    this.bytes.writeInt32BE(value, index);
  }

  append(bytes: Uint8Array): void {
    const index = this.reserve(bytes.length);
    this.bytes.set(bytes, index);
  }

  /** Writes text as UTF-8, in which it has `length` bytes. */
  text(text: string, length: number): void {
    const index = this.reserve(length);
    this.bytes.write(text, index);
  }

  /** Returns what was written, and starts again. */
  drain(): Buffer {
    const written = Buffer.from(this.bytes.subarray(0, this.length));
    this.length = 0;
    return written;
  }
}
