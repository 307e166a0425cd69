// What the tables of integers and of any keys share: open addressing with linear probing, in one Int32Array. A slot is two numbers: a hash,
// and an entry that is 0 while the slot is empty.
import type { Column } from '../../records/codec/frames.ts';

export interface KeyTable {
  readonly size: number;
  readonly bytes: number;
  keys(from: number, to: number): Column;
}

const GOLDEN_RATIO = 0x9e3779b1;
const LARGEST_QUICKLY_GROWN = 2 ** 16;

export function emptySlots(): Int32Array {
  return new Int32Array(16);
}

/**
 * The slot at which the search for a hash starts. It takes the top bits of a product, because one reducer's hashes all
 * have the same bottom bits.
 */
export function firstSlot(hash: number, slots: Int32Array): number {
  return (Math.imul(hash, GOLDEN_RATIO) >>> (Math.clz32(slots.length) + 1)) & ~1;
}

export function nextSlot(slot: number, slots: Int32Array): number {
  return (slot + 2) & (slots.length - 1);
}

export function isCrowded(slots: Int32Array, size: number): boolean {
  return size * 4 > slots.length;
}

/** Empty slots for `size` keys, with room to grow. */
export function slotsFor(size: number): Int32Array {
  const length = 2 ** (34 - Math.clz32(size));
  return new Int32Array(length <= LARGEST_QUICKLY_GROWN ? 2 * length : length);
}

export function grownSlots(slots: Int32Array): Int32Array {
  const grown = slotsFor(slots.length / 4);
  for (let old = 0; old < slots.length; old += 2) {
    if (slots[old + 1] === 0) continue;
    let slot = firstSlot(slots[old], grown);
    while (grown[slot + 1] !== 0) slot = nextSlot(slot, grown);
    grown[slot] = slots[old];
    grown[slot + 1] = slots[old + 1];
  }
  return grown;
}

export function doubled(numbers: Int32Array): Int32Array {
  const grown = new Int32Array(2 * numbers.length);
  grown.set(numbers);
  return grown;
}
