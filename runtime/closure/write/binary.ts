// Writes dates, regular expressions and binary data. A view keeps its offset, and views of one buffer still share it.
import { inspect, types } from 'node:util';
import type { GraphNode } from '../graph.ts';
import { v8 } from '../on-demand.ts';
import { into, type Trail } from './refusal.ts';
import type { Writer } from './writer.ts';

const BYTES_PER_DATE = 8;
/** Listing a typed array's keys makes a string for each element, so a longer one is checked in another way first. */
const MOST_LISTED_ELEMENTS = 64;

/** Whether it is a typed array, a Buffer or a DataView, and of no subclass. */
export function isPlainView(value: object): value is ArrayBufferView {
  if (!ArrayBuffer.isView(value) || types.isSharedArrayBuffer(value.buffer)) return false;
  const type = Reflect.get(globalThis, value.constructor.name) as { prototype: unknown } | undefined;
  return type?.prototype === Object.getPrototypeOf(value);
}

/** Node cuts small Buffers out of a pool, whose other bytes must not be sent with them. */
export function isPooled(view: ArrayBufferView): boolean {
  return Buffer.isBuffer(view) && view.buffer.byteLength === Buffer.poolSize && view.byteLength < Buffer.poolSize;
}

export function changesWhenUsed(value: object): boolean {
  return value instanceof RegExp && (value.global || value.sticky);
}

/**
 * The size of a date, a regular expression or an ArrayBuffer. Nothing for other values, and for subclasses of these.
 */
export function clonedSize(value: object): number | undefined {
  const prototype: unknown = Object.getPrototypeOf(value);
  if (prototype === Date.prototype || prototype === RegExp.prototype) return BYTES_PER_DATE;
  return prototype === ArrayBuffer.prototype ? (value as ArrayBuffer).byteLength : undefined;
}

/** The properties that a program has put on a date, a regular expression or binary data. V8 leaves them out. */
export function addedProperties(value: object): object | undefined {
  if (!isPlainView(value) && clonedSize(value) === undefined) return undefined;
  const elements = types.isTypedArray(value) ? value.length : 0;
  if (elements > MOST_LISTED_ELEMENTS && !showsProperties(value)) return undefined;
  const keys = Object.keys(value).slice(elements);
  return keys.length > 0 ? Object.fromEntries(keys.map((key) => [key, Reflect.get(value, key)])) : undefined;
}

/** Node shows a typed array's other properties after its elements, each as `name: value`. */
function showsProperties(array: object): boolean {
  return inspect(array, {
    maxArrayLength: 0,
    depth: 0,
    customInspect: false,
    showHidden: false,
    colors: false,
  }).includes(':');
}

/** The same date, regular expression or bytes, without the added properties. */
export function bareCopyOf(value: object): object {
  if (types.isTypedArray(value)) return value.subarray();
  if (value instanceof DataView) return new DataView(value.buffer, value.byteOffset, value.byteLength);
  if (value instanceof RegExp) return Object.assign(new RegExp(value), { lastIndex: value.lastIndex });
  return structuredClone(value);
}

export function clonedNode(value: object): GraphNode {
  if (value instanceof ArrayBuffer) return { kind: 'buffer', bytes: new Uint8Array(value.slice(0)) };
  const lastIndex = value instanceof RegExp ? value.lastIndex : undefined;
  return { kind: 'cloned', bytes: v8().serialize(value), changesWhenUsed: changesWhenUsed(value), lastIndex };
}

export class Views {
  /** For each of Node's pools: a buffer of its size that holds only the bytes of the views which are sent. */
  readonly #pools = new Map<ArrayBufferLike, { kind: 'buffer'; bytes: Uint8Array }>();

  nodeFor(writer: Writer, view: ArrayBufferView, trail: Trail): GraphNode {
    const { buffer, byteOffset: offset, byteLength } = view;
    const length = view instanceof DataView ? byteLength : (view as Uint8Array).length;
    const type = view.constructor.name;
    if (!isPooled(view) && !this.#pools.has(buffer)) {
      return { kind: 'view', type, buffer: writer.slot(buffer, into(trail, 'buffer')), offset, length };
    }
    const pool = this.#pools.get(buffer) ?? { kind: 'buffer', bytes: new Uint8Array(buffer.byteLength) };
    this.#pools.set(buffer, pool);
    pool.bytes.set(new Uint8Array(buffer, offset, byteLength), offset);
    return { kind: 'view', type, buffer: writer.add(pool, buffer), offset, length };
  }

  /** Sends all of a pool's bytes, because a function captures the pool itself. */
  noteWhole(buffer: ArrayBuffer): void {
    this.#pools.get(buffer)?.bytes.set(new Uint8Array(buffer));
  }
}
