import { types } from 'node:util';
import { isNativeCode } from '../common/native-function.ts';
import { UnserializableError } from './errors.ts';
import { preview } from './preview.ts';

/** Every kind of value that a record can hold. */
export type Kind =
  | 'undefined'
  | 'null'
  | 'boolean'
  | 'number'
  | 'bigint'
  | 'string'
  | 'array'
  | 'object'
  | 'instance'
  | 'date'
  | 'bytes'
  | 'regexp'
  | 'error'
  | 'map'
  | 'set';

export type Fields = Record<string, unknown>;

const kindsByPrototype = new WeakMap<object, Kind>();

/**
 * The kind of a value. It throws for functions and symbols. Whether an `instance` can travel is for the class resolver
 * to say.
 */
export function kindOf(value: unknown): Kind {
  if (typeof value === 'object') return value === null ? 'null' : kindOfObject(value);
  const type = typeof value;
  if (type !== 'function' && type !== 'symbol') return type;
  throw new UnserializableError(
    `A record holds a ${type}, ${preview(value)}, which cannot be stored or sent. Keep only data in records, or call registerSerializer for the class that holds it.`,
  );
}

function kindOfObject(value: object): Kind {
  const prototype = Object.getPrototypeOf(value) as object | null;
  if (prototype === Array.prototype) return 'array';
  if (prototype === Object.prototype || prototype === null) return 'object';
  let kind = kindsByPrototype.get(prototype);
  if (kind === undefined) {
    kind = classify(value, prototype);
    kindsByPrototype.set(prototype, kind);
  }
  return kind;
}

/** Lets a subclass of `Map` that adds no state of its own be stored as a map. */
export function treatAsMap(prototype: object): void {
  kindsByPrototype.set(prototype, 'map');
}

// Goes by name and not by identity, so that values from another realm, such as a `vm` context, count too.
function classify(value: object, prototype: object): Kind {
  if (types.isNativeError(value)) return 'error';
  if (prototype === Buffer.prototype) return 'bytes';
  if (!isBuiltIn(prototype)) return 'instance';
  if (Array.isArray(value)) return 'array';
  if (ArrayBuffer.isView(value) || types.isArrayBuffer(value)) return 'bytes';
  if (types.isDate(value)) return 'date';
  if (types.isRegExp(value)) return 'regexp';
  if (types.isMap(value)) return 'map';
  if (types.isSet(value)) return 'set';
  return prototype.constructor.name === 'Object' ? 'object' : 'instance';
}

export function isBuiltIn(prototype: object): boolean {
  const owner = Object.getOwnPropertyDescriptor(prototype, 'constructor')?.value as unknown;
  return typeof owner === 'function' && isNativeCode(owner);
}

/** Sets an own field whatever the prototype has under that name: a setter, a read-only value, or `__proto__`. */
export function defineField(target: object, name: string, value: unknown): void {
  if (name in target)
    Object.defineProperty(target, name, { value, writable: true, enumerable: true, configurable: true });
  else (target as Fields)[name] = value;
}
