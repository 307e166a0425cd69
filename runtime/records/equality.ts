import { addToList } from '../common/lists-by-key.ts';
import { type Binary, binaryTypeOf, bytesOf } from './bytes.ts';
import { tableHash } from './hash.ts';
import { comparableBinaryType, keyContentOf } from './key-content.ts';
import { type Fields, kindOf } from './kinds.ts';

/** Equality by value. As in a `Map`, NaN equals NaN and -0 equals 0. The order of an object's fields does not count. */
export function keysEqual(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  if (typeof a !== 'object' || typeof b !== 'object' || a === null || b === null) return a !== a && b !== b;
  if (Array.isArray(a)) return Array.isArray(b) && sequencesEqual(a, b);
  return objectsEqual(a, b);
}

function objectsEqual(a: object, b: object): boolean {
  const kind = kindOf(a);
  if (kind !== kindOf(b)) return false;
  switch (kind) {
    case 'object':
      return fieldsEqual(a as Fields, b as Fields);
    case 'instance':
      return instancesEqual(a, b);
    case 'date':
      return Object.is((a as Date).getTime(), (b as Date).getTime());
    case 'bytes':
      return binariesEqual(a as Binary, b as Binary);
    case 'map':
    case 'set':
      return unorderedEqual([...(a as Iterable<unknown>)], [...(b as Iterable<unknown>)]);
    default:
      return (
        (a as RegExp | Error).toString() === (b as RegExp | Error).toString() && fieldsEqual(a as Fields, b as Fields)
      );
  }
}

function sequencesEqual(a: unknown[], b: unknown[]): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) {
    if (!keysEqual(a[i], b[i])) return false;
  }
  return true;
}

function fieldsEqual(a: Fields, b: Fields): boolean {
  const names = Object.keys(a);
  const otherNames = Object.keys(b);
  if (names.length !== otherNames.length) return false;
  for (let i = 0; i < names.length; i++) {
    const name = names[i];
    if (name !== otherNames[i] && !Object.hasOwn(b, name)) return false;
    if (!keysEqual(a[name], b[name])) return false;
  }
  return true;
}

function instancesEqual(a: object, b: object): boolean {
  if (Object.getPrototypeOf(a) !== Object.getPrototypeOf(b)) return false;
  const content = keyContentOf(a);
  return content ? keysEqual(content.data, keyContentOf(b)?.data) : fieldsEqual(a as Fields, b as Fields);
}

function binariesEqual(a: Binary, b: Binary): boolean {
  const sameType = comparableBinaryType(binaryTypeOf(a)) === comparableBinaryType(binaryTypeOf(b));
  return sameType && Buffer.compare(bytesOf(a), bytesOf(b)) === 0;
}

function unorderedEqual(items: unknown[], others: unknown[]): boolean {
  if (items.length !== others.length) return false;
  const unmatchedByHash = new Map<number, unknown[]>();
  for (const other of others) addToList(unmatchedByHash, tableHash(other), other);
  for (const item of items) {
    const unmatched = unmatchedByHash.get(tableHash(item)) ?? [];
    const match = unmatched.findIndex((other) => keysEqual(item, other));
    if (match < 0) return false;
    unmatched.splice(match, 1);
  }
  return true;
}
