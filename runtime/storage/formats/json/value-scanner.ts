import type { RecordScanner } from '../../text/record-chunks.ts';

export const COMMA = 44;
export const OPEN_ARRAY = 91;
export const CLOSE_ARRAY = 93;
const OPEN_OBJECT = 123;
const CLOSE_OBJECT = 125;
const QUOTE = 34;
const BACKSLASH = 92;

/** Finds where JSON values end, by their quotes and brackets alone. Whether they are valid is left to the parser. */
export class ValueScanner implements RecordScanner {
  readonly noun = 'JSON value, which may have a quote or a bracket that is never closed,';
  readonly #isInArray: boolean;
  #depth = 0;
  #isInString = false;
  #isEscaped = false;

  /** An array's item ends after its comma, or after the array's closing bracket. Any other value ends where it stops. */
  constructor(isInArray: boolean) {
    this.#isInArray = isInArray;
  }

  nextEnd(bytes: Buffer, from: number): number {
    for (let index = from; index < bytes.length; index++) {
      if (this.#isInString) {
        index = this.#closingQuote(bytes, index);
        if (index < bytes.length && this.#depth === 0 && !this.#isInArray) return index + 1;
      } else if (this.#endsValue(bytes[index])) {
        return index + 1;
      }
    }
    return -1;
  }

  lastEnd(bytes: Buffer, from: number): number {
    let last = -1;
    for (let end = this.nextEnd(bytes, from); end >= 0; end = this.nextEnd(bytes, end)) last = end;
    return last;
  }

  /** The index of the closing quote, or the length of the bytes if the string goes on after them. */
  #closingQuote(bytes: Buffer, from: number): number {
    let index = this.#isEscaped ? from + 1 : from;
    while (index < bytes.length && bytes[index] !== QUOTE) index += bytes[index] === BACKSLASH ? 2 : 1;
    this.#isEscaped = index > bytes.length;
    this.#isInString = index >= bytes.length;
    return Math.min(index, bytes.length);
  }

  #endsValue(byte: number): boolean {
    switch (byte) {
      case QUOTE:
        this.#isInString = true;
        return false;
      case OPEN_ARRAY:
      case OPEN_OBJECT:
        this.#depth++;
        return false;
      case CLOSE_ARRAY:
      case CLOSE_OBJECT:
        if (this.#depth === 0) return !this.#isInArray || byte === CLOSE_ARRAY;
        return --this.#depth === 0 && !this.#isInArray;
      default:
        return this.#depth === 0 && (this.#isInArray ? byte === COMMA : isSpace(byte));
    }
  }
}

/** The index of the first byte that is not white space, or the length of the bytes if there is none. */
export function firstNonSpace(bytes: Buffer, from: number): number {
  let index = from;
  while (index < bytes.length && isSpace(bytes[index])) index++;
  return index;
}

function isSpace(byte: number): boolean {
  return byte === 32 || byte === 10 || byte === 13 || byte === 9;
}
