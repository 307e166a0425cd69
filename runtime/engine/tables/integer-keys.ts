import { doubled, emptySlots, firstSlot, grownSlots, isCrowded, type KeyTable, nextSlot } from './slots.ts';

/** 32-bit integers. A key is its own hash, so a lookup touches one cache line. An entry is the id plus one. */
export class IntegerKeys implements KeyTable {
  size = 0;
  #slots = emptySlots();
  #keys: Int32Array = new Int32Array(8);

  get bytes(): number {
    return this.#slots.byteLength + this.#keys.byteLength;
  }

  intern(key: number): number {
    const slots = this.#slots;
    for (let slot = firstSlot(key, slots); ; slot = nextSlot(slot, slots)) {
      const entry = slots[slot + 1];
      if (entry === 0) return this.#add(key, slot);
      if (slots[slot] === key) return entry - 1;
    }
  }

  find(key: number): number {
    const slots = this.#slots;
    for (let slot = firstSlot(key, slots); ; slot = nextSlot(slot, slots)) {
      const entry = slots[slot + 1];
      if (entry === 0 || slots[slot] === key) return entry - 1;
    }
  }

  keys(from: number, to: number): Int32Array {
    return this.#keys.subarray(from, to);
  }

  #add(key: number, slot: number): number {
    const id = this.size++;
    if (id === this.#keys.length) this.#keys = doubled(this.#keys);
    this.#keys[id] = key;
    this.#slots[slot] = key;
    this.#slots[slot + 1] = id + 1;
    if (isCrowded(this.#slots, this.size)) this.#slots = grownSlots(this.#slots);
    return id;
  }
}
