import { ValueMap } from '../../records/value-map.ts';

/** An ordinary `Map` compares primitives by value already, and only it equals the `new Map` of a user's test. */
export function resultMap<K, V>(entries: readonly (readonly [K, V])[]): Map<K, V> {
  const hasObjectKeys = entries.some(([key]) => typeof key === 'object' && key !== null);
  return hasObjectKeys ? new ValueMap(entries) : new Map(entries);
}
