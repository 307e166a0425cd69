import { codeAt } from './code-at.ts';
import { DEEPEST_ROW } from './nesting.ts';

const SLOT_BYTES = 8;
const HEADER_BYTES = 24;
const ENTRY_BYTES = 40;
/** V8 keeps an object with more fields than this as a hash table. */
const MOST_FAST_FIELDS = 64;
/** V8 copies the parts of a shorter string, and never keeps it as a chain of them. */
const SHORTEST_CHAINED_STRING = 13;

/** A value that passes either of these may have cycles, and is measured again with a record of what has been seen. */
const MOST_QUICK_STEPS = 2 ** 20;
const MOST_QUICK_DEPTH = 200;
const MOST_OBJECTS_RECORDED = 2 ** 22;
/** A longer array is likely to be sparse. */
const LONGEST_DENSE_ARRAY = 2 ** 26;

let stepsLeft = 0;
/** Set while a value is measured with a record: the objects that have yet to be measured. */
let pending: object[] | undefined;

/**
 * Roughly the heap that a value takes, with the slot that points to it. Every part of it is visited, so the cost is in
 * proportion to the size. Measuring stops early for a value that has proved larger than `mostBytes`, which it then gives.
 */
export function estimateSize(value: unknown, mostBytes = Infinity): number {
  if (typeof value !== 'object' || value === null) return sizeOfPrimitive(value);
  stepsLeft = Math.min(mostBytes / SLOT_BYTES, MOST_QUICK_STEPS) | 0;
  const size = sizeOf(value, 0);
  if (stepsLeft >= 0) return size;
  if (size >= mostBytes) return mostBytes;
  try {
    return sizeOfGraph(value, mostBytes);
  } finally {
    pending = undefined;
  }
}

function sizeOfPrimitive(value: unknown): number {
  if (typeof value === 'string') return sizeOfString(value);
  if (typeof value === 'number') return (value | 0) === value ? SLOT_BYTES : SLOT_BYTES + 16;
  if (typeof value !== 'bigint') return SLOT_BYTES;
  return SLOT_BYTES + HEADER_BYTES + (BigInt.asIntN(128, value) === value ? 0 : value.toString(16).length / 2);
}

/**
 * A string's size. One that was built with `+` is a chain of its parts, at 32 bytes for each, and nothing tells it from
 * a plain one. Reading a character makes V8 join the parts, so that the figure is then true.
 */
function sizeOfString(text: string): number {
  const { length } = text;
  const isWide = length >= SHORTEST_CHAINED_STRING && codeAt(text, length >>> 1) > 255;
  return SLOT_BYTES + HEADER_BYTES + (isWide ? 2 * length : length);
}

function sizeOf(value: unknown, depth: number): number {
  if (typeof value !== 'object' || value === null) return sizeOfPrimitive(value);
  if (pending !== undefined) {
    pending.push(value);
    return SLOT_BYTES;
  }
  if (depth > MOST_QUICK_DEPTH) stepsLeft = -1;
  return stepsLeft < 0 ? SLOT_BYTES : SLOT_BYTES + sizeOfObject(value, depth + 1);
}

function sizeOfObject(value: object, depth: number): number {
  if (Array.isArray(value)) return 2 * HEADER_BYTES + sizeOfItems(value, depth);
  if (ArrayBuffer.isView(value) || value instanceof ArrayBuffer) return 200 + value.byteLength;
  if (value instanceof Map || value instanceof Set) return 200 + sizeOfEntries(value, depth);
  if (value instanceof Date) return 96;
  return HEADER_BYTES + sizeOfFields(value, depth);
}

function sizeOfItems(items: unknown[], depth: number): number {
  const { length } = items;
  if (length > LONGEST_DENSE_ARRAY) return sizeOfItems(Object.values(items).slice(0, LONGEST_DENSE_ARRAY), depth);
  if ((stepsLeft -= length) < 0) return length * SLOT_BYTES;
  let total = 0;
  for (let i = 0; i < length; i++) {
    // With `items[i]`, V8 would turn each array of doubles that came here into one of boxed numbers, three times its size.
    const item = items.at(i);
    // An array of numbers holds them in its slots.
    total += typeof item === 'number' ? SLOT_BYTES : sizeOf(item, depth);
  }
  return total;
}

function sizeOfFields(fields: object, depth: number): number {
  // With `fields[name]`, V8 compiles this function and drops the code again hundreds of times in a job.
  const values: unknown[] = Object.values(fields);
  let total = 0;
  for (const value of values) total += sizeOf(value, depth);
  if (values.length > MOST_FAST_FIELDS) {
    for (const name of Object.keys(fields).slice(MOST_FAST_FIELDS)) total += 2 * ENTRY_BYTES + name.length;
  }
  stepsLeft -= values.length;
  return total;
}

function sizeOfEntries(collection: Map<unknown, unknown> | Set<unknown>, depth: number): number {
  let total = collection.size * ENTRY_BYTES;
  if ((stepsLeft -= collection.size) < 0) return total;
  for (const key of collection.keys()) total += sizeOf(key, depth);
  if (collection instanceof Map) for (const value of collection.values()) total += sizeOf(value, depth);
  return total;
}

/** Measures each object once, level by level, so that cycles and great depth can be measured. */
function sizeOfGraph(root: object, mostBytes: number): number {
  const seen = new Set<object>();
  let total = SLOT_BYTES;
  let objects = [root];
  // A deeper row is refused when it is encoded.
  for (let level = 0; objects.length > 0 && level <= DEEPEST_ROW; level++) {
    const next: object[] = (pending = []);
    for (const object of objects) {
      if (seen.has(object)) continue;
      if (total >= mostBytes || seen.size === MOST_OBJECTS_RECORDED) return Math.min(total, mostBytes);
      const waiting = next.length;
      stepsLeft = LONGEST_DENSE_ARRAY;
      const size = sizeOfObject(object, 0);
      total += size;
      // A small object that refers to no other is cheaper to measure again than to record.
      if (next.length > waiting || size > 1024) seen.add(object);
    }
    objects = next;
  }
  return Math.min(total, mostBytes);
}

const LONGEST_SAMPLING_GAP = 61;
const BYTES_BETWEEN_SAMPLES = 16 * 1024;

let longestGap = LONGEST_SAMPLING_GAP;

/** Turns sampling off or on for this thread's samplers. A task whose heap could not bear a wrong guess turns it off. */
export function measureEveryValue(isOn: boolean): void {
  longestGap = isOn ? 0 : LONGEST_SAMPLING_GAP;
}

export function isMeasuringEveryValue(): boolean {
  return longestGap === 0;
}

/** Sizes a stream of values cheaply: primitives exactly, and objects by a sample that is denser when they are large. */
export class SizeSampler {
  readonly #mostBytes: number;
  #lastSize = 0;
  #gap = 0;
  #untilNextSample = 0;

  /** A caller that need not tell large values apart saves time by giving `mostBytes`, as to `estimateSize`. */
  constructor(mostBytes = Infinity) {
    this.#mostBytes = mostBytes;
  }

  sizeOf(value: unknown): number {
    if (typeof value === 'number') return SLOT_BYTES;
    if (typeof value === 'string') return sizeOfString(value);
    return this.#untilNextSample-- > 0 ? this.#lastSize : this.#sample(value);
  }

  #sample(value: unknown): number {
    this.#lastSize = estimateSize(value, this.#mostBytes);
    this.#gap = Math.min(this.#gap + 1, longestGap, Math.floor(BYTES_BETWEEN_SAMPLES / this.#lastSize));
    this.#untilNextSample = this.#gap;
    return this.#lastSize;
  }
}
