// Functions that make, in a worker, the values that cannot be copied field by field.
import { createRequire } from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { dirname, join } from 'node:path';
import { existsSync } from 'node:fs';
import { ValueMap } from '../records/value-map.ts';
import { withId } from './identities.ts';
import { markLibraryModule, RUNTIME_URL } from './library.ts';
import { compileModule } from './origin/modules.ts';
import type { Serializer } from './serializers.ts';

type Import = (specifier: string, options?: object) => Promise<unknown>;

export function construct(type: new (...args: unknown[]) => object, ...args: unknown[]): object {
  return new type(...args);
}

export function valueMapOf(entries: Map<unknown, unknown>): object {
  return new ValueMap(entries);
}

export function deserialize(serializer: Serializer<object>, data: unknown): object {
  return serializer.deserialize(data);
}

/** The same one for the same id, since the instances that it serves may outlive a task. */
export function lastingCollection(isMap: boolean, id: string): object {
  return withId(id, () => (isMap ? new WeakMap() : new WeakSet()));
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
    const path = specifier.replace(/^\/@fs\//, '/').replace(/\?v=\w+$/, '');
    return importHere(path.startsWith('/') && existsSync(join(root, path)) ? join(root, path) : path, options);
  };
}

export function importMetaOf(file: string): object {
  const url = pathToFileURL(file).href;
  return { url, filename: fileURLToPath(url), dirname: dirname(file) };
}

markLibraryModule(import.meta.url, {
  construct,
  valueMapOf,
  deserialize,
  lastingCollection,
  requireFrom,
  importFrom,
  viteImportFrom,
  importMetaOf,
});
