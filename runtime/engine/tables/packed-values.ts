const BLOCK_BITS = 9;
const BLOCK_LENGTH = 2 ** BLOCK_BITS;
const LONGEST_PACKED_TEXT = 2 ** 22;

/**
 * A list that only grows, and is then read in any order. Each full block of strings is joined into one, so that
 * millions of them cost the collector next to nothing.
 */
export class PackedValues {
  readonly #blocks: (string | unknown[])[] = [];
  /** Where each string of a joined block ends. */
  readonly #ends: Int32Array[] = [];
  #open: unknown[] = [];

  push(value: unknown): void {
    if (this.#open.push(value) === BLOCK_LENGTH) this.#closeBlock();
  }

  /** The values at `places`, in that order. */
  gather(places: Uint32Array): unknown[] {
    const values = new Array<unknown>(places.length);
    for (let i = 0; i < places.length; i++) {
      const blockIndex = places[i] >>> BLOCK_BITS;
      const place = places[i] & (BLOCK_LENGTH - 1);
      const block = blockIndex < this.#blocks.length ? this.#blocks[blockIndex] : this.#open;
      const ends = this.#ends[blockIndex];
      values[i] =
        typeof block === 'string' ? block.slice(place === 0 ? 0 : ends[place - 1], ends[place]) : block[place];
    }
    return values;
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

const NO_ENDS = new Int32Array(0);
