// Makes the token for an instance's class. That is slow, so each thread does it once for each class.
import { builtInSerializer } from '../../records/built-in-serializers.ts';
import type { RecordClass } from '../../records/class-resolver.ts';
import { UnserializableError } from '../../records/errors.ts';
import { type Constructor, currentRun, isWorker, nameOf, proposeToken, tokenOf, useClass } from '../class-table.ts';
import { libraryReference, markLibraryModule, TRAVEL } from '../library.ts';
import { v8 } from '../on-demand.ts';
import {
  classNameOf,
  hiddenStateOf,
  isErrorPrototype,
  isObjectPrototype,
  ownerOfPrototype,
} from '../origin/hidden-state.ts';
import { follow } from '../origin/modules.ts';
import { exportReference } from '../origin/packages.ts';
import { exportedClassName, functionReference } from '../origin/references.ts';
import { listScripts } from '../origin/scripts.ts';
import { usePackageFile } from '../program/packages.ts';
import { registeredSerializers } from '../serializers.ts';
import { writeAlone } from '../write/alone.ts';
import { isEnumeration } from './enumerations.ts';
import { type Origin, serializerNamedBy, type Token } from './token.ts';

function refuse(instance: object, ownName: string, problem: string): never {
  const name = exportedClassName(instance) ?? ownName;
  throw new UnserializableError(
    `An instance of ${name} cannot be shuffled, cached or collected: ${problem}. Turn it into plain data first, or ` +
      `call registerSerializer(${name}, { serialize, deserialize }) before the job.`,
  );
}

/** Older packages assign an object to `prototype`, which then has no `constructor` to name their function. */
function exportWithPrototype(prototype: object): Constructor | undefined {
  listScripts();
  const reference = exportReference(prototype);
  if (reference?.path.at(-1) !== 'prototype') return undefined;
  return follow({ ...reference, path: reference.path.slice(0, -1) }) as Constructor;
}

function constructorOf(instance: object, prototype: object): Constructor | undefined {
  const named: unknown = instance.constructor;
  // Node's own errors name the built-in class that they extend.
  const isItsClass = typeof named === 'function' && (named.prototype === prototype || instance instanceof Error);
  return ownerOfPrototype(prototype) ?? (isItsClass ? named : exportWithPrototype(prototype));
}

/** Checks that an instance is no more than its properties. Gives true if some of those are not ordinary fields. */
function needsDescribing(instance: object, name: string): boolean {
  if (TRAVEL in instance) refuse(instance, name, 'it belongs to the driver or to a task, not in a row');
  const hidden = hiddenStateOf(instance, (prototype) => isObjectPrototype(prototype) || isErrorPrototype(prototype));
  if (hidden) refuse(instance, name, `it has ${hidden} state`);
  if (instance instanceof Error) return false;
  const descriptors = Object.values(Object.getOwnPropertyDescriptors(instance));
  if (Object.getOwnPropertySymbols(instance).length > 0) refuse(instance, name, 'it keeps private state under symbols');
  if (descriptors.some((descriptor) => !('value' in descriptor)))
    refuse(instance, name, 'it keeps private state behind getters');
  return Object.hasOwn(instance, 'constructor') || descriptors.some(({ enumerable }) => !enumerable);
}

function originOf(type: Constructor, name: string): Origin {
  const known = tokenOf(type);
  if (known) return { class: isWorker() ? known : useClass(type) };
  const reference = libraryReference(type) ?? functionReference(type);
  if (reference && !isWorker()) usePackageFile(reference.module);
  if (reference) return { reference };

  const what = `the class ${name}, whose instances are rows,`;
  if (isWorker()) {
    const graph = writeAlone(type, { what, isLenient: true }, () => undefined).rooted;
    return { definition: { run: currentRun(), graph: v8().serialize(graph).toString('base64') } };
  }
  // The catalogue sends the class later. Writing it here makes a class that cannot travel fail before any task starts.
  writeAlone(type, { what, isLenient: true }, proposeToken);
  return { class: useClass(type) };
}

export function describeClass(instance: object): RecordClass {
  const prototype = Object.getPrototypeOf(instance) as object;
  const type = constructorOf(instance, prototype);
  const name = type && instance.constructor === Object ? nameOf(type) : classNameOf(instance);
  const registered = registeredSerializers().get(prototype) ?? builtInSerializer(prototype);
  const described = !registered && needsDescribing(instance, name);
  if (!type) {
    throw new UnserializableError(
      'A row holds an object whose prototype belongs to no class, so it cannot be shuffled, cached or collected. ' +
        'Make it an instance of a class, or copy its fields into a plain object.',
    );
  }
  const enumerated = !registered && !described && !(instance instanceof Error) && isEnumeration(type);
  const token: Token = {
    v: 1,
    name,
    ...originOf(type, name),
    described: described || undefined,
    enumerated: enumerated || undefined,
  };
  const serializer = serializerNamedBy(token, type) ?? registered;
  return { token: JSON.stringify(token), name, prototype, serializer };
}

markLibraryModule(import.meta.url, { describeClass });
