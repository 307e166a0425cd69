import type { View } from '../../records/codec/views.ts';
import { doubleArray, integerArray } from '../../records/number-arrays.ts';
import { HeldValues, type NumberColumn } from './held-values.ts';
import { doubled } from './slots.ts';

/** The values of the key with the id `i` are those from `starts[i]` up to `starts[i + 1]`, in the order they came. */
export interface ValuesByKey {
  starts: Int32Array;
  /** Makes the values at these places. Ask for each place once. */
  slice: (from: number, to: number) => unknown[];
}

/** Each key's values. They are kept in the order that they came and sorted at the end, which beats a list for each key. */
export class ValueLists {
  readonly #values = new HeldValues();
  #ids: Int32Array = new Int32Array(16);

  add(id: number, value: unknown): void {
    const place = this.#values.count;
    if (place === this.#ids.length) this.#ids = doubled(this.#ids);
    this.#ids[place] = id;
    this.#values.add(value);
  }

  /** Adds the values of a frame's column. Returns the place for their keys' ids, which the caller must fill in. */
  addColumn(view: View, count: number): Int32Array {
    const first = this.#values.count;
    this.#values.addColumn(view, count);
    while (first + count > this.#ids.length) this.#ids = doubled(this.#ids);
    return this.#ids.subarray(first, first + count);
  }

  arrange(keyCount: number): ValuesByKey {
    const values = this.#values;
    const ids = this.#ids.subarray(0, values.count);
    const starts = startsByKey(ids, keyCount);
    const columns = values.numberColumns();
    if (columns) return arrangeNumbers(columns, ids, starts);
    const next = starts.slice();
    const unsorted = values.addresses();
    const addresses = new Uint32Array(ids.length);
    for (let i = 0; i < ids.length; i++) addresses[next[ids[i]]++] = unsorted[i];
    return { starts, slice: (from, to) => values.make(addresses, from, to) };
  }
}

/** Numbers are moved into order themselves, so a key's values then lie side by side. */
function arrangeNumbers(columns: readonly NumberColumn[], ids: Int32Array, starts: Int32Array): ValuesByKey {
  const areIntegers = columns.every((column) => column instanceof Int32Array);
  const sorted = areIntegers ? new Int32Array(ids.length) : new Float64Array(ids.length);
  const next = starts.slice();
  let place = 0;
  for (const column of columns) {
    scatter(column, ids.subarray(place), next, sorted);
    place += column.length;
  }
  if (sorted instanceof Int32Array) return { starts, slice: (from, to) => integerArray(sorted, from, to) };
  return { starts, slice: (from, to) => doubleArray(sorted, from, to) };
}

/** Puts each number at the next place of its key. */
export function scatter(column: NumberColumn, ids: Int32Array, next: Int32Array, sorted: NumberColumn): void {
  for (let row = 0; row < column.length; row++) sorted[next[ids[row]]++] = column[row];
}

/** Where each key's values start once they are sorted by key, and at the end their number. */
export function startsByKey(ids: Int32Array, keyCount: number): Int32Array {
  const starts = new Int32Array(keyCount + 1);
  for (let place = 0; place < ids.length; place++) starts[ids[place] + 1]++;
  for (let id = 0; id < keyCount; id++) starts[id + 1] += starts[id];
  return starts;
}
