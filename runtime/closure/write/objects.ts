// Writes arrays, collections, plain objects and instances.
import { types } from 'node:util';
import type { GraphNode, ObjectNode, Property } from '../graph.ts';
import { idOf } from '../identities.ts';
import { metadataOf, searchBuiltIns } from '../origin/built-ins.ts';
import {
  classNameOf,
  type HiddenState,
  hiddenStateOf,
  isObjectPrototype,
  isErrorPrototype,
} from '../origin/hidden-state.ts';
import { exportedClassName } from '../origin/references.ts';
import { referenceWithin } from '../origin/packages.ts';
import { scriptOf } from '../origin/scripts.ts';
import { CREATE_IN_TASK, into, Refusal, type Trail } from './refusal.ts';
import { writeProperty, type Writer } from './writer.ts';

const BASE_PROTOTYPES = {
  object: Object.prototype,
  array: Array.prototype,
  map: Map.prototype,
  set: Set.prototype,
  error: Error.prototype,
};

/** Prototypes whose instances are known to be no more than their properties. */
const transparent = new WeakSet<object>(Object.values(BASE_PROTOTYPES));

const decoratorMetadata = new WeakSet<object>();

/** Makes the class's decorator metadata, if it has any, one object in each thread and not one in each task. */
export function keepMetadataOf(type: object): void {
  const metadata = metadataOf(type);
  if (metadata) decoratorMetadata.add(metadata);
}

function baseOf(value: object): ObjectNode['base'] {
  if (Array.isArray(value)) return 'array';
  if (types.isMap(value)) return 'map';
  if (types.isSet(value)) return 'set';
  return types.isNativeError(value) ? 'error' : 'object';
}

function isCopyableBase(prototype: object): boolean {
  return (
    Object.values(BASE_PROTOTYPES).includes(prototype) || isErrorPrototype(prototype) || isObjectPrototype(prototype)
  );
}

function hiddenState(value: object, prototype: object | null): HiddenState | undefined {
  if (prototype === null || transparent.has(prototype)) return undefined;
  const hidden = hiddenStateOf(value, isCopyableBase);
  if (!hidden) transparent.add(prototype);
  return hidden;
}

/** An object with hidden state travels only if it is one of Node's own, such as `crypto`. */
function writeOpaque(value: object, hidden: HiddenState, trail: Trail): GraphNode {
  const reference = searchBuiltIns(value);
  if (reference) return { kind: 'reference', reference };
  const name = exportedClassName(value) ?? classNameOf(value);
  throw new Refusal(
    trail,
    `It uses an instance of ${name}, which has ${hidden} state that cannot be copied.`,
    `${CREATE_IN_TASK} If it is only data, call registerSerializer(${name}, { serialize, deserialize }).`,
  );
}

/** A package's own symbols must be the ones that the package has in the worker. */
function writeKeyedBySymbol(writer: Writer, value: object, key: symbol, trail: Trail): Property {
  const script = typeof value.constructor === 'function' ? scriptOf(value.constructor) : undefined;
  const reference = script?.owner === 'package' && !Symbol.keyFor(key) ? referenceWithin(script, key) : undefined;
  const property = writeProperty(writer, value, key, trail);
  return reference ? { ...property, key: writer.add({ kind: 'reference', reference }) } : property;
}

function itemsOf(value: object, base: ObjectNode['base']): unknown[] | undefined {
  if (base === 'set') return [...Set.prototype.values.call(value)] as unknown[];
  if (base === 'map') return [...Map.prototype.entries.call(value)].flat() as unknown[];
  return undefined;
}

export function writeObject(writer: Writer, value: object, trail: Trail): GraphNode {
  const base = baseOf(value);
  const prototype = Object.getPrototypeOf(value) as object | null;
  const hidden = hiddenState(value, prototype);
  if (hidden) return writeOpaque(value, hidden, trail);
  const node: ObjectNode = { kind: 'object', base, properties: [] };
  if (decoratorMetadata.has(value)) node.lastingId = idOf(value);
  if (!Object.isExtensible(value)) node.sealed = true;
  if (base !== 'map' && base !== 'set' && Object.isFrozen(value)) node.readOnly = true;

  writer.later(() => {
    // A prototype counts as captured, so that it is looked up among packages' exports even if it is a plain object.
    if (prototype !== BASE_PROTOTYPES[base])
      node.prototype = { slot: writer.slot(prototype, { parent: trail, hop: '', captured: true }) };
    let keys = Reflect.ownKeys(value);
    let items = itemsOf(value, base);
    // An array with holes, or a frozen one, is written property by property.
    if (Array.isArray(value) && keys[value.length] === 'length' && !node.sealed) {
      keys = keys.slice(value.length + 1);
      items = Array.from(value);
    }
    const itemsPerEntry = base === 'map' ? 2 : 1;
    if (items) node.items = items.map((item, at) => writer.slot(item, into(trail, Math.floor(at / itemsPerEntry))));
    node.properties = keys.map((key) => {
      if (typeof key === 'symbol') return writeKeyedBySymbol(writer, value, key, trail);
      // V8 makes an error's stack through native accessors.
      if (base === 'error' && key === 'stack') return errorStack(value as Error);
      return writeProperty(writer, value, key, trail);
    });
  });
  return node;
}

function errorStack({ stack }: Error): Property {
  return { key: 'stack', value: stack, attributes: { writable: true, enumerable: false, configurable: true } };
}
