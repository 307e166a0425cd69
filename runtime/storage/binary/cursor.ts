import { isUtf8 } from 'node:buffer';
import { DamageError } from '../model/errors.ts';

export class OutOfBytesError extends DamageError {
  constructor() {
    super('the data ends too soon, so it is truncated or damaged');
  }
}

/** Reads bytes that are all at hand, and never past their end. */
export class ByteCursor {
  readonly bytes: Buffer;
  position = 0;

  constructor(bytes: Buffer) {
    this.bytes = bytes;
  }

  get remaining(): number {
    return this.bytes.length - this.position;
  }

  /** Passes over `length` bytes, and returns the index of the first. */
  advance(length: number): number {
    if (length < 0) throw new DamageError('a length is negative');
    if (length > this.remaining) throw new OutOfBytesError();
    this.position += length;
    return this.position - length;
  }

  byte(): number {
    return this.bytes[this.advance(1)];
  }

  int32(): number {
    return this.bytes.readInt32BE(this.advance(4));
  }

  view(length: number): Buffer {
    return this.bytes.subarray(this.advance(length), this.position);
  }

  /** Reads bytes as a copy, for a row. A view would keep its whole block alive. */
  copy(length: number): Buffer {
    return Buffer.from(this.view(length));
  }

  text(length: number): string {
    const start = this.advance(length);
    const text = this.bytes.toString('utf8', start, this.position);
    if (text.includes('\ufffd') && !isUtf8(this.bytes.subarray(start, this.position))) {
      throw new DamageError('a string is not valid UTF-8');
    }
    return text;
  }

  expectEnd(what: string): void {
    if (this.remaining > 0) throw new DamageError(`${what} has ${this.remaining} bytes too many`);
  }
}
