// Holds a thread's one decoded copy of large plain data, which is never changed, and makes each task's copy or view.
import { defineField } from '../../records/kinds.ts';
import { v8 } from '../on-demand.ts';

/** The name of the function of `Object` that locks an object. */
type Lock = 'freeze' | 'seal' | 'preventExtensions';

/** Gives the way in which an object that is not extensible was locked. A typed array's elements cannot be locked. */
export function lockOf(value: object): Lock {
  if (ArrayBuffer.isView(value) || !Object.isSealed(value)) return 'preventExtensions';
  // V8 takes an empty array for frozen even while its length can be set.
  const canResize = Array.isArray(value) && Object.getOwnPropertyDescriptor(value, 'length')?.writable;
  return Object.isFrozen(value) && !canResize ? 'freeze' : 'seal';
}

function lock(value: object, how: Lock): void {
  if (how === 'freeze') Object.freeze(value);
  else if (how === 'seal') Object.seal(value);
  else Object.preventExtensions(value);
}

export class BulkSource {
  readonly bytes: Uint8Array;
  #shared?: unknown[];
  #isFlat?: boolean;
  #unlocked?: object;

  constructor(bytes: Uint8Array) {
    this.bytes = bytes;
  }

  fresh(): unknown[] {
    const deserializer = new (v8().Deserializer)(this.bytes);
    deserializer.readHeader();
    const [roots, buffers, locked, locks] = deserializer.readValue() as [unknown[], Uint8Array[], object[], Lock[]];
    for (const buffer of buffers) Object.setPrototypeOf(buffer, Buffer.prototype as object);
    locked.forEach((value, at) => lock(value, locks[at]));
    return roots;
  }

  /** Gives the thread's own copy. The caller must have proven that no function changes it. */
  shared(): unknown[] {
    return (this.#shared ??= this.fresh());
  }

  /** Gives a view for functions that only look things up. The view copies each entry when it is first found. */
  forLookUps(): unknown {
    const [container] = this.shared();
    this.#isFlat ??= isFlat(container);
    if (this.#isFlat) return container;
    // A proxy may not give copies in place of a frozen object's members.
    const isLocked = !Object.isExtensible(container) && !(container instanceof Map);
    this.#unlocked ??= isLocked ? emptyLike(container as object, new Map()) : (container as object);
    return copyingOnAccess(this.#unlocked);
  }
}

function isPrimitive(value: unknown): boolean {
  return typeof value !== 'object' || value === null;
}

/** Whether nothing that can be changed comes out of a look-up. */
function isFlat(container: unknown): boolean {
  if (isPrimitive(container) || container instanceof Set || ArrayBuffer.isView(container)) return true;
  const values: Iterable<unknown> = container instanceof Map ? container.values() : Object.values(container as object);
  for (const value of values) if (!isPrimitive(value)) return false;
  return true;
}

function copyingOnAccess(container: object): object {
  const copies = new Map<unknown, unknown>();
  const own = (value: unknown): unknown => copyOf(value, copies);
  if (container instanceof Map) {
    return {
      size: container.size,
      has: (key: unknown) => container.has(key),
      get: (key: unknown) => own(container.get(key)),
    };
  }
  // An array's methods read it through the proxy too.
  return new Proxy(container, { get: (target, key) => own(Reflect.get(target, key)) });
}

/** `copies` keeps shared objects shared, and gives the same copy for each look-up. */
function copyOf(value: unknown, copies: Map<unknown, unknown>): unknown {
  if (isPrimitive(value)) return value;
  const known = copies.get(value);
  if (known) return known;
  const copy = emptyLike(value as object, copies);
  copies.set(value, copy);
  if (value instanceof Map) {
    for (const [key, item] of value) (copy as Map<unknown, unknown>).set(copyOf(key, copies), copyOf(item, copies));
  } else if (value instanceof Set) {
    for (const item of value) (copy as Set<unknown>).add(copyOf(item, copies));
  } else if (!ArrayBuffer.isView(value)) {
    const fields = value as Record<string, unknown>;
    for (const key in fields) if (!isPrimitive(fields[key])) defineField(copy, key, copyOf(fields[key], copies));
  }
  if (!Object.isExtensible(value)) lock(copy, lockOf(value as object));
  return copy;
}

/** A copy that lacks its entries, and whose fields still point into the original. */
function emptyLike(value: object, copies: Map<unknown, unknown>): object {
  if (Object.getPrototypeOf(value) === Object.prototype) return { ...value };
  if (Array.isArray(value)) return Object.assign(new Array(value.length) as unknown[], value);
  if (value instanceof Map) return new Map();
  if (value instanceof Set) return new Set();
  if (!ArrayBuffer.isView(value)) return structuredClone(value);
  const length = value instanceof DataView ? value.byteLength : (value as Uint8Array).length;
  return viewOf(value.constructor.name, copyOf(value.buffer, copies) as ArrayBuffer, value.byteOffset, length);
}

export function viewOf(type: string, buffer: ArrayBuffer, offset: number, length: number): ArrayBufferView {
  if (type === 'Buffer') return Buffer.from(buffer, offset, length);
  return new (Reflect.get(globalThis, type) as DataViewConstructor)(buffer, offset, length);
}
