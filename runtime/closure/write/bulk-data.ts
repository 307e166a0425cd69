// Large plain data skips the graph: V8 serializes it far faster, and it becomes a blob that is sent once.
import { types } from 'node:util';
import { TRAVEL } from '../library.ts';
import { v8 } from '../on-demand.ts';

export const LARGE_BYTES = 100 * 1024;
/** V8's serializer recurses. */
const DEEPEST = 500;
const BYTES_PER_VALUE = 8;

/** The size of a date, a regular expression or binary data. Nothing for other values, and for subclasses of these. */
export function clonedSize(value: object): number | undefined {
  const prototype: unknown = Object.getPrototypeOf(value);
  if (prototype === Date.prototype || prototype === RegExp.prototype) return BYTES_PER_VALUE;
  if (prototype === ArrayBuffer.prototype) return (value as ArrayBuffer).byteLength;
  if (!ArrayBuffer.isView(value) || types.isSharedArrayBuffer(value.buffer)) return undefined;
  const type = Reflect.get(globalThis, value.constructor.name) as { prototype: unknown } | undefined;
  return type?.prototype === prototype ? value.byteLength : undefined;
}

function plainFields(object: object): unknown[] | undefined {
  if (TRAVEL in object) return undefined;
  const fields: unknown[] = [];
  for (const key of Reflect.ownKeys(object)) {
    const descriptor = Object.getOwnPropertyDescriptor(object, key) as PropertyDescriptor;
    if (typeof key === 'symbol' || !descriptor.enumerable || !('value' in descriptor)) return undefined;
    fields.push(descriptor.value);
  }
  return fields;
}

/** What a plain container holds. */
function partsOf(value: object): Iterable<unknown> | undefined {
  if (types.isProxy(value)) return undefined;
  switch (Object.getPrototypeOf(value)) {
    case Array.prototype:
    case Set.prototype:
      return value as Iterable<unknown>;
    case Map.prototype:
      return [...(value as Map<unknown, unknown>).keys(), ...(value as Map<unknown, unknown>).values()];
    case Object.prototype:
      return plainFields(value);
    default:
      return undefined;
  }
}

export class BulkData {
  readonly #roots = new Map<unknown, number>();
  /** Every object within the roots. */
  readonly #members: Set<object>[] = [];
  /** Objects that are known to be small, or to hold something that is not plain data. */
  readonly #rejected = new Set<object>();

  holds(value: object): boolean {
    return this.#members.some((members) => members.has(value));
  }

  /** Takes the value if it is large and plain. */
  offer(value: object): boolean {
    if (this.#rejected.has(value)) return false;
    const members = new Set<object>();
    const size = this.#measure(value, members, 0);
    if (size >= LARGE_BYTES) this.#members.push(members);
    else if (size >= 0) members.forEach((member) => this.#rejected.add(member));
    return size >= LARGE_BYTES;
  }

  /** Where the value will be in the array that `serialize` writes. */
  indexOf(value: unknown): number {
    if (!this.#roots.has(value)) this.#roots.set(value, this.#roots.size);
    return this.#roots.get(value) as number;
  }

  serialize(): Uint8Array | undefined {
    return this.#roots.size > 0 ? v8().serialize([...this.#roots.keys()]) : undefined;
  }

  /** Roughly the bytes that it takes, or NaN if it is not plain data. */
  #measure(value: unknown, members: Set<object>, depth: number): number {
    if (typeof value === 'string') return value.length + BYTES_PER_VALUE;
    if (typeof value === 'function' || typeof value === 'symbol') return NaN;
    if (typeof value !== 'object' || value === null || members.has(value)) return BYTES_PER_VALUE;
    members.add(value);
    const parts = depth < DEEPEST ? partsOf(value) : undefined;
    let size = parts ? BYTES_PER_VALUE : (clonedSize(value) ?? NaN);
    for (const part of parts ?? []) {
      size += this.#measure(part, members, depth + 1);
      if (Number.isNaN(size)) break;
    }
    if (Number.isNaN(size)) this.#rejected.add(value);
    return size;
  }
}
