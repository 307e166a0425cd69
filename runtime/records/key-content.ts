import { classResolver } from './class-resolver.ts';
import { packageKeyOf } from './package-keys.ts';

/**
 * What an instance is compared by in place of its fields, if anything: what its package's own equality looks at, or
 * else its serialized form, since that holds its private state.
 */
export function keyContentOf(instance: object): { data: unknown } | undefined {
  const known = packageKeyOf(instance);
  if (known) return known;
  const { serializer } = classResolver().describe(instance);
  return serializer && { data: serializer.keyContent?.(instance) ?? serializer.serialize(instance) };
}

/** A Buffer and a Uint8Array with the same bytes are the same key. */
export function comparableBinaryType(type: string): string {
  return type === 'Buffer' ? 'Uint8Array' : type;
}
