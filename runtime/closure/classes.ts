// Lets rows be instances of classes. Importing this installs the resolver that the record codec asks.
import { installClassResolver, type RecordClass } from '../records/class-resolver.ts';
import { type Constructor, nameOf, useClass } from './class-table.ts';
import type { ClassCatalogue } from './graph.ts';
import { allFunctions } from './origin/inspector.ts';
import { scriptOf } from './origin/scripts.ts';
import { adoptCatalogue, readCatalogue } from './read/adopted-catalogue.ts';
import type { BlobSource } from './read/prepared-graph.ts';
import { RecentMap } from './recent-map.ts';
import { describeClass } from './rows/describe-class.ts';
import { resolveClass } from './rows/resolve-class.ts';
import { registeredSerializers } from './serializers.ts';
import { sourceOf } from './source/analyse.ts';
import { currentCatalogue } from './write/catalogue.ts';

export type { ClassCatalogue } from './graph.ts';

const byPrototype = new WeakMap<object, RecordClass>();
const byToken = new RecentMap<string, RecordClass>(256);
let needsCatalogue = false;

/** On the driver, for each stage attempt. The blobs of its `packs` must go with it. */
export function programClasses(): ClassCatalogue {
  return currentCatalogue();
}

/** In a worker, before each task. */
export async function adoptClasses(classes: unknown, blob: BlobSource): Promise<void> {
  await adoptCatalogue(classes as ClassCatalogue, blob);
  needsCatalogue = true;
}

/** Makes classes known by name, for reading rows that an earlier run wrote. */
export function registerClasses(classes: Iterable<{ readonly name: string; readonly prototype: unknown }>): void {
  for (const type of classes) {
    if (typeof type !== 'function') throw new TypeError(`Expected a class, but got ${typeof type}.`);
    if (scriptOf(type)?.owner === 'program') useClass(type);
  }
}

/** Registers every class that the program has defined so far. It searches the whole heap. */
export function discoverClasses(): void {
  const isNamedClass = (fn: object): boolean => nameOf(fn) !== '' && sourceOf(fn).startsWith('class');
  const isFromFile = (fn: object): boolean => scriptOf(fn)?.url !== '';
  registerClasses(allFunctions().filter(isNamedClass).filter(isFromFile) as Constructor[]);
}

/** Serializers can be registered at any time, and in a worker each task may bring them anew. */
function withCurrentSerializer(known: RecordClass): RecordClass {
  const serializers = registeredSerializers();
  const serializer = serializers.size > 0 ? serializers.get(known.prototype) : undefined;
  return serializer && serializer !== known.serializer ? Object.assign(known, { serializer }) : known;
}

function catchUp(): void {
  if (!needsCatalogue) return;
  readCatalogue();
  needsCatalogue = false;
}

function describe(instance: object): RecordClass {
  catchUp();
  const prototype = Object.getPrototypeOf(instance) as object;
  let known = byPrototype.get(prototype);
  if (!known) {
    known = describeClass(instance);
    byPrototype.set(prototype, known);
  }
  return withCurrentSerializer(known);
}

function resolve(token: string): RecordClass {
  catchUp();
  const known = byToken.obtain(token, () => {
    const resolved = resolveClass(token);
    // Rows of a class from inside a task go on under the token that they came with.
    if (resolved.isFromTask) byPrototype.set(resolved.prototype, resolved);
    return resolved;
  });
  return withCurrentSerializer(known);
}

installClassResolver({ describe, resolve });
