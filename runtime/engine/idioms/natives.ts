import { types } from 'node:util';
import { isNativeFunction } from '../../common/native-function.ts';

function nativeOf(owner: object, key: PropertyKey, name = String(key)): unknown {
  const fn: unknown = Reflect.get(owner, key);
  return isNativeFunction(fn, name) ? fn : Symbol('replaced');
}

/**
 * V8's own functions, which the helpers stand in for. A helper steps aside when its call would have reached any other,
 * such as a polyfill, a fake clock or a variable of the same name.
 */
export const NATIVES = {
  isProxy: types.isProxy,
  Array: nativeOf(globalThis, 'Array'),
  from: nativeOf(Array, 'from'),
  map: nativeOf(Array.prototype, 'map'),
  sort: nativeOf(Array.prototype, 'sort'),
  arrayIterator: nativeOf(Array.prototype, Symbol.iterator, 'values'),
  Set: nativeOf(globalThis, 'Set'),
  add: nativeOf(Set.prototype, 'add'),
  setIterator: nativeOf(Set.prototype, Symbol.iterator, 'values'),
  union: nativeOf(Set.prototype, 'union'),
  split: nativeOf(String.prototype, 'split'),
  Date: nativeOf(globalThis, 'Date'),
  parse: nativeOf(Date, 'parse'),
  Number: nativeOf(globalThis, 'Number'),
};

export type Natives = typeof NATIVES;
