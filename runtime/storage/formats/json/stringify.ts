// Writes JSON straight to bytes. It gives what `JSON.stringify` gives, except for the values that would be refused or lost:
//
// - A bigint is a number, and a `number` past ±(2⁵³ − 1) has an exponent, so that each is read back as what it was.
// - A `Set` is an array, a `Map` an array of pairs, bytes are base64, and other typed arrays are arrays.
import { types } from 'node:util';
import { codeAt } from '../../../records/code-at.ts';
import { plainIsoTextOf } from '../../binary/days.ts';

const QUOTE = 34;
const BACKSLASH = 92;
const COMMA = 44;
const COLON = 58;
const SPACE = 32;
const ZERO = 48;
const LAST_ASCII = 127;
/** Longer strings are copied faster by V8. */
const LONGEST_LOOPED_STRING = 256;
/** Cycles are looked for only below this depth, which few rows reach. */
const UNWATCHED_DEPTH = 64;

const { isRawJSON } = JSON as { isRawJSON?: (value: unknown) => value is { rawJSON: string } };

export class JsonWriter {
  length = 0;
  #bytes: Buffer;
  readonly #deepAncestors = new Set<object>();

  constructor(capacity: number) {
    this.#bytes = Buffer.allocUnsafe(capacity);
  }

  get written(): Buffer {
    return this.#bytes.subarray(0, this.length);
  }

  /**
   * Writes a value. It returns false, and writes nothing, for one that JSON leaves out: undefined, a function or a
   * symbol.
   */
  value(value: unknown, key: string | number = '', depth = 0): boolean {
    if (typeof value === 'string') this.#string(value);
    else if (typeof value === 'number') this.#number(value);
    else if (typeof value === 'boolean') this.ascii(value ? 'true' : 'false');
    else if (typeof value === 'bigint' || value === null) this.ascii(String(value));
    else if (typeof value === 'object') return this.#converted(value, key, depth);
    else return false;
    return true;
  }

  text(text: string): void {
    this.#reserve(Buffer.byteLength(text));
    this.length += this.#bytes.write(text, this.length);
  }

  ascii(text: string): void {
    this.#reserve(text.length);
    const bytes = this.#bytes;
    let end = this.length;
    for (let index = 0; index < text.length; index++) bytes[end++] = codeAt(text, index);
    this.length = end;
  }

  #byte(byte: number): void {
    this.#reserve(1);
    this.#bytes[this.length++] = byte;
  }

  /** Making a string of a number is slow, so the digits of a small whole one are written directly. */
  #number(value: number): void {
    if ((value | 0) !== value || value < 0) return this.ascii(numberText(value));
    let digitCount = 1;
    for (let limit = 10; value >= limit; limit *= 10) digitCount++;
    this.#reserve(digitCount);
    const bytes = this.#bytes;
    let rest = value | 0;
    for (let place = this.length + digitCount - 1; place >= this.length; place--) {
      const tens = (rest / 10) | 0;
      bytes[place] = ZERO + rest - 10 * tens;
      rest = tens;
    }
    this.length += digitCount;
  }

  #string(text: string): void {
    const { length } = text;
    if (length > LONGEST_LOOPED_STRING) return this.text(JSON.stringify(text));
    this.#reserve(length + 2);
    const bytes = this.#bytes;
    let end = this.length;
    bytes[end++] = QUOTE;
    for (let index = 0; index < length; index++) {
      const code = codeAt(text, index);
      if (code < SPACE || code > LAST_ASCII || code === QUOTE || code === BACKSLASH) {
        return this.text(JSON.stringify(text));
      }
      bytes[end++] = code;
    }
    bytes[end++] = QUOTE;
    this.length = end;
  }

  #converted(object: object, key: string | number, depth: number): boolean {
    const dateText = object instanceof Date ? plainIsoTextOf(object) : undefined;
    if (dateText !== undefined) return this.value(dateText);
    const { toJSON } = object as { toJSON?: unknown };
    // A Buffer's own form is an object with an array of numbers.
    const hasOwnForm = typeof toJSON === 'function' && !Buffer.isBuffer(object);
    let value: unknown = hasOwnForm ? toJSON.call(object, String(key)) : object;
    if (typeof value === 'object' && value !== null && !isOrdinary(value)) {
      if (isRawJSON?.(value)) return this.#raw(value.rawJSON);
      value = ordinaryFormOf(value);
    }
    if (typeof value !== 'object' || value === null) return this.value(value);

    const isWatched = depth >= UNWATCHED_DEPTH;
    if (isWatched && this.#deepAncestors.has(object)) throw new TypeError('its structure is circular');
    if (isWatched) this.#deepAncestors.add(object);
    if (Array.isArray(value)) this.#array(value, depth + 1);
    else this.#object(value as Record<string, unknown>, depth + 1);
    if (isWatched) this.#deepAncestors.delete(object);
    return true;
  }

  #raw(json: string): true {
    this.text(json);
    return true;
  }

  #array(items: unknown[], depth: number): void {
    this.ascii('[');
    for (let index = 0; index < items.length; index++) {
      if (index > 0) this.#byte(COMMA);
      if (!this.value(items[index], index, depth)) this.ascii('null');
    }
    this.ascii(']');
  }

  #object(object: Record<string, unknown>, depth: number): void {
    this.ascii('{');
    const start = this.length;
    // V8 reads a member fastest in this form of loop.
    for (const key in object) {
      if (!Object.prototype.hasOwnProperty.call(object, key)) continue;
      const before = this.length;
      const member = object[key];
      if (before > start) this.#byte(COMMA);
      this.#string(key);
      this.#byte(COLON);
      if (!this.value(member, key, depth)) this.length = before;
    }
    this.ascii('}');
  }

  #reserve(count: number): void {
    if (this.length + count <= this.#bytes.length) return;
    const larger = Buffer.allocUnsafe(2 * this.length + count);
    larger.set(this.written);
    this.#bytes = larger;
  }
}

/** A value's JSON text, or undefined for one that JSON leaves out. */
export function toJson(value: unknown): string | undefined {
  const writer = new JsonWriter(256);
  return writer.value(value) ? writer.written.toString() : undefined;
}

function numberText(value: number): string {
  if (!Number.isFinite(value)) return 'null';
  return Math.abs(value) > Number.MAX_SAFE_INTEGER ? value.toExponential() : String(value);
}

function isOrdinary(object: object): boolean {
  return Array.isArray(object) || Object.getPrototypeOf(object) === Object.prototype;
}

function ordinaryFormOf(object: object): unknown {
  if (object instanceof Map || object instanceof Set) return [...(object as Iterable<unknown>)];
  if (ArrayBuffer.isView(object)) {
    const isBytes = types.isUint8Array(object) || types.isDataView(object);
    if (!isBytes) return Array.from(object as Float64Array);
    return Buffer.from(object.buffer, object.byteOffset, object.byteLength).toString('base64');
  }
  if (object instanceof ArrayBuffer) return Buffer.from(object).toString('base64');
  if (object instanceof Promise) throw new TypeError('it holds a promise. Await that first, in mapAsync');
  const isBoxed = object instanceof Number || object instanceof String || object instanceof Boolean;
  return isBoxed || object instanceof BigInt ? object.valueOf() : object;
}
