// Names the class of a row so that any thread, and any later run, can find it again.
import { existsSync } from 'node:fs';
import { sep } from 'node:path';
import type { RecordClass, RecordSerializer } from '../records/class-resolver.ts';
import { UnserializableError } from '../records/errors.ts';
import { type Constructor, currentRun, isWorker, knownClasses, nameInToken, tokenOf, useClass } from './class-table.ts';
import type { Graph, Reference } from './graph.ts';
import { libraryReference, TRAVEL } from './library.ts';
import { v8 } from './on-demand.ts';
import { classNameOf, hiddenStateOf, isObjectPrototype, ownerOfPrototype } from './origin/hidden-state.ts';
import { follow } from './origin/modules.ts';
import { exportReference } from './origin/packages.ts';
import { functionReference } from './origin/references.ts';
import { catalogueClass, catalogueTokens } from './read/adopted-catalogue.ts';
import { readGraph } from './read/graph-reader.ts';
import { PreparedGraph } from './read/prepared-graph.ts';
import { registeredSerializers } from './serializers.ts';
import { writeClasses } from './write/catalogue.ts';
import { selfContained } from './write/package-graph.ts';
import { writeGraph } from './write/write-graph.ts';

/** Tokens are kept in object files, as JSON. A change to this shape needs a new version, and a reader for the old. */
interface Token {
  readonly v: 1;
  readonly name: string;
  /** One of the program's classes. */
  readonly class?: string;
  /** The prototype of a package's class, or of a built-in one. */
  readonly prototype?: Reference;
  /** A class that was declared inside a task. */
  readonly definition?: { readonly run: string; readonly graph: string };
  /** Instances have properties that are not ordinary fields. */
  readonly described?: true;
}

type Origin = Pick<Token, 'class' | 'prototype' | 'definition'>;

const NOT_ENUMERABLE = { writable: true, configurable: true };

function refuse(name: string, problem: string): never {
  throw new UnserializableError(
    `An instance of ${name} cannot be shuffled, cached or collected: ${problem}. Turn it into plain data first, or ` +
      `call registerSerializer(${name}, { serialize, deserialize }) before the job.`,
  );
}

/** For instances with non-enumerable properties, or with their own `constructor` as in several decimal libraries. */
function describedSerializer(prototype: object): RecordSerializer {
  return {
    serialize: (instance) =>
      Object.entries(Object.getOwnPropertyDescriptors(instance)).map(([key, { value, enumerable }]) => [
        key,
        key === 'constructor' ? undefined : (value as unknown),
        enumerable,
      ]),
    deserialize(data) {
      const instance = Object.create(prototype) as object;
      for (const [key, value, enumerable] of data as [string, unknown, boolean][]) {
        const content = key === 'constructor' ? ownConstructors.get(prototype) : value;
        Object.defineProperty(instance, key, { ...NOT_ENUMERABLE, enumerable, value: content });
      }
      return instance;
    },
  };
}

const ownConstructors = new WeakMap<object, unknown>();

function constructorOf(instance: object, prototype: object): Constructor | undefined {
  const named: unknown = instance.constructor;
  return (
    ownerOfPrototype(prototype) ?? (typeof named === 'function' && named.prototype === prototype ? named : undefined)
  );
}

/** Checks that an instance is no more than its properties. True if those need describing. */
function needsDescribing(instance: object, name: string): boolean {
  const isError = instance instanceof Error;
  const isBase = (prototype: object): boolean =>
    isObjectPrototype(prototype) ||
    (isError && Reflect.get(globalThis, prototype.constructor.name) === prototype.constructor);
  if (TRAVEL in instance) refuse(name, 'it belongs to the driver or to a task, not in a row');
  const hidden = hiddenStateOf(instance, isBase);
  if (hidden) refuse(name, `it has ${hidden} state`);
  if (isError) return false;
  const descriptors = Object.values(Object.getOwnPropertyDescriptors(instance));
  if (Object.getOwnPropertySymbols(instance).length > 0) refuse(name, 'it keeps private state under symbols');
  if (descriptors.some((descriptor) => !('value' in descriptor)))
    refuse(name, 'it has getters of its own, with private state');
  return Object.hasOwn(instance, 'constructor') || descriptors.some(({ enumerable }) => !enumerable);
}

function originOf(type: Constructor, name: string): Origin {
  const known = tokenOf(type);
  if (known) return { class: isWorker() ? known : useClass(type) };
  const reference = libraryReference(type) ?? functionReference(type);
  if (reference) return { prototype: { ...reference, path: [...reference.path, 'prototype'] } };

  const what = `the class ${name}, whose instances are rows,`;
  if (!isWorker()) {
    const token = useClass(type);
    writeClasses(type, what);
    return { class: token };
  }
  const written = writeGraph(type, { what, tokenFor: () => undefined, lenient: true });
  return { definition: { run: currentRun(), graph: v8().serialize(selfContained(written)).toString('base64') } };
}

export function describeClass(instance: object): RecordClass {
  const prototype = Object.getPrototypeOf(instance) as object;
  const name = classNameOf(instance);
  const registered = registeredSerializers().get(prototype);
  const described = !registered && needsDescribing(instance, name);
  const type = constructorOf(instance, prototype);
  const exported = type ? undefined : exportReference(prototype);
  if (!type && !exported) refuse(name, 'its prototype belongs to no class');
  const origin = type ? originOf(type, name) : { prototype: exported };
  const token: Token = { v: 1, name, ...origin, described: described || undefined };
  const serializer = described ? describedSerializer(prototype) : registered;
  return { token: JSON.stringify(token), name, prototype, serializer };
}

/** For rows that an earlier run wrote. Of several classes with the name, it is the one used last. */
function classNamed(name: string): Constructor {
  const { older, recent } = knownClasses();
  const tokens = isWorker() ? catalogueTokens() : [...older, ...recent].map((type) => tokenOf(type) as string);
  const token = tokens.findLast((one) => nameInToken(one) === name);
  const type = token && catalogueClass(token);
  if (type) return type;
  throw new UnserializableError(
    `The rows are instances of ${name}, and this program has no class of that name. If it has been renamed, keep a ` +
      `class under the old name, and list it in the option classes: [${name}] of objectFile.`,
  );
}

/** The package may be installed elsewhere than where the rows were written. Nothing but a package is loaded. */
function installedHere(reference: Reference): Reference | undefined {
  const { from, module } = reference;
  if (from === 'global' || from === 'node') return reference;
  if (module.split(/[\\/]/).includes('..')) return undefined;
  if (from === 'hibana') return reference;
  const at = module.lastIndexOf(`${sep}node_modules${sep}`);
  if (at < 0) return undefined;
  const folders = process.cwd().split(sep);
  const candidates = folders.map((_, depth) => folders.slice(0, folders.length - depth).join(sep) + module.slice(at));
  const found = [module, ...candidates].find((file) => existsSync(file));
  return found === undefined ? undefined : { ...reference, module: found };
}

function classFor(token: Token): { prototype: object; type?: unknown } {
  const reference = token.prototype && installedHere(token.prototype);
  if (reference) {
    const type =
      reference.path.at(-1) === 'prototype' ? follow({ ...reference, path: reference.path.slice(0, -1) }) : undefined;
    return { prototype: follow(reference) as object, type };
  }
  let type = token.class === undefined ? undefined : catalogueClass(token.class);
  // Code that another run left in a file is never evaluated.
  if (token.definition?.run === currentRun()) {
    const graph = v8().deserialize(Buffer.from(token.definition.graph, 'base64')) as Graph;
    const findClass = (inner: string): Constructor => catalogueClass(inner) ?? classNamed(nameInToken(inner));
    type = readGraph(new PreparedGraph(graph), { edition: 0, findClass }) as Constructor;
  }
  type ??= classNamed(token.name);
  return { prototype: type.prototype, type };
}

export function resolveClass(text: string): RecordClass {
  const token = JSON.parse(text) as Token;
  if (token.v !== 1) throw new UnserializableError(`Rows of the class ${token.name} were written by a newer Hibana.`);
  const { prototype, type } = classFor(token);
  ownConstructors.set(prototype, type);
  const serializer = token.described ? describedSerializer(prototype) : registeredSerializers().get(prototype);
  return { token: text, name: token.name, prototype, serializer };
}
