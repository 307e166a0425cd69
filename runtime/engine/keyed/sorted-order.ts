// Sorts by 32 bits of each key at a time, with a radix sort, and goes on to the next bits only among keys that tie.
// What has no such digits, and every small tie, is left to `compareKeys`.
import { compareKeys } from '../../records/order.ts';
import { type Digits, digitsOf } from './sort-digits.ts';

const LONGEST_INSERTION_SORT = 12;
const SHORTEST_BYTE_WISE_SORT = 128;

/** The places of `keys` in sorted order. Equal keys keep the order they have. */
export function sortedOrder(keys: unknown[], ascending: boolean): Uint32Array {
  return new OrderFinder(keys, ascending).find();
}

class OrderFinder {
  readonly #keys: unknown[];
  readonly #direction: number;
  readonly #order: Uint32Array;
  readonly #digits: Uint32Array;
  readonly #spareOrder: Uint32Array;
  readonly #spareDigits: Uint32Array;
  readonly #counts = new Uint32Array(256);

  constructor(keys: unknown[], ascending: boolean) {
    this.#keys = keys;
    this.#direction = ascending ? 1 : -1;
    this.#order = new Uint32Array(keys.length);
    this.#digits = new Uint32Array(keys.length);
    this.#spareOrder = new Uint32Array(keys.length);
    this.#spareDigits = new Uint32Array(keys.length);
    for (let i = 0; i < keys.length; i++) this.#order[i] = i;
  }

  find(): Uint32Array {
    this.#sort(0, this.#keys.length, digitsOf(this.#keys));
    return this.#order;
  }

  #sort(from: number, to: number, source: Digits | undefined): void {
    if (source === undefined || to - from <= 2) return this.#sortByComparing(from, to);
    const digits = this.#digits;
    const next = source(this.#order, digits, from, to);
    if (this.#direction < 0) {
      for (let i = from; i < to; i++) digits[i] = ~digits[i];
    }
    if (to - from < SHORTEST_BYTE_WISE_SORT) this.#insertionSortByDigit(from, to);
    else for (let shift = 0; shift < 32; shift += 8) this.#sortByByte(from, to, shift);

    for (let start = from, end = from + 1; start < to; start = end++) {
      while (end < to && digits[end] === digits[start]) end++;
      if (end - start > 1) this.#sort(start, end, next);
    }
  }

  #sortByByte(from: number, to: number, shift: number): void {
    const order = this.#order;
    const digits = this.#digits;
    const counts = this.#counts.fill(0);
    for (let i = from; i < to; i++) counts[(digits[i] >>> shift) & 255]++;
    if (counts[(digits[from] >>> shift) & 255] === to - from) return;
    for (let byte = 0, place = from; byte < 256; byte++) {
      const count = counts[byte];
      counts[byte] = place;
      place += count;
    }
    const spareOrder = this.#spareOrder;
    const spareDigits = this.#spareDigits;
    for (let i = from; i < to; i++) {
      const place = counts[(digits[i] >>> shift) & 255]++;
      spareOrder[place] = order[i];
      spareDigits[place] = digits[i];
    }
    order.set(spareOrder.subarray(from, to), from);
    digits.set(spareDigits.subarray(from, to), from);
  }

  #insertionSortByDigit(from: number, to: number): void {
    const order = this.#order;
    const digits = this.#digits;
    for (let i = from + 1; i < to; i++) {
      const digit = digits[i];
      const index = order[i];
      let place = i;
      for (; place > from && digits[place - 1] > digit; place--) {
        digits[place] = digits[place - 1];
        order[place] = order[place - 1];
      }
      digits[place] = digit;
      order[place] = index;
    }
  }

  #sortByComparing(from: number, to: number): void {
    const order = this.#order;
    if (to - from > LONGEST_INSERTION_SORT) {
      // An array's sort is stable, and linear on keys that are all equal. A typed array's is neither.
      const sorted = Array.from(order.subarray(from, to)).sort((a, b) => this.#compare(a, b));
      return order.set(sorted, from);
    }
    for (let i = from + 1; i < to; i++) {
      const index = order[i];
      let place = i;
      for (; place > from && this.#compare(order[place - 1], index) > 0; place--) order[place] = order[place - 1];
      order[place] = index;
    }
  }

  #compare(a: number, b: number): number {
    return this.#direction * compareKeys(this.#keys[a], this.#keys[b]);
  }
}
