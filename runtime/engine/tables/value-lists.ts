import { doubled } from './slots.ts';

/** The values of the key with the id `i` are those from `starts[i]` up to `starts[i + 1]`, in the order they came. */
export interface ValuesByKey {
  starts: Int32Array;
  values: unknown[];
}

/** Each key's values. They are appended to one array and sorted by key at the end, which beats an array for each key. */
export class ValueLists {
  readonly #values: unknown[] = [];
  #ids: Int32Array = new Int32Array(16);

  add(id: number, value: unknown): void {
    const place = this.#values.length;
    if (place === this.#ids.length) this.#ids = doubled(this.#ids);
    this.#ids[place] = id;
    this.#values.push(value);
  }

  arrange(keyCount: number): ValuesByKey {
    const ids = this.#ids;
    const count = this.#values.length;
    const starts = new Int32Array(keyCount + 1);
    let inOrder = true;
    for (let place = 0; place < count; place++) {
      starts[ids[place] + 1]++;
      if (place > 0 && ids[place] < ids[place - 1]) inOrder = false;
    }
    for (let id = 0; id < keyCount; id++) starts[id + 1] += starts[id];
    if (inOrder) return { starts, values: this.#values };

    const next = starts.slice();
    const values = this.#values.slice();
    for (let place = 0; place < count; place++) values[next[ids[place]]++] = this.#values[place];
    return { starts, values };
  }
}
