// Functions that make, in a worker, the values that cannot be copied field by field.
import { createRequire } from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { dirname, join } from 'node:path';
import { existsSync } from 'node:fs';
import { UnserializableError } from '../../records/errors.ts';
import { ValueMap } from '../../records/value-map.ts';
import { withId } from '../identities.ts';
import { markLibraryModule, RUNTIME_URL } from '../library.ts';
import { compileModule, pathInViteSpecifier } from '../insides.ts';
import { importedAs, memberAt } from '../origin/imported.ts';
import type { Serializer } from '../serializers.ts';

export { importedAs };

type Decorator = ((...args: unknown[]) => unknown) | undefined;
type Import = (specifier: string, options?: object) => Promise<unknown>;

export function construct(type: new (...args: unknown[]) => object, ...args: unknown[]): object {
  return new type(...args);
}

export function convertTo(type: { from(data: unknown): object }, data: unknown): object {
  return type.from(data);
}

export function valueMapOf(entries: Map<unknown, unknown>): object {
  return new ValueMap(entries);
}

export function deserialize(serializer: Serializer<object>, data: unknown): object {
  return serializer.deserialize(data);
}

/** The same one for the same id, since the instances that it serves may outlive a task. It is given the static members. */
export function lastingCollection(isMap: boolean, id: string, statics: readonly [object, unknown][]): object {
  const collection = withId(id, () => (isMap ? new WeakMap() : new WeakSet()));
  for (const [type, value] of statics) {
    if (collection instanceof WeakMap) collection.set(type, value);
    else collection.add(type);
  }
  return collection;
}

/** The thread's `globalThis`, with the driver's values for the globals that the program added. */
export function globalWith(added: object): object {
  return new Proxy(globalThis, {
    get: (global, key): unknown => Reflect.get(Object.hasOwn(added, key) ? added : global, key),
  });
}

export function requireFrom(file: string): unknown {
  return createRequire(file);
}

/** `import()` as it works in `file`. */
export function importFrom(file: string): Import {
  const source = 'module.exports = (specifier, options) => import(specifier, options);';
  const importHere = compileModule(source, file, 'commonjs') as Import;
  return (specifier, options) => importHere(specifier === 'hibana' ? `${RUNTIME_URL}index.js` : specifier, options);
}

/** Vite rewrites a specifier that it resolves into a path from the project's root. */
export function viteImportFrom(file: string, root: string): Import {
  const importHere = importFrom(file);
  return (specifier, options) => {
    const path = pathInViteSpecifier(specifier);
    return importHere(path.startsWith('/') && existsSync(join(root, path)) ? join(root, path) : path, options);
  };
}

export function importMetaOf(file: string): object {
  const url = pathToFileURL(file).href;
  return { url, filename: fileURLToPath(url), dirname: dirname(file) };
}

export function assignMember(root: unknown, path: readonly string[], value: unknown): void {
  (memberAt(root, path.slice(0, -1)) as Record<string, unknown>)[path[path.length - 1]] = value;
}

/** The thread's `process`, with the driver's arguments, and its values for the variables that a statement names. */
export function processWith(variables: object, argv: readonly string[]): object {
  const env = new Proxy(process.env, {
    get: (own, name): unknown => Reflect.get(name in variables ? variables : own, name),
  });
  const replaced: Record<PropertyKey, unknown> = { env, argv };
  return new Proxy(process, {
    get: (own, key): unknown => (Object.hasOwn(replaced, key) ? replaced[key] : Reflect.get(own, key)),
  });
}

/** What the helper does that Vite imports for decorators, from a module that exists only inside Vite. */
export function decorate(
  decorators: Decorator[],
  target: object,
  key?: string,
  given?: PropertyDescriptor | null,
): unknown {
  if (key === undefined) return decorators.reduceRight<unknown>((type, decorator) => decorator?.(type) ?? type, target);
  const start = given === null ? Object.getOwnPropertyDescriptor(target, key) : given;
  const descriptor = decorators.reduceRight<unknown>(
    (last, decorator) => decorator?.(target, key, last) ?? last,
    start,
  );
  if (descriptor) Object.defineProperty(target, key, descriptor);
  return descriptor;
}

export function decorateMetadata(key: string, value: unknown): unknown {
  return (Reflect as { metadata?: Decorator }).metadata?.(key, value);
}

export function decorateParam(position: number, decorator: Decorator): Decorator {
  return (target, key) => void decorator?.(target, key, position);
}

export function ignore(): void {}

export function failWith(message: string): never {
  throw new UnserializableError(message);
}

markLibraryModule(import.meta.url, {
  importedAs,
  assignMember,
  processWith,
  decorate,
  decorateMetadata,
  decorateParam,
  ignore,
  failWith,
  construct,
  convertTo,
  valueMapOf,
  deserialize,
  lastingCollection,
  globalWith,
  requireFrom,
  importFrom,
  viteImportFrom,
  importMetaOf,
});
