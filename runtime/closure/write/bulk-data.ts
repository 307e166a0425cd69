// Large plain data skips the graph: V8 serializes it far faster, and it becomes a blob that is sent once.
import { types } from 'node:util';
import { TRAVEL } from '../library.ts';
import { v8 } from '../on-demand.ts';
import { lockOf } from '../read/bulk.ts';
import type { Usage } from '../source/usage.ts';
import { addedProperties, changesWhenUsed, clonedSize, isPlainView } from './binary.ts';

export const LARGE_BYTES = 100 * 1024;
/** Deeper data stays in the graph, because V8's serializer would overflow the stack. */
const DEEPEST = 500;
const BYTES_PER_VALUE = 8;

/** Large values that share objects. They are serialized together, so that they still share them. */
export class BulkGroup {
  readonly roots = new Map<unknown, number>();
  /** Every object within it. */
  readonly members: Set<object>;
  /** Something within it leads back to the value that it was made for. */
  isCyclic = false;

  constructor(members: Set<object>) {
    this.members = members;
  }

  /** Where the value will be in the array that `serialize` writes. */
  indexOf(value: unknown): number {
    if (!this.roots.has(value)) this.roots.set(value, this.roots.size);
    return this.roots.get(value) as number;
  }

  /**
   * Node's own `serialize` moves each view to a buffer of its own. V8's keeps them, but makes a Buffer a Uint8Array.
   */
  serialize(): Uint8Array {
    const serializer = new (v8().Serializer)();
    serializer.writeHeader();
    const members = [...this.members];
    const buffers = members.filter((member) => Buffer.isBuffer(member));
    // V8 does not record that an object is frozen or sealed.
    const locked = members.filter((member) => !Object.isExtensible(member));
    serializer.writeValue([[...this.roots.keys()], buffers, locked, locked.map(lockOf)]);
    return serializer.releaseBuffer();
  }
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

/** V8 serializes only the entries of a Map or a Set. */
function hasProperties(collection: object): boolean {
  return Reflect.ownKeys(collection).length > 0;
}

/** What a plain container holds. */
function partsOf(value: object): Iterable<unknown> | undefined {
  if (types.isProxy(value)) return undefined;
  switch (Object.getPrototypeOf(value)) {
    case Array.prototype:
      return value as Iterable<unknown>;
    case Set.prototype:
      return hasProperties(value) ? undefined : (value as Iterable<unknown>);
    case Map.prototype:
      if (hasProperties(value)) return undefined;
      return [...(value as Map<unknown, unknown>).keys(), ...(value as Map<unknown, unknown>).values()];
    case Object.prototype:
      return plainFields(value);
    default:
      return isPlainView(value) && !addedProperties(value) ? [value.buffer] : undefined;
  }
}

/** Whether this use of a container can only find things in it. What it finds may still be changed. */
export function onlyLooksUp(container: unknown, usage: Usage | undefined): boolean {
  if (!usage || usage.escapes || usage.called || usage.changed) return false;
  const isRecord = Object.getPrototypeOf(container) === Object.prototype;
  const lookUps = container instanceof Map || container instanceof Set ? /^(get|has)$/ : /^(at|includes|indexOf)$/;
  return [...usage.members].every(([key, member]) => {
    if (member.assigned) return false;
    if (isRecord) return !member.called;
    return key === 'size' || key === 'length' || (lookUps.test(key) && !member.escapes && member.members.size === 0);
  });
}

interface Measuring {
  readonly root: object;
  readonly members: Set<object>;
  isCyclic: boolean;
}

export class BulkData {
  #groups: BulkGroup[] = [];
  /** Objects that are known to be small, or to hold something that is not plain data. */
  readonly #rejected = new Set<object>();

  groupOf(value: object): BulkGroup | undefined {
    return this.#groups.find(({ members }) => members.has(value));
  }

  /** Puts the value into a group if it is large and holds only plain data. */
  offer(value: object): boolean {
    if (this.#rejected.has(value)) return false;
    const measuring = { root: value, members: new Set<object>(), isCyclic: false };
    const size = this.#measure(value, measuring, 0);
    if (size >= LARGE_BYTES) this.#add(measuring);
    else if (size >= 0) measuring.members.forEach((member) => this.#rejected.add(member));
    return size >= LARGE_BYTES;
  }

  #add({ members, isCyclic }: Measuring): void {
    const group = Object.assign(new BulkGroup(members), { isCyclic });
    const overlapping = this.#groups.filter((other) => overlap(other.members, members));
    for (const other of overlapping) other.members.forEach((member) => members.add(member));
    this.#groups = [...this.#groups.filter((other) => !overlapping.includes(other)), group];
  }

  /** Roughly the bytes that it takes, or NaN if it is not plain data. */
  #measure(value: unknown, measuring: Measuring, depth: number): number {
    if (typeof value === 'string') return value.length + BYTES_PER_VALUE;
    if (typeof value === 'function' || typeof value === 'symbol') return NaN;
    if (typeof value !== 'object' || value === null) return BYTES_PER_VALUE;
    if (measuring.members.has(value)) {
      measuring.isCyclic ||= value === measuring.root;
      return BYTES_PER_VALUE;
    }
    measuring.members.add(value);
    const parts = depth < DEEPEST ? partsOf(value) : undefined;
    let size = parts
      ? BYTES_PER_VALUE
      : types.isProxy(value) || changesWhenUsed(value) || addedProperties(value)
        ? NaN
        : (clonedSize(value) ?? NaN);
    for (const part of parts ?? []) {
      size += this.#measure(part, measuring, depth + 1);
      if (Number.isNaN(size)) break;
    }
    if (Number.isNaN(size)) this.#rejected.add(value);
    return size;
  }
}

function overlap(a: Set<object>, b: Set<object>): boolean {
  if (a.size > b.size) return overlap(b, a);
  for (const member of a) if (b.has(member)) return true;
  return false;
}
