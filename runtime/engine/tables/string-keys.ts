import { keepRead, QUEUE_LENGTH } from './prefetch.ts';
import { doubled, emptySlots, firstSlot, grownSlots, isCrowded, type KeyTable, nextSlot } from './slots.ts';

const HEADER_WORDS = 2;
/** Copying keys in and out costs more than it saves once they are about 48 characters long. */
const MOST_WORDS_PER_KEY = HEADER_WORDS + 24;
const FEWEST_KEYS_JUDGED = 64;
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
  // Keys that are being looked up, in the same words, by turn.
  #queuedWords: Int32Array = new Int32Array(16);
  readonly #queuedStarts = new Int32Array(QUEUE_LENGTH + 1);
  readonly #queuedLengths = new Int32Array(QUEUE_LENGTH);
  readonly #queuedHashes = new Int32Array(QUEUE_LENGTH);

  get bytes(): number {
    return this.#slots.byteLength + this.#words.byteLength + this.#entries.byteLength;
  }

  get hasLongKeys(): boolean {
    return this.#usedWords > MOST_WORDS_PER_KEY * this.size && this.size >= FEWEST_KEYS_JUDGED;
  }

  intern(key: string): number {
    this.enqueue(key, 0);
    return this.#internTurn(0);
  }

  find(key: string): number {
    this.enqueue(key, 0);
    const entry = this.#slots[this.#slotOfTurn(0) + 1];
    return entry === 0 ? -1 : this.#words[entry - HEADER_WORDS];
  }

  /** Copies the key and hashes it in one pass, since reading a string's characters is slow. */
  enqueue(key: string, turn: number): void {
    const { length } = key;
    let place = this.#queuedStarts[turn];
    while (place + (length >>> 1) >= this.#queuedWords.length) this.#queuedWords = doubled(this.#queuedWords);
    const words = this.#queuedWords;
    let hash = length;
    for (let i = 0; i < length; i += 2) {
      const word = i + 1 < length ? key.charCodeAt(i) | (key.charCodeAt(i + 1) << 16) : key.charCodeAt(i);
      words[place++] = word;
      hash = Math.imul(hash ^ word, FNV_PRIME);
      hash ^= hash >>> 15;
    }
    this.#queuedStarts[turn + 1] = place;
    this.#queuedLengths[turn] = length;
    this.#queuedHashes[turn] = hash;
  }

  internQueued(count: number, ids: Int32Array): void {
    const slots = this.#slots;
    const words = this.#words;
    let sum = 0;
    for (let turn = 0; turn < count; turn++) ids[turn] = slots[firstSlot(this.#queuedHashes[turn], slots) + 1];
    for (let turn = 0; turn < count; turn++) sum |= words[ids[turn]];
    keepRead(sum);
    for (let turn = 0; turn < count; turn++) ids[turn] = this.#internTurn(turn);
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

  #internTurn(turn: number): number {
    const slot = this.#slotOfTurn(turn);
    const entry = this.#slots[slot + 1];
    return entry === 0 ? this.#addTurn(turn, slot) : this.#words[entry - HEADER_WORDS];
  }

  /** The slot that holds a queued key, or the empty one where it belongs. */
  #slotOfTurn(turn: number): number {
    const slots = this.#slots;
    const words = this.#words;
    const queued = this.#queuedWords;
    const hash = this.#queuedHashes[turn];
    const start = this.#queuedStarts[turn];
    const wordCount = this.#queuedStarts[turn + 1] - start;
    for (let slot = firstSlot(hash, slots); ; slot = nextSlot(slot, slots)) {
      const entry = slots[slot + 1];
      if (entry === 0) return slot;
      if (slots[slot] !== hash || words[entry - 1] !== this.#queuedLengths[turn]) continue;
      let same = 0;
      while (same < wordCount && words[entry + same] === queued[start + same]) same++;
      if (same === wordCount) return slot;
    }
  }

  #addTurn(turn: number, slot: number): number {
    const id = this.size++;
    const entry = this.#usedWords + HEADER_WORDS;
    const start = this.#queuedStarts[turn];
    const wordCount = this.#queuedStarts[turn + 1] - start;
    this.#usedWords = entry + wordCount;
    while (this.#usedWords >= this.#words.length) this.#words = doubled(this.#words);
    const words = this.#words;
    words[entry - HEADER_WORDS] = id;
    words[entry - 1] = this.#queuedLengths[turn];
    for (let i = 0; i < wordCount; i++) words[entry + i] = this.#queuedWords[start + i];
    if (id === this.#entries.length) this.#entries = doubled(this.#entries);
    this.#entries[id] = entry;
    this.#slots[slot] = this.#queuedHashes[turn];
    this.#slots[slot + 1] = entry;
    if (isCrowded(this.#slots, this.size)) this.#slots = grownSlots(this.#slots);
    return id;
  }
}
