// Writes the objects that cannot be copied field by field. Each is made again from a description, or is refused.
import { types } from 'node:util';
import { builtInSerializer, isOfTemporal } from '../../records/built-in-serializers.ts';
import { ValueMap } from '../../records/value-map.ts';
import type { GraphNode } from '../graph.ts';
import { needsItsConstructor } from '../insides.ts';
import { TRAVEL, type Traveller } from '../library.ts';
import { classNameOf } from '../origin/hidden-state.ts';
import { scriptOf } from '../origin/scripts.ts';
import { construct, convertTo, deserialize, valueMapOf } from '../read/revivers.ts';
import { registeredSerializers } from '../serializers.ts';
import { intlArguments } from './intl.ts';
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
  return Reflect.get(Intl, type.name) === type ? intlArguments(value) : undefined;
}

function refusalOf(value: object, trail: Trail): Refusal | undefined {
  if (types.isPromise(value)) {
    // Such an object inside another value may be only a part of that value, which threads can then make again.
    const isVariable = typeof trail.hop === 'string' && !/^[.[]/.test(trail.hop) && !isPackages(trail.holder);
    const remedy =
      isVariable || !trail.captured
        ? 'Await it first, and use its result.'
        : `${CREATE_IN_TASK} Await it first if its result is data.`;
    return new Refusal(trail, 'It uses a Promise, which cannot travel.', remedy);
  }
  if (types.isWeakMap(value) || types.isWeakSet(value) || value instanceof WeakRef) {
    return new Refusal(trail, `It uses a ${classNameOf(value)}, whose contents cannot be read.`);
  }
  if (needsItsConstructor(value)) return new Refusal(trail, `It uses a ${classNameOf(value)}, which cannot be copied.`);
  if (types.isGeneratorObject(value) || types.isMapIterator(value) || types.isSetIterator(value)) {
    return new Refusal(trail, 'It uses an iterator, which cannot travel.', 'Turn it into an array first.');
  }
  if (types.isSharedArrayBuffer(ArrayBuffer.isView(value) ? value.buffer : value)) {
    const problem = 'It uses a SharedArrayBuffer, but executors share no memory with the driver.';
    return new Refusal(trail, problem, 'To count, use an accumulator.');
  }
  return undefined;
}

function isPackages(fn: object | undefined): boolean {
  return fn !== undefined && scriptOf(fn)?.owner === 'package';
}

export function writeSpecialObject(writer: Writer, value: object, trail: Trail): GraphNode | undefined {
  if (TRAVEL in value) {
    const travel = (value as Traveller)[TRAVEL]();
    if ('refuse' in travel) throw new Refusal(trail, travel.refuse, '');
    return callNode(writer, travel.revive, travel.args, trail, false);
  }
  const prototype = Object.getPrototypeOf(value) as object;
  if (prototype === Object.prototype || prototype === Array.prototype) return undefined;
  if (prototype === ValueMap.prototype) return callNode(writer, valueMapOf, [new Map(value as ValueMap<0, 0>)], trail);

  const serializer = registeredSerializers().get(prototype);
  if (serializer) return callNode(writer, deserialize, [serializer, serializer.serialize(value)], trail);
  const temporal = prototype && isOfTemporal(prototype) ? builtInSerializer(prototype) : undefined;
  if (temporal) return callNode(writer, convertTo, [prototype.constructor, temporal.serialize(value)], trail);
  const args = constructorArguments(value);
  if (args) return callNode(writer, construct, [value.constructor, ...args], trail);
  const refusal = refusalOf(value, trail);
  if (refusal) throw refusal;
  return undefined;
}
