// Reads what can be seen of a value's data. A thread that has made the value again compares its own with the driver's.
import { hostname } from 'node:os';
import { isDeepStrictEqual, types } from 'node:util';
import type { Figure } from '../graph.ts';
import { onDemand, v8 } from '../on-demand.ts';
import { digestOf } from '../signature.ts';
import { sourceOf } from '../source/function-text.ts';
import { isObject } from './built-ins.ts';
import { internalsOf, privateMembersOf } from './inspector.ts';

/** The labels of figures that are not looked into. */
export const SHARED = 'shared';
export const STREAM = 'stream';
export const CONNECTION = 'connection';

/** The name of the part that holds a collection's size. */
export const SIZE = '.size';
/** A collection's later entries count only through one digest. */
const MOST_ENTRIES = 500;
const LONGEST_TEXT = 200;
const LARGEST_CACHE_BYTES = 1024 * 1024;
/** What Node keeps in a stream or an emitter, such as a logger, changes with each use. */
const EMITTER_STATE = /^_(\w+State|events|eventsCount)$/;

/** The part that stands for an accessor is its getter, under the property's name with this before it. */
export const GETTER = 'get ';
/** A variable of a function is a part with this before its name. */
export const VARIABLE = ' → ';

/** Using a value changes the parts with these names. */
export const CACHE_NAME = /cache|memo|^\W*(errors|last[A-Z]\w*)$/i;

const ownProcess = onDemand(() => new RegExp(`\\b(${process.pid}|${hostname().replace(/\W/g, '\\$&')})\\b`, 'g'));

/**
 * Gives a primitive as text, without this process's id and host name: loggers hold those, and they differ on executors.
 */
export function textOf(value: unknown, name = ''): string {
  if (typeof value !== 'string')
    return /pid$/i.test(name) && value === process.pid ? 'pid' : `${typeof value} ${String(value)}`;
  const text = /pid|host/i.test(name + value) ? value.replace(ownProcess(), '') : value;
  return `"${text.length > LONGEST_TEXT ? digestOf(text) : text}`;
}

export function isBlank(text: string | number | undefined): boolean {
  return text === undefined || text === textOf(undefined) || text === textOf(null);
}

export function labelOf(value: object, isRoot: boolean): string {
  if (types.isProxy(value)) return 'proxy';
  if (typeof value === 'function') return 'function';
  if (types.isDate(value)) return `date ${value.getTime()}`;
  if (types.isRegExp(value)) return `regexp ${String(value)}`;
  if (types.isAnyArrayBuffer(value)) return `bytes ${digestOf(new Uint8Array(value))}`;
  if (ArrayBuffer.isView(value))
    return `bytes ${digestOf(new Uint8Array(value.buffer, value.byteOffset, value.byteLength))}`;
  if (value instanceof URL || value instanceof URLSearchParams) return `url ${value.toString()}`;
  if ('resolvedOptions' in value) return `intl ${JSON.stringify((value as Intl.Collator).resolvedOptions())}`;
  if (!isRoot && 'emit' in value && 'write' in value) return 'remoteAddress' in value ? CONNECTION : STREAM;
  if (Array.isArray(value)) return 'array';
  return types.isMap(value) ? 'map' : types.isSet(value) ? 'set' : 'object';
}

export function hasParts(label: string): boolean {
  return ['object', 'proxy', 'function', 'array', 'map', 'set'].includes(label);
}

function entriesOf(value: object): unknown[] | undefined {
  if (Array.isArray(value)) return value as unknown[];
  if (types.isMap(value)) return [...Map.prototype.entries.call(value)].flat() as unknown[];
  return types.isSet(value) ? ([...Set.prototype.values.call(value)] as unknown[]) : undefined;
}

/** The parts that JavaScript can read, without running any of the value's code. */
export function visibleParts(value: object): Map<string, unknown> {
  const parts = new Map<string, unknown>();
  if (types.isProxy(value)) return partsBehindProxy(value);
  const entries = entriesOf(value);
  if (entries) {
    parts.set(SIZE, entries.length);
    entries.slice(0, MOST_ENTRIES).forEach((entry, at) => parts.set(`[${at}]`, entry));
    const rest = entries.slice(MOST_ENTRIES).map((entry) => (isObject(entry) ? '' : String(entry)));
    if (rest.length > 0) parts.set('[…]', rest.join());
    if (Array.isArray(value)) return parts;
  }
  for (const key of Reflect.ownKeys(value)) {
    if (typeof value === 'function' && !Object.prototype.propertyIsEnumerable.call(value, key)) continue;
    const { value: member, get } = Object.getOwnPropertyDescriptor(value, key) as { value?: unknown; get?: unknown };
    if (typeof key === 'string' && EMITTER_STATE.test(key)) continue;
    const name = typeof key === 'symbol' ? `[${String(key)}]` : `.${key}`;
    if (get) parts.set(GETTER + name, get);
    else parts.set(name, member);
  }
  return parts;
}

/** Reads a proxy through its traps, since its target cannot be seen. */
function partsBehindProxy(proxy: object): Map<string, unknown> {
  try {
    return visibleParts({ ...proxy });
  } catch {
    return new Map();
  }
}

export function hasPrivateFields(value: object): boolean {
  if (types.isProxy(value)) return false;
  for (
    let type = Object.getPrototypeOf(value) as object | null;
    type;
    type = Object.getPrototypeOf(type) as object | null
  ) {
    const owner: unknown = Object.getOwnPropertyDescriptor(type, 'constructor')?.value;
    if (typeof owner === 'function' && /this\.#/.test(sourceOf(owner))) return true;
  }
  return false;
}

/** An object's private fields, or those of a function's variables that `wanted` names. */
export function hiddenParts(value: object, wanted: Iterable<string>, withModule: boolean): Map<string, unknown> {
  const parts = new Map<string, unknown>();
  if (typeof value !== 'function') {
    for (const [name, member] of privateMembersOf(value)) if ('value' in member) parts.set(`.${name}`, member.value);
    return parts;
  }
  const scopes = internalsOf(value).ownScopes;
  const searched = withModule ? scopes : scopes.slice(0, -1);
  for (const name of wanted) {
    try {
      const scope = searched.find((one) => Object.hasOwn(one, name));
      if (scope) parts.set(VARIABLE + name, scope[name]);
    } catch {
      // It is not yet initialized.
    }
  }
  return parts;
}

export function variablesIn({ parts }: Figure): string[] {
  return [...parts.keys()].flatMap((name) => (name.startsWith(VARIABLE) ? name.slice(VARIABLE.length) : []));
}

/**
 * A collection's or a plain object's entries, serialized. Nothing if there are too many, or they would not arrive
 * whole.
 */
export function contentsOf(cache: object): Uint8Array | undefined {
  const prototype: unknown = types.isProxy(cache) ? undefined : Object.getPrototypeOf(cache);
  if (![Map.prototype, Set.prototype, Array.prototype, Object.prototype, null].includes(prototype as object))
    return undefined;
  const copyable = prototype === null ? { ...cache } : cache;
  try {
    const bytes = v8().serialize(copyable);
    return bytes.length <= LARGEST_CACHE_BYTES && isDeepStrictEqual(v8().deserialize(bytes), copyable)
      ? bytes
      : undefined;
  } catch {
    // It holds a function, or something else that V8 does not serialize.
    return undefined;
  }
}

/** Makes a thread's cache hold just what `contentsOf` gave for the driver's. */
export function adoptContents(cache: object, contents: Uint8Array): void {
  const copy = v8().deserialize(contents) as object;
  if (types.isMap(cache) && types.isMap(copy)) {
    cache.clear();
    for (const [key, value] of copy) cache.set(key, value);
  } else if (types.isSet(cache) && types.isSet(copy)) {
    cache.clear();
    for (const item of copy) cache.add(item);
  } else {
    if (Array.isArray(cache)) cache.length = 0;
    for (const key of Object.keys(cache)) Reflect.deleteProperty(cache, key);
    Object.assign(cache, copy);
  }
}
