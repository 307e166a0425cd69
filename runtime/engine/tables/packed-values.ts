import { keepRead } from './prefetch.ts';

const BLOCK_BITS = 9;
const BLOCK_LENGTH = 2 ** BLOCK_BITS;
const LONGEST_PACKED_TEXT = 2 ** 22;
const NO_ENDS = new Int32Array(0);

/**
 * A list that only grows, and is then read in any order. Each full block of strings is joined into one, so that
 * millions of them cost the collector next to nothing.
 */
export class PackedValues {
  readonly #blocks: (string | unknown[])[] = [];
  /** Where each string of a joined block ends. */
  readonly #ends: Int32Array[] = [];
  #open: unknown[] = [];
  #spans: Int32Array = NO_ENDS;

  push(value: unknown): void {
    if (this.#open.push(value) === BLOCK_LENGTH) this.#closeBlock();
  }

  /** The values at `places`, in that order. */
  gather(places: Uint32Array): unknown[] {
    const values = new Array<unknown>(places.length);
    const spans = (this.#spans =
      this.#spans.length < 2 * places.length ? new Int32Array(2 * places.length) : this.#spans);
    // Three passes, so that each waits for memory once: where the strings lie, their text, and then the cutting.
    for (let i = 0; i < places.length; i++) {
      const ends = this.#ends[places[i] >>> BLOCK_BITS] ?? NO_ENDS;
      const place = places[i] & (BLOCK_LENGTH - 1);
      if (ends.length === 0) continue;
      spans[2 * i] = place === 0 ? 0 : ends[place - 1];
      spans[2 * i + 1] = ends[place];
    }
    let sum = 0;
    for (let i = 0; i < places.length; i++) {
      const block = this.#blockOf(places[i]);
      if (typeof block !== 'string') sum |= Number(typeof block[places[i] & (BLOCK_LENGTH - 1)] === 'object');
      else if (spans[2 * i + 1] > spans[2 * i])
        sum |= block.charCodeAt(spans[2 * i]) | block.charCodeAt(spans[2 * i + 1] - 1);
    }
    keepRead(sum);
    for (let i = 0; i < places.length; i++) {
      const block = this.#blockOf(places[i]);
      values[i] =
        typeof block === 'string' ? block.slice(spans[2 * i], spans[2 * i + 1]) : block[places[i] & (BLOCK_LENGTH - 1)];
    }
    return values;
  }

  #blockOf(place: number): string | unknown[] {
    const index = place >>> BLOCK_BITS;
    return index < this.#blocks.length ? this.#blocks[index] : this.#open;
  }

  #closeBlock(): void {
    const values = this.#open;
    const ends = new Int32Array(BLOCK_LENGTH);
    let total = 0;
    for (let i = 0; i < BLOCK_LENGTH && total <= LONGEST_PACKED_TEXT; i++) {
      const value = values[i];
      total += typeof value === 'string' ? value.length : Infinity;
      ends[i] = total;
    }
    const isText = total <= LONGEST_PACKED_TEXT;
    this.#blocks.push(isText ? values.join('') : values);
    this.#ends.push(isText ? ends : NO_ENDS);
    this.#open = [];
  }
}
