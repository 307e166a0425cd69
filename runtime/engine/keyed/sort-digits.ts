import { codeAt } from '../../records/code-at.ts';
import { type Fields, kindOf } from '../../records/kinds.ts';

/**
 * Sets `digits[i]` for the key at `order[i]`, from `from` up to `to`, so that a smaller digit means a smaller key. The
 * keys there tie on every earlier digit. Returns the source of the next digits, if there are any.
 */
export type Digits = (order: Uint32Array, digits: Uint32Array, from: number, to: number) => Digits | undefined;

const LONGEST_PREFIX = 256;
const MOST_PARTS = 4;
const SIGN_BIT = 0x80000000;

/**
 * Turns keys into digits that sort as they do, or gives undefined for keys of other kinds. `then` gives the digits that
 * count once these keys' own are used up.
 */
export function digitsOf(
  keys: unknown[],
  then: () => Digits | undefined = () => undefined,
  depth = 0,
): Digits | undefined {
  if (keys.length === 0) return undefined;
  if (keys.every((key) => typeof key === 'string')) return textDigits(keys, 0, then);
  if (keys.every((key) => typeof key === 'number')) return numberDigits(keys, then);
  if (keys.every((key) => key instanceof Date)) return numberDigits(keys.map(Number), then);
  const names = depth < MOST_PARTS ? sharedPartNames(keys) : [];
  const fromPart = (part: number): Digits | undefined => {
    if (part === names.length) return then();
    if (part === MOST_PARTS) return undefined;
    const values = keys.map((key) => (key as Fields)[names[part]]);
    return digitsOf(
      values,
      once(() => fromPart(part + 1)),
      depth + 1,
    );
  };
  return names.length > 0 ? fromPart(0) : undefined;
}

/** The places of arrays of one length, or the sorted field names of plain objects of one shape. */
function sharedPartNames(keys: unknown[]): (string | number)[] {
  const [first] = keys;
  if (Array.isArray(first))
    return keys.every((key) => Array.isArray(key) && key.length === first.length) ? [...first.keys()] : [];
  const isPlain = (key: unknown): key is Fields => typeof key === 'object' && kindOf(key) === 'object';
  if (!isPlain(first)) return [];
  const names = Object.keys(first).sort();
  const hasSameFields = (key: Fields): boolean =>
    Object.keys(key).length === names.length && names.every((name) => Object.hasOwn(key, name));
  return keys.every((key) => isPlain(key) && hasSameFields(key)) ? names : [];
}

function once<T>(compute: () => T): () => T {
  let computed: { value: T } | undefined;
  return () => (computed ??= { value: compute() }).value;
}

/** Digits that are worked out only when some keys tie, which for many sorts is never. */
function later(then: () => Digits | undefined): Digits {
  return (order, digits, from, to) => {
    const source = then();
    if (source) return source(order, digits, from, to);
    digits.fill(0, from, to);
    return undefined;
  };
}

/**
 * The digits of strings: four characters to a digit while they are all below 256, and two otherwise. A string's end
 * counts as zeros.
 */
function textDigits(keys: string[], offset: number, then: () => Digits | undefined): Digits {
  const following = new Map<number, Digits>();
  const afterText = later(then);
  return (order, digits, from, to) => {
    let shortest = keys[order[from]].length;
    let longest = 0;
    let allBits = 0;
    // A loop of its own, which also fetches the keys into the cache together.
    for (let i = from; i < to; i++) {
      const { length } = keys[order[i]];
      shortest = Math.min(shortest, length);
      longest = Math.max(longest, length);
    }
    for (let i = from; i < to; i++) {
      const key = keys[order[i]];
      let digit = 0;
      for (let place = offset; place < offset + 4; place++) {
        const code = place < key.length ? codeAt(key, place) : 0;
        allBits |= code;
        digit = (digit << 8) | code;
      }
      digits[i] = digit;
    }
    // Strings that tie to their ends are equal, unless one has trailing NULs where another has nothing.
    if (longest <= offset) return shortest === longest ? afterText : undefined;
    if (allBits > 255) setWideDigits(keys, offset, order.subarray(from, to), digits.subarray(from, to));
    const next = offset + (allBits > 255 ? 2 : 4);
    if (next >= LONGEST_PREFIX) return undefined;
    if (!following.has(next)) following.set(next, textDigits(keys, next, then));
    return following.get(next);
  };
}

function setWideDigits(keys: string[], offset: number, order: Uint32Array, digits: Uint32Array): void {
  for (let i = 0; i < order.length; i++) {
    const key = keys[order[i]];
    // Past the end the code is NaN, which these operators take as 0.
    digits[i] = (codeAt(key, offset) << 16) | codeAt(key, offset + 1);
  }
}

function numberDigits(keys: number[], then: () => Digits | undefined): Digits {
  const afterNumber = later(then);
  if (!keys.every((key) => (key | 0) === key)) return doubleDigits(keys, 0, doubleDigits(keys, 4, afterNumber));
  return (order, digits, from, to) => {
    for (let i = from; i < to; i++) digits[i] = keys[order[i]] ^ SIGN_BIT;
    return afterNumber;
  };
}

const bits = new DataView(new ArrayBuffer(8));

/** A double's bits sort as unsigned integers once a positive one's sign is set and a negative one is inverted. */
function doubleDigits(keys: number[], byteOffset: number, next: Digits): Digits {
  return (order, digits, from, to) => {
    for (let i = from; i < to; i++) {
      const key = keys[order[i]];
      // Adding 0 turns -0 into 0.
      bits.setFloat64(0, key + 0);
      const word = bits.getUint32(byteOffset);
      if (Number.isNaN(key)) digits[i] = 0xffffffff;
      else if (key < 0) digits[i] = ~word;
      else digits[i] = byteOffset === 0 ? word | SIGN_BIT : word;
    }
    return next;
  };
}
