const FIRST_CAPACITY = 64;
/** Up to this length, copying in JavaScript is quicker than a call into Node. */
const SHORT_LENGTH = 48;
const TWO_TO_THE_32 = 2 ** 32;

/** A growing buffer of values in Parquet's PLAIN encoding, which is little-endian. */
export class ValueBuffer {
  /** This and `view` are replaced when the buffer grows. */
  bytes = Buffer.allocUnsafeSlow(FIRST_CAPACITY);
  view = new DataView(this.bytes.buffer);
  length = 0;

  byte(value: number): void {
    const start = this.reserve(1);
    this.bytes[start] = value;
  }

  int32(value: number): void {
    const start = this.reserve(4);
    this.view.setInt32(start, value, true);
  }

  /** Writes a safe integer, without the cost of making it a bigint. */
  int64(value: number): void {
    const start = this.reserve(8);
    this.view.setInt32(start, value | 0, true);
    this.view.setInt32(start + 4, Math.floor(value / TWO_TO_THE_32), true);
  }

  bigInt64(value: bigint): void {
    const start = this.reserve(8);
    this.view.setBigInt64(start, value, true);
  }

  float(value: number): void {
    const start = this.reserve(4);
    this.view.setFloat32(start, value, true);
  }

  double(value: number): void {
    const start = this.reserve(8);
    this.view.setFloat64(start, value, true);
  }

  /** Writes an integer seven bits to a byte, the lowest first. */
  varint(value: number): void {
    let rest = value;
    for (; rest >= 0x80; rest = Math.floor(rest / 0x80)) this.byte((rest % 0x80) | 0x80);
    this.byte(rest);
  }

  /** Writes the text's length in UTF-8, and then the text. */
  text(text: string): void {
    const isShort = text.length <= SHORT_LENGTH;
    if (isShort && this.#asciiText(text)) return;
    const start = this.reserve(4 + (text.length < 2 ** 16 ? 3 * text.length : Buffer.byteLength(text)));
    const length = this.bytes.write(text, start + 4);
    this.view.setInt32(start, length, true);
    this.length = start + 4 + length;
  }

  append(bytes: Uint8Array): void {
    const start = this.reserve(bytes.length);
    this.bytes.set(bytes, start);
  }

  appendRange(source: Buffer, from: number, to: number): void {
    let next = this.reserve(to - from);
    const { bytes } = this;
    if (to - from > SHORT_LENGTH) source.copy(bytes, next, from, to);
    else for (let i = from; i < to; i++) bytes[next++] = source[i];
  }

  /** Adds `length` bytes for the caller to fill, and returns the index of the first. */
  reserve(length: number): number {
    const start = this.length;
    this.length += length;
    if (this.length > this.bytes.length) this.#grow(start);
    return start;
  }

  /** What has been written, as a view that later writes change. */
  written(): Buffer {
    return this.bytes.subarray(0, this.length);
  }

  /** Writes nothing and returns false if the text is not ASCII. */
  #asciiText(text: string): boolean {
    const start = this.reserve(4 + text.length);
    const { bytes } = this;
    let allBits = 0;
    for (let i = 0; i < text.length; i++) {
      const code = text.charCodeAt(i);
      allBits |= code;
      bytes[start + 4 + i] = code;
    }
    this.view.setInt32(start, text.length, true);
    if (allBits >= 0x80) this.length = start;
    return allBits < 0x80;
  }

  #grow(usedLength: number): void {
    const larger = Buffer.allocUnsafeSlow(Math.max(this.length, 2 * this.bytes.length));
    this.bytes.copy(larger, 0, 0, usedLength);
    this.bytes = larger;
    this.view = new DataView(larger.buffer);
  }
}
