import type { ByteWriter } from './byte-writer.ts';
import { type Column, Tag } from './format.ts';

const BEYOND_LATIN1 = /[\u0100-\uffff]/;
const LONGEST_JOINED_TEXT = 2 ** 24;

/** Writes a column whose values are all of one primitive type. For any other it writes nothing and returns false. */
export function writePrimitives(bytes: ByteWriter, values: Column): boolean {
  const first = values[0];
  if (typeof first === 'number') return writeNumbers(bytes, values);
  if (typeof first === 'string') return writeStrings(bytes, values);
  if (typeof first === 'object' && first !== null) return false;
  const all = Array.from(values);
  if (first === undefined || first === null) {
    if (all.some((value) => value !== first)) return false;
    bytes.uint8(first === null ? Tag.null : Tag.undefined);
    bytes.uint8s(all.length).fill(0);
  } else if (all.every((value) => typeof value === 'boolean')) {
    bytes.uint8(Tag.boolean);
    bytes.uint8s(all.length).set(all.map(Number));
  } else if (all.every((value) => typeof value === 'bigint')) {
    bytes.uint8(Tag.bigint);
    writeStrings(bytes, all.map(String));
  } else {
    return false;
  }
  return true;
}

function writeNumbers(bytes: ByteWriter, values: Column): boolean {
  let allInt32 = true;
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (typeof value !== 'number') return false;
    if ((value | 0) !== value || (value === 0 && 1 / value < 0)) allInt32 = false;
  }
  const numbers = values as ArrayLike<number>;
  bytes.uint8(allInt32 ? Tag.int32 : Tag.float64);
  if (allInt32) {
    const target = bytes.int32s(numbers.length);
    for (let i = 0; i < target.length; i++) target[i] = numbers[i];
  } else {
    const target = bytes.float64s(numbers.length);
    for (let i = 0; i < target.length; i++) target[i] = numbers[i];
  }
  return true;
}

// One native join and one native write are far quicker than a write for each string.
function writeStrings(bytes: ByteWriter, values: Column): boolean {
  const strings = values as string[];
  let total = 0;
  for (let i = 0; i < strings.length; i++) {
    if (typeof strings[i] !== 'string') return false;
    total += strings[i].length;
  }
  const pieces = total <= LONGEST_JOINED_TEXT ? [strings.join('')] : strings;
  const isWide = pieces.some((piece) => BEYOND_LATIN1.test(piece));
  bytes.uint8(isWide ? Tag.utf16 : Tag.latin1);
  const lengths = bytes.int32s(strings.length);
  for (let i = 0; i < strings.length; i++) lengths[i] = strings[i].length;
  for (const piece of pieces) bytes.text(piece, isWide ? 'utf16le' : 'latin1');
  return true;
}

/** Returns their sum. */
export function writeLengths(bytes: ByteWriter, lists: ArrayLike<unknown>[]): number {
  const lengths = bytes.int32s(lists.length);
  let total = 0;
  for (let i = 0; i < lists.length; i++) {
    lengths[i] = lists[i].length;
    total += lengths[i];
  }
  return total;
}
