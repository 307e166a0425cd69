import { allOnesIfZero, QUEUE_LENGTH } from './prefetch.ts';
import { Progression } from './progression.ts';
import { doubled, emptySlots, firstSlot, isCrowded, type KeyTable, nextSlot, slotsFor } from './slots.ts';

/** The most places that a direct table may have for each key. */
const MOST_PLACES_PER_KEY = 24;
/** Room at both ends keeps rebuilds rare, and costs no memory until it is touched. */
const MARGIN = 0.5;
const NOTHING = new Int32Array(0);
const NO_PLACES = new Progression(Int32Array.of(0), 0);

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
  #places = NO_PLACES;
  readonly #queue = new Int32Array(QUEUE_LENGTH);

  get bytes(): number {
    return this.#slots.byteLength + this.#direct.byteLength + this.#keys.byteLength;
  }

  intern(key: number): number {
    const direct = this.#direct;
    const place = this.#places.placeOf(key);
    if (place >= direct.length) return this.#internElsewhere(key);
    if (direct[place] === 0) direct[place] = this.#append(key);
    return direct[place] - 1;
  }

  enqueue(key: number, turn: number): void {
    this.#queue[turn] = key;
  }

  internQueued(count: number, ids: Int32Array): void {
    const queue = this.#queue;
    this.#guessAll(queue, 0, count, ids);
    for (let turn = 0; turn < count; turn++) if (ids[turn] < 0) ids[turn] = this.intern(queue[turn]);
  }

  findAll(keys: Int32Array, from: number, count: number, ids: Int32Array): void {
    this.#guessAll(keys, from, count, ids);
    if (this.#slots.length === 0) return;
    for (let turn = 0; turn < count; turn++) if (ids[turn] < 0) ids[turn] = this.find(keys[from + turn]);
  }

  find(key: number): number {
    const place = this.#places.placeOf(key);
    if (place < this.#direct.length) return this.#direct[place] - 1;
    return this.#slots.length === 0 ? -1 : this.#slots[this.#slotOf(key) + 1] - 1;
  }

  keys(from: number, to: number): Int32Array {
    return this.#keys.subarray(from, to);
  }

  /**
   * Looks for each key in the first place where it could be, and sets its id or else -1. No branch depends on what is
   * read, so the reads wait for memory together.
   */
  #guessAll(keys: Int32Array, from: number, count: number, ids: Int32Array): void {
    const slots = this.#slots;
    if (slots.length > 0) {
      for (let turn = 0; turn < count; turn++) {
        const key = keys[from + turn];
        const slot = firstSlot(key, slots);
        ids[turn] = (slots[slot + 1] & allOnesIfZero(slots[slot] ^ key)) - 1;
      }
      return;
    }
    const direct = this.#direct;
    const places = this.#places;
    for (let turn = 0; turn < count; turn++) {
      const place = places.placeOf(keys[from + turn]);
      ids[turn] = place < direct.length ? direct[place] - 1 : -1;
    }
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

  /** Adds a new key, and returns its entry. */
  #append(key: number): number {
    if (this.size === this.#keys.length) this.#keys = doubled(this.#keys);
    this.#keys[this.size] = key;
    return ++this.size;
  }

  #rebuild(): void {
    const keys = this.#keys.subarray(0, this.size);
    const places = new Progression(keys, MARGIN);
    if (places.length > MOST_PLACES_PER_KEY * keys.length) return this.#fillSlots();
    this.#slots = NOTHING;
    this.#places = places;
    this.#direct = new Int32Array(places.length);
    for (let id = 0; id < keys.length; id++) this.#direct[places.placeOf(keys[id])] = id + 1;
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
