import { type Binary, bytesOf } from './bytes.ts';
import { serializedForm } from './key-content.ts';
import { type Fields, kindOf } from './kinds.ts';

const doubleBits = new DataView(new ArrayBuffer(8));

/**
 * Equal keys have equal hashes, in every thread and process. 32-bit integers, strings, booleans and null hash as they
 * do in Java, so that simple keys land in the partitions where Spark puts them.
 */
export function hashKey(key: unknown): number {
  if (typeof key === 'number') return (key | 0) === key ? key | 0 : hashDouble(key);
  if (typeof key === 'string') return hashString(key);
  return Array.isArray(key) ? hashSequence(key) : hashOther(key);
}

export function hashPartition(key: unknown, numPartitions: number): number {
  const hash = hashKey(key);
  if ((numPartitions & (numPartitions - 1)) === 0) return hash & (numPartitions - 1);
  // The remainder of a negative hash can be -0, which would turn this into floating-point code.
  return hash >= 0 ? hash % numPartitions : numPartitions - 1 - (~hash % numPartitions);
}

/** Spreads every bit of a hash over all the others: MurmurHash3's finalizer. */
export function mix(hash: number): number {
  const first = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  const second = Math.imul(first ^ (first >>> 13), 0xc2b2ae35);
  return second ^ (second >>> 16);
}

// Two characters a turn, since each product waits for the one before it.
function hashString(text: string): number {
  const { length } = text;
  let hash = length % 2 === 1 ? text.charCodeAt(0) : 0;
  for (let i = length % 2; i < length; i += 2) {
    hash = (Math.imul(hash, 31 * 31) + text.charCodeAt(i) * 31 + text.charCodeAt(i + 1)) | 0;
  }
  return hash;
}

function hashDouble(value: number): number {
  if (Number.isNaN(value)) return 0x7ff80000;
  doubleBits.setFloat64(0, value);
  return mix(mix(doubleBits.getInt32(0)) ^ doubleBits.getInt32(4));
}

function hashSequence(items: ArrayLike<unknown>): number {
  let hash = items.length;
  for (let i = 0; i < items.length; i++) hash = mix((Math.imul(hash, 0x9e3779b1) + hashKey(items[i])) | 0);
  return hash;
}

function hashOther(key: unknown): number {
  switch (kindOf(key)) {
    case 'boolean':
      return key ? 1231 : 1237;
    case 'bigint':
      return Number(BigInt.asIntN(32, (key as bigint) ^ ((key as bigint) >> 32n)));
    case 'object':
      return hashFields(key as Fields);
    case 'instance':
      return hashInstance(key as Fields);
    case 'date':
      return hashDouble((key as Date).getTime());
    case 'bytes':
      return hashSequence(bytesOf(key as Binary));
    case 'map':
    case 'set':
      return hashUnordered(key as Iterable<unknown>);
    case 'regexp':
    case 'error':
      return hashString(String(key));
    default:
      return 0;
  }
}

function hashInstance(instance: Fields): number {
  const serialized = serializedForm(instance);
  return serialized ? hashKey(serialized.data) : hashFields(instance);
}

// A sum, because the order of fields does not count. A name's ends are enough to tell it from its neighbours.
function hashFields(fields: Fields): number {
  let hash = 0;
  for (const name of Object.keys(fields)) {
    const nameHash = (name.length << 16) ^ (name.charCodeAt(0) << 8) ^ name.charCodeAt(name.length - 1);
    hash = (hash + mix(Math.imul(nameHash, 0x9e3779b1) ^ hashKey(fields[name]))) | 0;
  }
  return hash;
}

function hashUnordered(items: Iterable<unknown>): number {
  let hash = 0;
  for (const item of items) hash = (hash + mix(hashKey(item))) | 0;
  return hash;
}
