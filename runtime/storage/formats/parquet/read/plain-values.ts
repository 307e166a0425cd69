import { isAscii, isUtf8 } from 'node:buffer';
import { dataViewOf } from '../../../../common/bytes.ts';
import { countSharedText } from '../../../../engine/host/shared-text.ts';
import type { LeafView } from './views.ts';

const LENGTH_BYTES = 4;

/** Where each of a batch's byte strings lies. */
export interface Spans {
  readonly bytes: Buffer;
  readonly starts: Int32Array;
  readonly ends: Int32Array;
}

/** Gives a page's values in the PLAIN encoding, a batch at a time. */
export class PlainValues {
  readonly #bytes: Buffer;
  /** In bits for booleans, and otherwise in bytes. */
  #position = 0;

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
  }

  booleans(count: number): boolean[] {
    const bytes = this.#bytes;
    const first = this.#position;
    this.#position += count;
    if (this.#position > bytes.length * 8) throw endsEarly();
    const values = new Array<boolean>(count);
    for (let i = 0, bit = first; i < count; i++, bit++) values[i] = ((bytes[bit >>> 3] >> (bit & 7)) & 1) === 1;
    return values;
  }

  /** The bytes of `count` values of one width, to be read in place. */
  view(count: number, width: number): DataView {
    return dataViewOf(this.#take(count * width));
  }

  /** The same bytes, copied so that a typed array can lie over them. */
  aligned(count: number, width: number): ArrayBuffer {
    return new Uint8Array(this.#take(count * width)).buffer;
  }

  /** Byte strings of a fixed length, or with none, ones that each follow their length. */
  spans(count: number, fixedLength: number | undefined): Spans {
    const rest = this.#bytes.subarray(this.#position);
    if (count * (fixedLength ?? LENGTH_BYTES) > rest.length) throw endsEarly();
    const view = dataViewOf(rest);
    const starts = new Int32Array(count);
    const ends = new Int32Array(count);
    let offset = 0;
    for (let i = 0; i < count; i++) {
      const length = fixedLength ?? view.getUint32(offset, true);
      if (fixedLength === undefined) offset += LENGTH_BYTES;
      starts[i] = offset;
      offset += length;
      ends[i] = offset;
    }
    return { bytes: this.#take(offset), starts, ends };
  }

  #take(length: number): Buffer {
    const start = this.#position;
    this.#position += length;
    if (this.#position > this.#bytes.length) throw endsEarly();
    return this.#bytes.subarray(start, this.#position);
  }
}

/** Decodes a batch of strings in one call, which is several times quicker than a call for each. */
export function textOf(spans: Spans): LeafView {
  const { starts, ends } = spans;
  countSharedText(spans.bytes.length);
  if (isAscii(spans.bytes)) return { kind: 'text', text: spans.bytes.toString('latin1'), starts, ends };

  // The lengths between the strings may be no part of UTF-8.
  const bytes = Buffer.from(spans.bytes);
  for (let i = 0, offset = 0; i < starts.length; offset = ends[i++]) {
    while (offset < starts[i]) bytes[offset++] = 0;
  }
  if (isAscii(bytes)) return { kind: 'text', text: bytes.toString('latin1'), starts, ends };
  if (!isUtf8(bytes)) throw notUtf8();

  // The offsets count bytes, and must count UTF-16 units.
  let offset = 0;
  let units = 0;
  for (let i = 0; i < starts.length; i++) {
    const end = ends[i];
    units += starts[i] - offset;
    offset = starts[i];
    if (offset < end && isContinuation(bytes[offset])) throw notUtf8();
    starts[i] = units;
    for (; offset < end; offset++) {
      if (!isContinuation(bytes[offset])) units += bytes[offset] >= 0xf0 ? 2 : 1;
    }
    ends[i] = units;
  }
  return { kind: 'text', text: bytes.toString('utf8'), starts, ends };
}

export function strictText(bytes: Buffer): string {
  if (!isUtf8(bytes)) throw notUtf8();
  return bytes.toString('utf8');
}

function isContinuation(byte: number): boolean {
  return (byte & 0xc0) === 0x80;
}

function notUtf8(): Error {
  return new Error('a string is not UTF-8');
}

function endsEarly(): Error {
  return new Error('its values end early');
}
