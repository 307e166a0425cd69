import { classResolver, type RecordSerializer } from '../class-resolver.ts';
import type { Kind } from '../kinds.ts';
import { BARE_OBJECT, PLAIN_OBJECT } from './format.ts';

/** A class as the codec sees it. Plain objects, and those with no prototype, have one too. */
export interface StoredClass {
  readonly token: string;
  readonly prototype: object | null;
  readonly serializer?: RecordSerializer;
}

const PLAIN: StoredClass = { token: PLAIN_OBJECT, prototype: Object.prototype };
const BARE: StoredClass = { token: BARE_OBJECT, prototype: null };

export function classOf(value: object, kind: Kind): StoredClass {
  if (kind !== 'object') return classResolver().describe(value);
  return Object.getPrototypeOf(value) === null ? BARE : PLAIN;
}

export function classNamed(token: string): StoredClass {
  if (token === PLAIN_OBJECT) return PLAIN;
  return token === BARE_OBJECT ? BARE : classResolver().resolve(token);
}
