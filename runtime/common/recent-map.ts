/** A cache that forgets the entry which has gone unused for longest. */
export class RecentMap<K, V> {
  readonly #entries = new Map<K, V>();
  readonly #capacity: number;

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  /** Gives the key's value, which `create` makes if there is none. */
  obtain(key: K, create: () => V): V {
    const found = this.#entries.get(key);
    const isKnown = found !== undefined || this.#entries.has(key);
    const value = isKnown ? (found as V) : create();
    // Moving an entry costs several times as much as finding it, and matters only once entries may soon be forgotten.
    if (!isKnown || this.#entries.size > this.#capacity / 2) this.set(key, value);
    return value;
  }

  /** The keys, least recently used first. */
  keys(): K[] {
    return [...this.#entries.keys()];
  }

  /** The values, least recently used first. */
  values(): V[] {
    return [...this.#entries.values()];
  }

  set(key: K, value: V): void {
    this.#entries.delete(key);
    this.#entries.set(key, value);
    if (this.#entries.size > this.#capacity) this.#entries.delete(this.#entries.keys().next().value as K);
  }
}
