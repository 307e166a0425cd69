import { classResolver } from './class-resolver.ts';

/** What an instance is compared by: its serialized form if it has one, since that holds its private state. */
export function serializedForm(instance: object): { data: unknown } | undefined {
  const { serializer } = classResolver().describe(instance);
  return serializer && { data: serializer.serialize(instance) };
}

/** A Buffer and a Uint8Array with the same bytes are the same key. */
export function comparableBinaryType(type: string): string {
  return type === 'Buffer' ? 'Uint8Array' : type;
}
