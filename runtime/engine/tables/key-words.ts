// Writes the leaves of keys (text, numbers, dates and the like) as 32-bit words, and reads them back. Equal leaves get
// the same words, and no leaf's words are the start of another's, so two keys are equal exactly when their words are.
//
// The lowest byte of a leaf's first word says what it is:
//   odd          An integer of 31 bits, in the rest of the word.
//   up to 62     Twice the length of a short Latin-1 text. Its characters follow at once, a byte each.
//   a `Code`     Anything else. A text has its length in the rest of the word, and what follows starts at the next.
// Unused bytes are 0.
import { codeAt } from '../../records/code-at.ts';

const Code = {
  latin1: 64,
  utf16: 66,
  double: 68,
  date: 70,
  bigint: 72,
  null: 74,
  undefined: 76,
  false: 78,
  true: 80,
} as const;

/** No leaf starts with this word. */
export const NOT_A_LEAF = 254;
export const MOST_LEAVES = 32;

const LONGEST_SHORT_TEXT = 31;
const SHORTEST_NATIVELY_COPIED = 64;
const LONGEST_TEXT = 2 ** 16;
/** Room for a whole key of anything but long texts, which make their own room. */
const SPARE_WORDS = MOST_LEAVES * (2 + (LONGEST_SHORT_TEXT >> 1));

// A 64-bit value goes through these to become two words, and back.
const halves = new Int32Array(2);
const asDouble = new Float64Array(halves.buffer);
const asBigint = new BigInt64Array(halves.buffer);

/** A growing list of words, to which keys are added a leaf at a time. */
export class KeyWords {
  words = new Int32Array(2 * SPARE_WORDS);
  length = 0;
  #bytes = Buffer.from(this.words.buffer);

  /** Starts a key at the word `place`, and drops whatever lay after it. */
  startKey(place: number): void {
    this.length = place;
    if (place + SPARE_WORDS > this.words.length) this.#makeRoom(0);
  }

  /** Adds a leaf. It returns false for a value that is no leaf, or that would not be read back exactly as it is. */
  add(value: unknown): boolean {
    if (typeof value === 'string') return this.#addText(value);
    if (typeof value !== 'number') return this.#addOther(value);
    if ((value << 1) >> 1 !== value) return this.#addDouble(Code.double, value);
    this.words[this.length++] = (value << 1) | 1;
    // -0 is the same key as 0, but must keep its sign.
    return value !== 0 || 1 / value > 0;
  }

  #addText(text: string): boolean {
    const { length } = text;
    if (length > LONGEST_SHORT_TEXT) return this.#addLongText(text);
    const bytes = this.#bytes;
    const first = this.length << 2;
    const lastWord = this.length + (length >> 2);
    this.words[lastWord] = 0;
    bytes[first] = length << 1;
    let allBits = 0;
    for (let i = 0; i < length; i++) {
      const code = codeAt(text, i);
      allBits |= code;
      bytes[first + 1 + i] = code;
    }
    if (allBits > 255) return this.#addWideText(text);
    this.length = lastWord + 1;
    return true;
  }

  #addLongText(text: string): boolean {
    const { length } = text;
    if (length > LONGEST_TEXT) return false;
    this.#makeRoom(length);
    const bytes = this.#bytes;
    const first = (this.length + 1) << 2;
    // One native call copies ASCII, which is the only text that takes a byte for each character in UTF-8.
    if (length < SHORTEST_NATIVELY_COPIED || bytes.write(text, first) !== length) {
      for (let i = 0; i < length; i++) {
        const code = codeAt(text, i);
        if (code > 255) return this.#addWideText(text);
        bytes[first + i] = code;
      }
    }
    for (let i = length; i % 4 !== 0; i++) bytes[first + i] = 0;
    this.words[this.length] = (length << 8) | Code.latin1;
    this.length += 1 + ((length + 3) >> 2);
    return true;
  }

  #addWideText(text: string): boolean {
    const { length } = text;
    const { words } = this;
    let place = this.length;
    words[place++] = (length << 8) | Code.utf16;
    for (let i = 1; i < length; i += 2) words[place++] = codeAt(text, i - 1) | (codeAt(text, i) << 16);
    if (length % 2 === 1) words[place++] = codeAt(text, length - 1);
    this.length = place;
    return true;
  }

  #addOther(value: unknown): boolean {
    if (value === null) return this.#addCode(Code.null);
    if (value === undefined) return this.#addCode(Code.undefined);
    if (typeof value === 'boolean') return this.#addCode(value ? Code.true : Code.false);
    if (typeof value === 'bigint') {
      asBigint[0] = value;
      return asBigint[0] === value && this.#addHalves(Code.bigint);
    }
    return Object.getPrototypeOf(value) === Date.prototype && this.#addDouble(Code.date, (value as Date).getTime());
  }

  #addCode(code: number): boolean {
    this.words[this.length++] = code;
    return true;
  }

  #addDouble(code: number, value: number): boolean {
    asDouble[0] = value;
    // NaN has many bit patterns, which are all one key.
    if (Number.isNaN(value)) halves.fill(-1);
    return this.#addHalves(code);
  }

  #addHalves(code: number): boolean {
    const { words } = this;
    words[this.length++] = code;
    words[this.length++] = halves[0];
    words[this.length++] = halves[1];
    return true;
  }

  #makeRoom(wordCount: number): void {
    const needed = this.length + wordCount + SPARE_WORDS;
    if (needed <= this.words.length) return;
    const grown = new Int32Array(2 * needed);
    grown.set(this.words);
    this.words = grown;
    this.#bytes = Buffer.from(grown.buffer);
  }
}

/** Reads leaves one after another. All the words are decoded as text at once, and each text is cut from that. */
export class LeafReader {
  readonly #words: Int32Array;
  readonly #bytes: Buffer;
  #latin1: string | undefined;
  #utf16: string | undefined;
  #place = 0;

  constructor(words: Int32Array) {
    this.#words = words;
    this.#bytes = Buffer.from(words.buffer, words.byteOffset, words.byteLength);
  }

  next(): unknown {
    const place = this.#place++;
    const word = this.#words[place];
    if ((word & 1) === 1) return word >> 1;
    const code = word & 255;
    if (code > 2 * LONGEST_SHORT_TEXT) return this.#nextCoded(code, word >>> 8);
    const length = code >> 1;
    this.#place += length >> 2;
    return this.#latin1At(4 * place + 1, length);
  }

  #nextCoded(code: number, length: number): unknown {
    const place = this.#place;
    switch (code) {
      case Code.latin1:
        this.#place += (length + 3) >> 2;
        return this.#latin1At(4 * place, length);
      case Code.utf16:
        this.#place += (length + 1) >> 1;
        return (this.#utf16 ??= this.#bytes.toString('utf16le')).slice(2 * place, 2 * place + length);
      case Code.null:
        return null;
      case Code.undefined:
        return undefined;
      case Code.false:
      case Code.true:
        return code === Code.true;
      default:
        halves[0] = this.#words[this.#place++];
        halves[1] = this.#words[this.#place++];
        if (code === Code.bigint) return asBigint[0];
        return code === Code.date ? new Date(asDouble[0]) : asDouble[0];
    }
  }

  #latin1At(start: number, length: number): string {
    return (this.#latin1 ??= this.#bytes.toString('latin1')).slice(start, start + length);
  }
}
