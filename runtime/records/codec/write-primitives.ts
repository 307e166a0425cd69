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
  if (first === undefined || first === null) return writeNothings(bytes, values, first);
  if (typeof first === 'boolean') return writeBooleans(bytes, values);
  const all = Array.from(values);
  if (!all.every((value) => typeof value === 'bigint')) return false;
  bytes.uint8(Tag.bigint);
  return writeStrings(bytes, all.map(String));
}

function writeNothings(bytes: ByteWriter, values: Column, nothing: null | undefined): boolean {
  for (let i = 0; i < values.length; i++) if (values[i] !== nothing) return false;
  bytes.uint8(nothing === null ? Tag.null : Tag.undefined);
  bytes.uint8s(values.length).fill(0);
  return true;
}

function writeBooleans(bytes: ByteWriter, values: Column): boolean {
  for (let i = 0; i < values.length; i++) if (typeof values[i] !== 'boolean') return false;
  bytes.uint8(Tag.boolean);
  const target = bytes.uint8s(values.length);
  for (let i = 0; i < target.length; i++) target[i] = values[i] === true ? 1 : 0;
  return true;
}

function writeNumbers(bytes: ByteWriter, values: Column): boolean {
  if (values instanceof Float64Array) return writeDoubles(bytes, values);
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

// This is apart from `writeNumbers` so that V8 sees only one type of array here. It writes the same bytes.
function writeDoubles(bytes: ByteWriter, numbers: Float64Array): boolean {
  const start = bytes.length;
  bytes.uint8(Tag.int32);
  const integers = bytes.int32s(numbers.length);
  for (let i = 0; i < numbers.length; i++) {
    const number = numbers[i];
    integers[i] = number;
    if ((number | 0) === number && (number !== 0 || 1 / number > 0)) continue;
    bytes.truncate(start);
    bytes.uint8(Tag.float64);
    bytes.float64s(numbers.length).set(numbers);
    break;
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

/** Writes each list's length, and returns the sum of them. */
export function writeLengths(bytes: ByteWriter, lists: ArrayLike<unknown>[]): number {
  const lengths = bytes.int32s(lists.length);
  let total = 0;
  for (let i = 0; i < lists.length; i++) {
    lengths[i] = lists[i].length;
    total += lengths[i];
  }
  return total;
}
