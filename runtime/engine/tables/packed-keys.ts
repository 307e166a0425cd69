import type { Column } from '../../records/codec/frames.ts';
import type { KeyShape } from './key-shape.ts';
import { KeyWords, LeafReader, NOT_A_LEAF } from './key-words.ts';
import { allOnesIfZero, keepRead, QUEUE_LENGTH } from './prefetch.ts';
import { doubled, type KeyTable } from './slots.ts';

/**
 * A slot is four numbers, of which the last is the key's id plus one, or 0 while the slot is empty. A key of up to
 * three words has them in the first three, so that finding it touches one cache line. A longer key has `NOT_A_LEAF`,
 * its hash, and the place of its words.
 */
const SLOT_LENGTH = 4;
const ENTRY = 3;
const MOST_INLINE_WORDS = 3;
const MOST_QUEUED_WORDS = 2 ** 14;
const LARGEST_QUICKLY_GROWN = 2 ** 16;
/** Slots of up to this many numbers stay in the processor's cache. */
const LARGEST_CACHED = 2 ** 16;
/** Keys are decoded this many words at a time at most, since each text keeps all that was decoded with it alive. */
const MOST_WORDS_DECODED = 2 ** 16;

/**
 * Keys of one shape, copied into one array of words. A lookup follows no pointers, the collector has nothing to trace,
 * and no key keeps the text that it was cut from alive.
 */
export class PackedKeys implements KeyTable {
  size = 0;
  readonly #shape: KeyShape;
  #slots = new Int32Array(4 * SLOT_LENGTH);
  #words: Int32Array = new Int32Array(16);
  /** The key with the id `i` has the words from `#starts[i]` up to `#starts[i + 1]`. */
  #starts: Int32Array = new Int32Array(16);
  // The keys that are being looked up, by turn.
  readonly #queue = new KeyWords();
  readonly #queueStarts = new Int32Array(QUEUE_LENGTH + 1);
  readonly #queueHashes = new Int32Array(QUEUE_LENGTH);

  constructor(shape: KeyShape) {
    this.#shape = shape;
  }

  get bytes(): number {
    return this.#slots.byteLength + this.#words.byteLength + this.#starts.byteLength;
  }

  /** The key's id, which is the next one for a new key. It is -1 for a key that this table cannot hold. */
  intern(key: unknown): number {
    return this.enqueue(key, 0) ? this.#internTurn(0, this.#hashOfTurn(0)) : -1;
  }

  find(key: unknown): number {
    if (!this.enqueue(key, 0)) {
      this.#queue.startKey(0);
      if (!this.#shape.writeEqual(key, this.#queue)) return -1;
      this.#queueStarts[1] = this.#queue.length;
    }
    return this.#slots[this.#slotOfTurn(0, this.#hashOfTurn(0)) + ENTRY] - 1;
  }

  /**
   * Packs a key into the queue, at its turn. It returns false for a key that this table cannot hold, and when long keys
   * have filled the queue.
   */
  enqueue(key: unknown, turn: number): boolean {
    const queue = this.#queue;
    const start = this.#queueStarts[turn];
    if (start > MOST_QUEUED_WORDS) return false;
    queue.startKey(start);
    if (!this.#shape.write(key, queue)) return false;
    this.#queueStarts[turn + 1] = queue.length;
    return true;
  }

  internQueued(count: number, ids: Int32Array): void {
    this.#guessQueued(count, ids);
    for (let turn = 0; turn < count; turn++) {
      if (ids[turn] < 0) ids[turn] = this.#internTurn(turn, this.#queueHashes[turn]);
    }
  }

  findQueued(count: number, ids: Int32Array): void {
    this.#guessQueued(count, ids);
    for (let turn = 0; turn < count; turn++) {
      if (ids[turn] < 0) ids[turn] = this.#slots[this.#slotOfTurn(turn, this.#queueHashes[turn]) + ENTRY] - 1;
    }
  }

  keys(from: number, to: number): Column {
    const words = this.#words.subarray(this.#starts[from], this.#starts[to]);
    if (words.length <= MOST_WORDS_DECODED || to - from === 1)
      return this.#shape.read(new LeafReader(words), to - from);
    const middle = (from + to) >>> 1;
    return Array.from(this.keys(from, middle)).concat(Array.from(this.keys(middle, to)));
  }

  /**
   * Hashes the queued keys, and looks for each in its first slot. Sets the id of a short key that is there, and -1 for
   * any other. No branch depends on what is read, so the reads wait for memory together.
   */
  #guessQueued(count: number, ids: Int32Array): void {
    const slots = this.#slots;
    const hashes = this.#queueHashes;
    const starts = this.#queueStarts;
    const { words } = this.#queue;
    for (let turn = 0; turn < count; turn++) hashes[turn] = this.#hashOfTurn(turn);
    if (slots.length > LARGEST_CACHED) prefetchSlots(slots, hashes, count);
    for (let turn = 0; turn < count; turn++) {
      const start = starts[turn];
      const end = starts[turn + 1];
      const first = words[start];
      const second = wordBefore(end, words, start + 1);
      const third = wordBefore(end, words, start + 2);
      const slot = firstSlot(hashes[turn], slots);
      // A long key cannot match here, because its first words are never a whole key's.
      const difference = (slots[slot] ^ first) | (slots[slot + 1] ^ second) | (slots[slot + 2] ^ third);
      ids[turn] = (slots[slot + ENTRY] & allOnesIfZero(difference)) - 1;
    }
    if (starts[count] > MOST_INLINE_WORDS * count) this.#prefetchLongKeys(count);
  }

  #prefetchLongKeys(count: number): void {
    const slots = this.#slots;
    let sum = 0;
    for (let turn = 0; turn < count; turn++) {
      const slot = firstSlot(this.#queueHashes[turn], slots);
      if (slots[slot] === NOT_A_LEAF) sum |= this.#words[slots[slot + 2]];
    }
    keepRead(sum);
  }

  #hashOfTurn(turn: number): number {
    const { words } = this.#queue;
    const start = this.#queueStarts[turn];
    const end = this.#queueStarts[turn + 1];
    const hash = hashOfThree(words[start], wordBefore(end, words, start + 1), wordBefore(end, words, start + 2));
    return withRest(hash, words, start, end);
  }

  #internTurn(turn: number, hash: number): number {
    const slot = this.#slotOfTurn(turn, hash);
    const entry = this.#slots[slot + ENTRY];
    return entry === 0 ? this.#addTurn(turn, hash, slot) : entry - 1;
  }

  /** The slot that holds a queued key, or the empty one where it belongs. */
  #slotOfTurn(turn: number, hash: number): number {
    const slots = this.#slots;
    const { words } = this.#queue;
    const start = this.#queueStarts[turn];
    const end = this.#queueStarts[turn + 1];
    if (end - start > MOST_INLINE_WORDS) return this.#slotOfLongKey(start, end, hash);
    const first = words[start];
    const second = wordBefore(end, words, start + 1);
    const third = wordBefore(end, words, start + 2);
    for (let slot = firstSlot(hash, slots); ; slot = nextSlot(slot, slots)) {
      const difference = (slots[slot] ^ first) | (slots[slot + 1] ^ second) | (slots[slot + 2] ^ third);
      if (difference === 0 || slots[slot + ENTRY] === 0) return slot;
    }
  }

  #slotOfLongKey(start: number, end: number, hash: number): number {
    const slots = this.#slots;
    const stored = this.#words;
    const { words } = this.#queue;
    for (let slot = firstSlot(hash, slots); ; slot = nextSlot(slot, slots)) {
      if (slots[slot + ENTRY] === 0) return slot;
      if (slots[slot + 1] !== hash || slots[slot] !== NOT_A_LEAF) continue;
      const offset = slots[slot + 2] - start;
      let place = start;
      while (place < end && stored[place + offset] === words[place]) place++;
      if (place === end) return slot;
    }
  }

  #addTurn(turn: number, hash: number, slot: number): number {
    const id = this.size++;
    const { words } = this.#queue;
    const start = this.#queueStarts[turn];
    const end = this.#queueStarts[turn + 1];
    const place = this.#starts[id];
    while (place + end - start > this.#words.length) this.#words = doubled(this.#words);
    if (this.size === this.#starts.length) this.#starts = doubled(this.#starts);
    const stored = this.#words;
    for (let i = 0; i < end - start; i++) stored[place + i] = words[start + i];
    this.#starts[id + 1] = place + end - start;

    const slots = this.#slots;
    const isLong = end - start > MOST_INLINE_WORDS;
    slots[slot] = isLong ? NOT_A_LEAF : words[start];
    slots[slot + 1] = isLong ? hash : wordBefore(end, words, start + 1);
    slots[slot + 2] = isLong ? place : wordBefore(end, words, start + 2);
    slots[slot + ENTRY] = id + 1;
    if (2 * SLOT_LENGTH * this.size > slots.length) this.#growSlots();
    return id;
  }

  #growSlots(): void {
    const old = this.#slots;
    const slots = new Int32Array(old.length * (old.length < LARGEST_QUICKLY_GROWN ? 4 : 2));
    for (let from = 0; from < old.length; from += SLOT_LENGTH) {
      if (old[from + ENTRY] !== 0) moveSlot(old, from, slots);
    }
    this.#slots = slots;
  }
}

/** It is a function of its own because V8 keeps dropping the compiled code of a long loop that has others inside it. */
function moveSlot(old: Int32Array, from: number, slots: Int32Array): void {
  const hash = old[from] === NOT_A_LEAF ? old[from + 1] : hashOfThree(old[from], old[from + 1], old[from + 2]);
  let slot = firstSlot(hash, slots);
  while (slots[slot + ENTRY] !== 0) slot = nextSlot(slot, slots);
  for (let i = 0; i < SLOT_LENGTH; i++) slots[slot + i] = old[from + i];
}

/** A processor looks only so many instructions ahead, so the shorter this loop is, the more reads it waits for at once. */
function prefetchSlots(slots: Int32Array, hashes: Int32Array, count: number): void {
  let sum = 0;
  for (let turn = 0; turn < count; turn++) sum |= slots[firstSlot(hashes[turn], slots)];
  keepRead(sum);
}

/** The word at `place`, or 0 from `end` on. It has no branch, since keys' lengths cannot be predicted. */
function wordBefore(end: number, words: Int32Array, place: number): number {
  return words[place] & ((place - end) >> 31);
}

function hashOfThree(first: number, second: number, third: number): number {
  return withWord(withWord(withWord(0, first), second), third);
}

/** Adds the words after a key's first three to their hash. */
function withRest(hashOfFirst: number, words: Int32Array, start: number, end: number): number {
  let hash = hashOfFirst;
  for (let place = start + MOST_INLINE_WORDS; place < end; place++) hash = withWord(hash, words[place]);
  return hash;
}

function withWord(hash: number, word: number): number {
  return Math.imul(hash ^ (hash >>> 15) ^ word, 0x9e3779b1);
}

function firstSlot(hash: number, slots: Int32Array): number {
  return (hash >>> (Math.clz32(slots.length) + 1)) & -SLOT_LENGTH;
}

function nextSlot(slot: number, slots: Int32Array): number {
  return (slot + SLOT_LENGTH) & (slots.length - 1);
}
