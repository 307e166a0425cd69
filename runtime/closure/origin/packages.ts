// Names the values that packages export, so that they travel by reference. Hibana counts as a package, wherever it
// lies.
import { types } from 'node:util';
import type { PathHop, Reference } from '../graph.ts';
import { require } from '../on-demand.ts';
import { sourceOf } from '../source/function-text.ts';
import { builtInReference, isObject } from './built-ins.ts';
import { internalsOf, variablesOf } from './inspector.ts';
import { namespaceOf } from './modules.ts';
import {
  entryFile,
  listedScripts,
  ownerOfFile,
  packageFolderOf,
  RUNTIME_FOLDER,
  type Script,
  scriptOf,
} from './scripts.ts';

/** A module's private variables are read through this many of its exported functions, at most. */
const FUNCTIONS_TO_LOOK_THROUGH = 16;
/** An object with more members than this is a table of data, not a place where functions are kept. */
const MOST_MEMBERS = 2000;

const exported = new WeakMap<WeakKey, Reference>();
const unexported = new WeakMap<WeakKey, Reference>();
const constants = new WeakMap<object, Reference>();
/** By file: the functions that can be reached from its exports. */
const modules = new Map<string, { fn: object; reference: Reference }[]>();
const awaitingModules = new Set<string>();
const searchedScripts = new WeakSet<Script>();
let indexedScripts = listedScripts();

function rootReference(file: string, from: 'esm' | 'commonjs'): Reference {
  if (!file.startsWith(RUNTIME_FOLDER)) return { from, module: file, path: [] };
  return { from: 'hibana', module: file.slice(RUNTIME_FOLDER.length), path: [] };
}

function extend(reference: Reference, hop: PathHop): Reference {
  return { ...reference, path: [...reference.path, hop] };
}

function isNameable(value: unknown): value is WeakKey {
  const isUniqueSymbol = typeof value === 'symbol' && Symbol.keyFor(value) === undefined;
  return (isUniqueSymbol || isObject(value)) && !builtInReference(value);
}

function membersOf(owner: unknown, readGetters: boolean): [string, unknown][] {
  if (!isObject(owner) || types.isProxy(owner) || Array.isArray(owner) || ArrayBuffer.isView(owner)) return [];
  const keys = Object.getOwnPropertyNames(owner);
  if (!readGetters && keys.length > MOST_MEMBERS) return [];
  return keys.flatMap((key): [string, unknown][] => {
    try {
      return [[key, readGetters ? Reflect.get(owner, key) : Object.getOwnPropertyDescriptor(owner, key)?.value]];
    } catch {
      return [];
    }
  });
}

/** As `DayOfWeek.SATURDAY` is. A package may tell such values apart by identity. */
function isConstant(key: string, value: object | null): value is object {
  const isInstance =
    value !== null && ![Object.prototype, Array.prototype, null].includes(Object.getPrototypeOf(value) as object);
  return isInstance && /^[A-Z][A-Z\d_]*$/.test(key);
}

function indexModule(file: string, exports: unknown, root: Reference): void {
  const functions: { fn: object; reference: Reference }[] = [];
  modules.set(file, functions);
  const add = (value: unknown, reference: Reference): void => {
    if (!isNameable(value)) return;
    if (typeof value === 'function') functions.push({ fn: value, reference });
    // The first name wins, since a package's entry point comes first and may set the package up. But a member of an
    // export gives way to an export, which is sure to be there in a thread that has only just imported the module.
    const known = exported.get(value);
    if (!known || (known.path.length > 1 && reference.path.length <= 1)) exported.set(value, reference);
  };

  // Compilers turn an ES module's exports into getters. Other getters may load more modules, or warn.
  const isCompiled = isObject(exports) && Object.hasOwn(exports, '__esModule');
  const isNamespace = types.isModuleNamespaceObject(exports) || isCompiled;
  if (!isNamespace) add(exports, root);
  for (const [name, value] of membersOf(exports, isNamespace)) {
    if (!isNameable(value)) continue;
    const reference = extend(root, name);
    add(value, reference);
    for (const [key, member] of membersOf(value, false)) {
      // Data that lies deeper may have been put there by the program.
      if (typeof member !== 'object' || key === 'prototype') add(member, extend(reference, key));
      else if (isConstant(key, member) && !constants.has(member)) constants.set(member, extend(reference, key));
    }
  }
}

function indexCommonJs(): void {
  const entryPackage = packageFolderOf(entryFile());
  for (const file of Object.keys(require.cache)) {
    const module = require.cache[file];
    if (modules.has(file) || !module?.loaded) continue;
    if (ownerOfFile(file, entryPackage) === 'program') modules.set(file, []);
    else indexModule(file, module.exports, rootReference(file, 'commonjs'));
  }
}

function indexEsModule({ file, url, isModule, owner }: Script): void {
  // A module that was imported with a query is another instance than the one at its file.
  if (!file || !isModule || owner === 'program' || url.includes('?') || modules.has(file)) return;
  try {
    indexModule(file, namespaceOf(file), rootReference(file, 'esm'));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ERR_REQUIRE_ASYNC_MODULE') awaitingModules.add(file);
  }
}

/** Takes in the packages that were loaded when scripts were last listed. Gives the number of their modules. */
export function indexPackages(): number {
  if (indexedScripts !== listedScripts()) {
    indexedScripts = listedScripts();
    indexCommonJs();
    // Hibana's own modules wait until they are asked for: there are a hundred, and few ever are.
    for (const script of indexedScripts.values()) if (script.owner === 'package') indexEsModule(script);
  }
  return modules.size;
}

export function exportReference(value: WeakKey): Reference | undefined {
  indexPackages();
  return exported.get(value);
}

/** Names an instance that a package's export holds as a constant. The program may be the one that put it there. */
export function constantReference(value: object): Reference | undefined {
  indexPackages();
  return constants.get(value);
}

/** Notes the module's own variables, which its exported functions can see. */
function searchPrivately(script: Script): void {
  if (searchedScripts.has(script)) return;
  searchedScripts.add(script);
  const own = (modules.get(script.file ?? '') ?? []).slice(0, FUNCTIONS_TO_LOOK_THROUGH);
  for (const { fn, reference } of own) {
    const internals = internalsOf(fn);
    if (internals.location?.scriptId !== script.id) continue;
    for (const [variable, value] of variablesOf({ scopes: internals.ownScopes })) {
      if (isNameable(value) && !unexported.has(value)) unexported.set(value, extend(reference, { variable }));
    }
  }
}

/** A name for something that code in `script`, a package's, defines or uses: an export, or a module's variable. */
export function referenceWithin(script: Script, value: WeakKey): Reference | undefined {
  indexPackages();
  indexEsModule(script);
  if (!exported.has(value)) searchPrivately(script);
  return exported.get(value) ?? unexported.get(value) ?? referenceByText(script, value);
}

/** The exports of a module with a top-level await cannot be listed synchronously, but those of a worker's can. */
function referenceByText({ file = '' }: Script, value: WeakKey): Reference | undefined {
  if (!awaitingModules.has(file) || typeof value !== 'function' || scriptOf(value)?.file !== file) return undefined;
  const [innermost] = internalsOf(value).scopes;
  const isTopLevel = variablesOf({ scopes: [innermost ?? {}] }).some(([, v]) => v === value);
  return isTopLevel ? extend(rootReference(file, 'esm'), { source: sourceOf(value) }) : undefined;
}
