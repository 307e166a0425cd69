import { addToList } from '../common/lists-by-key.ts';
import { keysEqual } from './equality.ts';
import { tableHash } from './hash.ts';
import { treatAsMap } from './kinds.ts';

/** A `Map` whose keys are compared by value, as the keys of an RDD are. */
export class ValueMap<K, V> extends Map<K, V> {
  /** The object keys in the map, by hash. Primitives need no help. */
  readonly #objectKeys = new Map<number, K[]>();

  constructor(entries: Iterable<readonly [K, V]> = []) {
    super();
    for (const [key, value] of entries) this.set(key, value);
  }

  override get(key: K): V | undefined {
    return super.get(this.#stored(key) ?? key);
  }

  override has(key: K): boolean {
    return super.has(this.#stored(key) ?? key);
  }

  override set(key: K, value: V): this {
    const stored = this.#stored(key);
    if (stored === undefined && isObject(key)) addToList(this.#objectKeys, tableHash(key), key);
    return super.set(stored ?? key, value);
  }

  override delete(key: K): boolean {
    const stored = this.#stored(key);
    if (stored === undefined) return super.delete(key);
    const sameHash = this.#objectKeys.get(tableHash(key)) ?? [];
    sameHash.splice(sameHash.indexOf(stored), 1);
    return super.delete(stored);
  }

  override clear(): void {
    this.#objectKeys.clear();
    super.clear();
  }

  #stored(key: K): K | undefined {
    return isObject(key) ? this.#objectKeys.get(tableHash(key))?.find((other) => keysEqual(key, other)) : undefined;
  }
}

treatAsMap(ValueMap.prototype);

function isObject(value: unknown): boolean {
  return typeof value === 'object' && value !== null;
}

/**
 * The map that an action returns: a `ValueMap` if some key is an object, and otherwise an ordinary `Map`, since only
 * that equals the `new Map` of a user's test.
 */
export function resultMap<K, V>(entries: readonly (readonly [K, V])[]): Map<K, V> {
  return entries.some(([key]) => isObject(key)) ? new ValueMap(entries) : new Map(entries);
}
