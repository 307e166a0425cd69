import { doubled, emptySlots, firstSlot, isCrowded, type KeyTable, nextSlot, slotsFor } from './slots.ts';

/** Keys may be this far apart on average, and still be looked up directly. */
const WIDEST_DIRECT_SPACING = 16;
const NOTHING = new Int32Array(0);

/**
 * 32-bit integers. Keys that lie close together, as ids do, index an array directly; others go in slots, each key its
 * own hash. Either way a lookup touches one cache line. An entry is the id plus one.
 */
export class IntegerKeys implements KeyTable {
  size = 0;
  #keys: Int32Array = new Int32Array(8);
  /** Empty while `#direct` is in use. */
  #slots = emptySlots();
  #direct: Int32Array = NOTHING;
  #firstDirectKey = 0;

  get bytes(): number {
    return this.#slots.byteLength + this.#direct.byteLength + this.#keys.byteLength;
  }

  intern(key: number): number {
    const direct = this.#direct;
    const place = (key - this.#firstDirectKey) >>> 0;
    if (place >= direct.length) return this.#internElsewhere(key);
    if (direct[place] === 0) direct[place] = this.#append(key);
    return direct[place] - 1;
  }

  find(key: number): number {
    const place = (key - this.#firstDirectKey) >>> 0;
    if (place < this.#direct.length) return this.#direct[place] - 1;
    return this.#slots.length === 0 ? -1 : this.#slots[this.#slotOf(key) + 1] - 1;
  }

  keys(from: number, to: number): Int32Array {
    return this.#keys.subarray(from, to);
  }

  #internElsewhere(key: number): number {
    const slots = this.#slots;
    if (slots.length === 0) {
      this.#append(key);
    } else {
      const slot = this.#slotOf(key);
      if (slots[slot + 1] !== 0) return slots[slot + 1] - 1;
      slots[slot] = key;
      slots[slot + 1] = this.#append(key);
    }
    if (isCrowded(slots, this.size)) this.#rebuild();
    return this.size - 1;
  }

  #slotOf(key: number): number {
    const slots = this.#slots;
    let slot = firstSlot(key, slots);
    while (slots[slot + 1] !== 0 && slots[slot] !== key) slot = nextSlot(slot, slots);
    return slot;
  }

  /** Returns the key's entry. */
  #append(key: number): number {
    if (this.size === this.#keys.length) this.#keys = doubled(this.#keys);
    this.#keys[this.size] = key;
    return ++this.size;
  }

  #rebuild(): void {
    const keys = this.#keys;
    let least = keys[0];
    let greatest = keys[0];
    for (let id = 1; id < this.size; id++) {
      least = Math.min(least, keys[id]);
      greatest = Math.max(greatest, keys[id]);
    }
    const span = greatest - least + 1;
    if (span > WIDEST_DIRECT_SPACING * this.size) return this.#fillSlots();
    // Room on both sides keeps rebuilds rare, and costs no memory until it is touched. Places wrap around at 32 bits.
    const margin = span >>> 1;
    this.#slots = NOTHING;
    this.#direct = new Int32Array(span + 2 * margin);
    this.#firstDirectKey = (least - margin) | 0;
    for (let id = 0; id < this.size; id++) this.#direct[(keys[id] - this.#firstDirectKey) >>> 0] = id + 1;
  }

  #fillSlots(): void {
    this.#direct = NOTHING;
    this.#slots = slotsFor(this.size);
    for (let id = 0; id < this.size; id++) {
      const slot = this.#slotOf(this.#keys[id]);
      this.#slots[slot] = this.#keys[id];
      this.#slots[slot + 1] = id + 1;
    }
  }
}
