// HyperLogLog: an estimate of how many distinct values there are, in a fixed number of bytes.
import { markLibraryModule } from '../closure/library.ts';
import { hashKey } from '../records/hash.ts';
import { keyContentOf } from '../records/key-content.ts';
import { kindOf } from '../records/kinds.ts';
import { finishHash, mixWord } from './murmur.ts';

/** Each register holds the longest run of leading zeros, plus one, among the hashes that fell to it. */
export type Sketch = Uint8Array;

const RANK_BITS = 32;
const REGISTER_SEED = 0x1b0c5e77;
const RANK_SEED = 0x5d2f8a13;

const doubleBits = new DataView(new ArrayBuffer(8));

export function emptySketch(relativeError: number): Sketch {
  const indexBits = Math.max(Math.ceil(2 * Math.log2(1.054 / relativeError)), 4);
  return new Uint8Array(2 ** indexBits);
}

export function addToSketch(sketch: Sketch, value: unknown): Sketch {
  const register = finishHash(mixValue(REGISTER_SEED, value), 0) & (sketch.length - 1);
  const rank = Math.clz32(finishHash(mixValue(RANK_SEED, value), 0)) + 1;
  if (rank > sketch[register]) sketch[register] = rank;
  return sketch;
}

export function mergeSketches(sketch: Sketch, other: Sketch): Sketch {
  for (let register = 0; register < sketch.length; register++) {
    sketch[register] = Math.max(sketch[register], other[register]);
  }
  return sketch;
}

/** Ertl's estimator (2017), which needs no table of corrections for small counts. */
export function estimateCount(sketch: Sketch): number {
  const registersWithRank = new Array<number>(RANK_BITS + 2).fill(0);
  for (const rank of sketch) registersWithRank[rank]++;
  let total = 0;
  for (let rank = RANK_BITS + 1; rank >= 1; rank--) total = (total + registersWithRank[rank]) / 2;
  total += sketch.length * emptyCorrection(registersWithRank[0] / sketch.length);
  return Math.round(sketch.length ** 2 / (2 * Math.LN2 * total));
}

function emptyCorrection(emptyShare: number): number {
  if (emptyShare === 1) return Infinity;
  let sum = emptyShare;
  for (let power = emptyShare ** 2, weight = 1; power > 0; power **= 2, weight *= 2) sum += power * weight;
  return sum;
}

/**
 * Mixes a value into a hash. `hashKey` would not do: it hashes a string as Java does, under which short strings collide
 * far too often to be counted.
 */
function mixValue(seed: number, value: unknown): number {
  if (typeof value === 'string') return mixText(seed, value);
  if (typeof value === 'number') return mixNumber(seed, value);
  if (Array.isArray(value)) return value.reduce<number>(mixValue, mixWord(seed, ~value.length));
  if (typeof value !== 'object' || value === null) return mixText(~seed, String(value));
  if (value instanceof Date) return mixNumber(~seed, value.getTime());
  if (value instanceof Uint8Array) return value.reduce(mixWord, seed);
  const content = kindOf(value) === 'instance' ? keyContentOf(value) : undefined;
  if (content) return mixValue(seed, content.data);
  // A sum, because the order of an object's fields does not matter.
  const mixField = (sum: number, field: unknown): number => (sum + finishHash(mixValue(seed, field), 0)) | 0;
  return mixWord(Object.entries(value).reduce(mixField, seed), hashKey(value));
}

function mixText(seed: number, text: string): number {
  let hash = mixWord(seed, text.length);
  for (let index = 0; index < text.length; index++) hash = mixWord(hash, text.charCodeAt(index));
  return hash;
}

function mixNumber(seed: number, number: number): number {
  if (Number.isNaN(number)) return seed;
  doubleBits.setFloat64(0, number === 0 ? 0 : number);
  return mixWord(mixWord(seed, doubleBits.getInt32(0)), doubleBits.getInt32(4));
}

markLibraryModule(import.meta.url, { addToSketch, mergeSketches, estimateCount });
