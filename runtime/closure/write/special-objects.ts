// Objects that are not copied field by field: those that are made again from a description, and those that are refused.
import { types } from 'node:util';
import { ValueMap } from '../../records/value-map.ts';
import type { GraphNode } from '../graph.ts';
import { TRAVEL, type Traveller } from '../library.ts';
import { classNameOf } from '../origin/hidden-state.ts';
import { construct, deserialize, valueMapOf } from '../revivers.ts';
import { registeredSerializers } from '../serializers.ts';
import { CREATE_IN_TASK, Refusal, type Trail } from './refusal.ts';
import { callNode, type Writer } from './writer.ts';

/** The arguments that make such an object again, for the built-in classes that programs keep in constants. */
function constructorArguments(value: object): unknown[] | undefined {
  const type = value.constructor as { name: string } | undefined;
  if (!type || Object.getPrototypeOf(value) !== Reflect.get(type, 'prototype')) return undefined;
  if (type === URL || type === URLSearchParams) return [(value as URL).toString()];
  if (type === TextEncoder) return [];
  if (value instanceof TextDecoder && type === TextDecoder) {
    return [value.encoding, { fatal: value.fatal, ignoreBOM: value.ignoreBOM }];
  }
  if (types.isBoxedPrimitive(value) && !types.isSymbolObject(value) && !types.isBigIntObject(value))
    return [value.valueOf()];
  if (Reflect.get(Intl, type.name) !== type || !('resolvedOptions' in value)) return undefined;
  const { locale, ...options } = (value as Intl.NumberFormat).resolvedOptions();
  // Where both are given, hour12 overrides the more exact hourCycle.
  return [locale, { ...options, hour12: undefined }];
}

function reasonToRefuse(value: object): string | undefined {
  if (types.isPromise(value)) return 'It uses a Promise, which cannot travel. Await it first, and use its result.';
  if (types.isWeakMap(value) || types.isWeakSet(value) || value instanceof WeakRef) {
    return `It uses a ${classNameOf(value)}, whose contents cannot be read. ${CREATE_IN_TASK}`;
  }
  if (types.isGeneratorObject(value) || types.isMapIterator(value) || types.isSetIterator(value)) {
    return 'It uses an iterator, which cannot travel. Turn it into an array first.';
  }
  if (types.isSharedArrayBuffer(ArrayBuffer.isView(value) ? value.buffer : value)) {
    return 'It uses a SharedArrayBuffer, but executors share no memory with the driver. To count, use an accumulator.';
  }
  return undefined;
}

export function writeSpecialObject(writer: Writer, value: object, trail: Trail): GraphNode | undefined {
  if (TRAVEL in value) {
    const travel = (value as Traveller)[TRAVEL]();
    if ('refuse' in travel) throw new Refusal(trail, travel.refuse);
    return callNode(writer, travel.revive, travel.args, trail, false);
  }
  const prototype = Object.getPrototypeOf(value) as object;
  if (prototype === Object.prototype || prototype === Array.prototype) return undefined;
  if (prototype === ValueMap.prototype) return callNode(writer, valueMapOf, [new Map(value as ValueMap<0, 0>)], trail);

  const serializer = registeredSerializers().get(prototype);
  if (serializer) return callNode(writer, deserialize, [serializer, serializer.serialize(value)], trail);
  const args = constructorArguments(value);
  if (args) return callNode(writer, construct, [value.constructor, ...args], trail);
  const reason = reasonToRefuse(value);
  if (reason) throw new Refusal(trail, reason);
  return undefined;
}
