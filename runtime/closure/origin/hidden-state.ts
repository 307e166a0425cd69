// Finds out whether an object has state besides its properties.
import { types } from 'node:util';
import { isNativeCode } from '../../common/native-function.ts';
import { type Constructor, nameOf } from '../class-table.ts';
import { libraryReference } from '../library.ts';
import { analyse } from '../source/analyse.ts';
import { sourceOf } from '../source/function-text.ts';
import { internalsOf, variablesOf } from './inspector.ts';
import { scriptOf } from './scripts.ts';

export type HiddenState = 'private' | 'native';

/** The class or constructor function whose prototype this is. */
export function ownerOfPrototype(prototype: object): Constructor | undefined {
  const owner: unknown = Object.getOwnPropertyDescriptor(prototype, 'constructor')?.value;
  return typeof owner === 'function' && owner.prototype === prototype ? owner : undefined;
}

export function classNameOf(instance: object): string {
  const type: unknown = instance.constructor;
  return (typeof type === 'function' && nameOf(type)) || 'an anonymous class';
}

function isNative(type: Constructor): boolean {
  return isNativeCode(type) || scriptOf(type)?.owner === 'node';
}

function hasPrivateMembers(type: Constructor): boolean {
  return sourceOf(type).includes('#') && analyse(type)?.class?.hasPrivateState === true;
}

/** Compilers for older targets keep private fields in weak collections beside the class, and so do some programs. */
function keepsStateAside(type: Constructor, instance: object): boolean {
  const holdsIt = (value: unknown): boolean =>
    (types.isWeakMap(value) || types.isWeakSet(value)) && value.has(instance);
  const text = sourceOf(type);
  const named = variablesOf(internalsOf(type)).filter(([name]) => text.includes(name));
  if (named.some(([, value]) => holdsIt(value))) return true;
  // A package may leave that to a helper. A program's own helpers are as likely to keep a cache by instance.
  const helpers = scriptOf(type)?.owner === 'package' ? named.map(([, value]) => value) : [];
  return Object.keys(instance).length <= 1 && helpers.some((helper) => variablesUsedBy(helper).some(holdsIt));
}

function variablesUsedBy(fn: unknown): unknown[] {
  const free = typeof fn === 'function' ? analyse(fn)?.free : undefined;
  if (!free?.size) return [];
  return variablesOf(internalsOf(fn as object)).flatMap(([name, value]) => (free.has(name) ? [value] : []));
}

/**
 * Whether a getter works on the instance and not on a copy of it. This is asked only of an instance with next to no
 * fields, which must keep its state somewhere else if it has any.
 */
function failsAsCopy(instance: object, prototype: object): boolean {
  if (Object.keys(instance).length > 1) return false;
  const copy = Object.create(
    Object.getPrototypeOf(instance) as object,
    Object.getOwnPropertyDescriptors(instance),
  ) as object;
  const givesValue = (owner: object, name: string): boolean => {
    try {
      return Reflect.get(prototype, name, owner) !== undefined;
    } catch {
      return false;
    }
  };
  const getters = Object.entries(Object.getOwnPropertyDescriptors(prototype)).filter(([, member]) => 'get' in member);
  return getters.some(([name]) => !givesValue(copy, name) && givesValue(instance, name));
}

/** `bases` are the built-in prototypes whose state the caller knows how to copy. */
export function hiddenStateOf(instance: object, bases: (prototype: object) => boolean): HiddenState | undefined {
  let prototype = Object.getPrototypeOf(instance) as object | null;
  for (; prototype && !bases(prototype); prototype = Object.getPrototypeOf(prototype) as object | null) {
    const type = ownerOfPrototype(prototype);
    if (!type) {
      // Iterators and generators have prototypes with no constructor.
      if (Symbol.iterator in prototype && typeof Reflect.get(prototype, 'next') === 'function') return 'native';
    } else if (libraryReference(type)) {
      if (/^\s*#\w/m.test(sourceOf(type))) return 'private';
    } else if (isNative(type)) {
      return 'native';
    } else if (hasPrivateMembers(type) || keepsStateAside(type, instance) || failsAsCopy(instance, prototype)) {
      return 'private';
    }
  }
  return undefined;
}

/** Whether it is `Object.prototype`, of this realm or of another. */
export function isObjectPrototype(prototype: object): boolean {
  return Object.getPrototypeOf(prototype) === null && ownerOfPrototype(prototype)?.name === 'Object';
}

/** Whether it is the prototype of one of JavaScript's own kinds of error. */
export function isErrorPrototype(prototype: object): boolean {
  const type = ownerOfPrototype(prototype);
  return type !== undefined && type.name.endsWith('Error') && isNativeCode(type);
}
