import { doubled, emptySlots, firstSlot, grownSlots, isCrowded, type KeyTable, nextSlot } from './slots.ts';

const HEADER_WORDS = 2;
const FNV_PRIME = 0x01000193;
const LONGEST_SHARED_TEXT = 2 ** 18;

/**
 * Strings, copied into one array of words: for each key its id, its length, and its UTF-16 code units two to a word.
 * So a lookup follows no pointers, the collector has nothing to trace, and no key keeps its source text alive. An entry
 * is the place of the key's first code units.
 */
export class StringKeys implements KeyTable {
  size = 0;
  #slots = emptySlots();
  #words: Int32Array = new Int32Array(16);
  #usedWords = 0;
  #entries: Int32Array = new Int32Array(8);

  get bytes(): number {
    return this.#slots.byteLength + this.#words.byteLength + this.#entries.byteLength;
  }

  intern(key: string): number {
    const hash = this.#stage(key);
    const slot = this.#slotOfStaged(hash, key.length);
    const entry = this.#slots[slot + 1];
    return entry === 0 ? this.#addStaged(hash, key.length, slot) : this.#words[entry - HEADER_WORDS];
  }

  find(key: string): number {
    const slot = this.#slotOfStaged(this.#stage(key), key.length);
    const entry = this.#slots[slot + 1];
    return entry === 0 ? -1 : this.#words[entry - HEADER_WORDS];
  }

  keys(from: number, to: number): string[] {
    const first = this.#entries[from];
    const end = to < this.size ? this.#entries[to] : this.#usedWords;
    if (end - first > LONGEST_SHARED_TEXT && to - from > 1) {
      const middle = (from + to) >>> 1;
      return [...this.keys(from, middle), ...this.keys(middle, to)];
    }
    return this.#decode(from, to);
  }

  // The code units are packed together first, so that one native call decodes them all, as one-byte text if it can.
  #decode(from: number, to: number): string[] {
    const words = this.#words;
    const units = new Uint16Array(words.buffer);
    let total = 0;
    for (let id = from; id < to; id++) total += words[this.#entries[id] - 1];
    const packed = new Uint16Array(total);
    let next = 0;
    for (let id = from; id < to; id++) {
      const entry = this.#entries[id];
      for (let i = 0; i < words[entry - 1]; i++) packed[next++] = units[2 * entry + i];
    }
    const text = Buffer.from(packed.buffer).toString('utf16le');
    const keys = new Array<string>(to - from);
    for (let id = from, start = 0; id < to; id++) {
      const end = start + words[this.#entries[id] - 1];
      keys[id - from] = text.slice(start, end);
      start = end;
    }
    return keys;
  }

  /** Copies the key to where it would be added, and hashes it on the way: reading a string's characters is the slow part. */
  #stage(key: string): number {
    const { length } = key;
    let place = this.#usedWords + HEADER_WORDS;
    while (place + (length >>> 1) >= this.#words.length) this.#words = doubled(this.#words);
    const words = this.#words;
    let hash = length;
    for (let i = 0; i < length; i += 2) {
      const word = i + 1 < length ? key.charCodeAt(i) | (key.charCodeAt(i + 1) << 16) : key.charCodeAt(i);
      words[place++] = word;
      hash = Math.imul(hash ^ word, FNV_PRIME);
      hash ^= hash >>> 15;
    }
    return hash;
  }

  /** The slot that holds the staged key, or the empty one where it belongs. */
  #slotOfStaged(hash: number, length: number): number {
    const slots = this.#slots;
    const words = this.#words;
    const staged = this.#usedWords + HEADER_WORDS;
    const wordCount = (length + 1) >>> 1;
    for (let slot = firstSlot(hash, slots); ; slot = nextSlot(slot, slots)) {
      const entry = slots[slot + 1];
      if (entry === 0) return slot;
      if (slots[slot] !== hash || words[entry - 1] !== length) continue;
      let same = 0;
      while (same < wordCount && words[entry + same] === words[staged + same]) same++;
      if (same === wordCount) return slot;
    }
  }

  #addStaged(hash: number, length: number, slot: number): number {
    const id = this.size++;
    const entry = this.#usedWords + HEADER_WORDS;
    this.#words[entry - HEADER_WORDS] = id;
    this.#words[entry - 1] = length;
    this.#usedWords = entry + ((length + 1) >>> 1);
    if (id === this.#entries.length) this.#entries = doubled(this.#entries);
    this.#entries[id] = entry;
    this.#slots[slot] = hash;
    this.#slots[slot + 1] = entry;
    if (isCrowded(this.#slots, this.size)) this.#slots = grownSlots(this.#slots);
    return id;
  }
}
