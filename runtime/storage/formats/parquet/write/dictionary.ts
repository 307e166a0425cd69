import { ValueBuffer } from './value-buffer.ts';

const FIRST_SLOTS = 16;
const MULTIPLIER = 0x9e3779b1 | 0;

/** The distinct values of a column chunk. It works on their PLAIN bytes, so it serves every type and keeps no row alive. */
export class Dictionary {
  /** The values in order of index, which is the dictionary page. */
  readonly values = new ValueBuffer();
  size = 0;
  /** An open-addressed table of index + 1, which is never more than half full. */
  #slots = new Int32Array(FIRST_SLOTS);
  /** By index: where each value starts, and its hash. */
  #starts = new Int32Array(FIRST_SLOTS / 2);
  #hashes = new Int32Array(FIRST_SLOTS / 2);

  get heldBytes(): number {
    return this.values.bytes.length + 2 * this.#slots.byteLength;
  }

  /** Gives the index of each of `count` values, and adds the new ones. If `width` is 0, each value follows its length. */
  indexesOf(page: ValueBuffer, count: number, width: number): Int32Array {
    const indexes = new Int32Array(count);
    for (let i = 0, start = 0; i < count; i++) {
      const end = start + (width || 4 + page.view.getInt32(start, true));
      indexes[i] = this.#indexOf(page, start, end);
      start = end;
    }
    return indexes;
  }

  #indexOf(page: ValueBuffer, start: number, end: number): number {
    const hash = hashOf(page.view, start, end);
    const slots = this.#slots;
    const mask = slots.length - 1;
    let slot = hash & mask;
    for (; slots[slot] !== 0; slot = (slot + 1) & mask) {
      const index = slots[slot] - 1;
      if (this.#hashes[index] === hash && this.#holdsAt(this.#starts[index], page.view, start, end)) return index;
    }
    const index = this.size++;
    slots[slot] = index + 1;
    this.#starts[index] = this.values.length;
    this.#hashes[index] = hash;
    this.values.appendRange(page.bytes, start, end);
    if (this.size === this.#starts.length) this.#grow();
    return index;
  }

  /**
   * Whether a stored value equals the page's. Values of different lengths differ in their first four bytes, so this
   * never reads past the stored one.
   */
  #holdsAt(storedStart: number, page: DataView, start: number, end: number): boolean {
    const stored = this.values.view;
    const shift = storedStart - start;
    let i = start;
    for (; i + 4 <= end; i += 4) {
      if (page.getInt32(i, true) !== stored.getInt32(i + shift, true)) return false;
    }
    for (; i < end; i++) {
      if (page.getUint8(i) !== stored.getUint8(i + shift)) return false;
    }
    return true;
  }

  #grow(): void {
    this.#starts = doubled(this.#starts);
    this.#hashes = doubled(this.#hashes);
    const slots = (this.#slots = new Int32Array(2 * this.#slots.length));
    const mask = slots.length - 1;
    for (let index = 0; index < this.size; index++) {
      let slot = this.#hashes[index] & mask;
      while (slots[slot] !== 0) slot = (slot + 1) & mask;
      slots[slot] = index + 1;
    }
  }
}

function hashOf(view: DataView, start: number, end: number): number {
  let hash = 0;
  let i = start;
  for (; i + 4 <= end; i += 4) hash = mix(hash ^ view.getInt32(i, true));
  for (; i < end; i++) hash = mix(hash ^ view.getUint8(i));
  return mix(hash);
}

function mix(bits: number): number {
  const product = Math.imul(bits, MULTIPLIER);
  return product ^ (product >>> 15);
}

function doubled(array: Int32Array): Int32Array<ArrayBuffer> {
  const larger = new Int32Array(2 * array.length);
  larger.set(array);
  return larger;
}
