// Reads the variables that a function uses from the scopes around it.
import { join } from 'node:path';
import { types } from 'node:util';
import type { Slot } from '../graph.ts';
import { idOf } from '../identities.ts';
import { isObject, isProgramGlobal } from '../origin/built-ins.ts';
import { HELPERS, VITE } from '../insides.ts';
import { type Internals, scopeWith, variablesOf } from '../origin/inspector.ts';
import { referenceWithin } from '../origin/packages.ts';
import { scriptOf } from '../origin/scripts.ts';
import { globalWith, importFrom, importMetaOf, lastingCollection, viteImportFrom } from '../read/revivers.ts';
import type { Analysis } from '../source/analyse.ts';
import type { Usage } from '../source/usage.ts';
import { DYNAMIC_IMPORT, IMPORT_META } from '../source/hidden-names.ts';
import { captureOf, into, Refusal, type Trail } from './refusal.ts';
import { callNode, type Writer } from './writer.ts';

export interface Subject {
  readonly fn: object;
  readonly analysis: Analysis;
  readonly internals: Internals;
  readonly trail: Trail;
}

type WeakCollection = WeakMap<object, unknown> | WeakSet<object>;

interface Captures {
  readonly slots: Map<string, Slot>;
  missing?: Record<string, string>;
}

function scopeOf(name: string, internals: Internals): object | undefined {
  return scopeWith(name, internals) ?? (isProgramGlobal(name) ? globalThis : undefined);
}

/** Whether a copy of the function does just what it does, whoever wrote it: it reads numbers and strings at most. */
export function capturesOnlyPrimitives({ analysis, internals }: Subject): boolean {
  const isPrimitive = ([name, usage]: [string, Usage]): boolean => {
    const scope = scopeOf(name, internals);
    const value = scope && read(scope, name)?.value;
    if (!scope && programGlobalsIn(name, usage).length > 0) return false;
    return !usage.assigned && (!scope || ['number', 'string', 'boolean', 'bigint'].includes(typeof value));
  };
  return [...analysis.free].every(isPrimitive) && analysis.dynamicImports.length + analysis.importMetas.length === 0;
}

export function writeCaptures(writer: Writer, subject: Subject): Captures {
  const { fn, analysis, internals } = subject;
  const captures: Captures = { slots: new Map() };
  for (const [name, usage] of analysis.free) {
    const trail = captureOf(subject.trail, fn, name);
    const scope = scopeOf(name, internals);
    const variable = scope && read(scope, name);
    const omission =
      writer.omission(fn, name) ?? (scope && !variable && `Cannot access '${name}' before initialization`);
    if (omission) {
      captures.missing = { ...captures.missing, [name]: omission };
      continue;
    }
    // A compiler's helper may replace itself with a better version on its first call.
    if (usage.assigned && !(variable?.value === fn && HELPERS.selfReplacing.test(name)))
      throw assignment(fn, name, trail);
    if (variable) captures.slots.set(name, writeVariable(writer, subject, variable.value, usage, trail));
    else if (programGlobalsIn(name, usage).length > 0) captures.slots.set(name, writeGlobals(writer, usage, trail));
  }
  if (analysis.dynamicImports.length > 0) captures.slots.set(DYNAMIC_IMPORT, forFile(writer, subject, importFrom));
  if (analysis.importMetas.length > 0) captures.slots.set(IMPORT_META, forFile(writer, subject, importMetaOf));
  return captures;
}

/** The program's own globals that a function reads as members, as in `globalThis.config`. */
function programGlobalsIn(name: string, { members }: Usage): string[] {
  if (name !== 'globalThis' && name !== 'global') return [];
  // One that the function assigns, such as a cache, belongs to the thread.
  return [...members].flatMap(([key, { assigned }]) => (!assigned && isProgramGlobal(key) ? key : []));
}

function writeGlobals(writer: Writer, usage: Usage, trail: Trail): Slot {
  const properties = programGlobalsIn('globalThis', usage).map((key) => ({
    key,
    value: writer.slot(Reflect.get(globalThis, key), into(trail, key), usage.members.get(key)),
  }));
  const globals = writer.add({ kind: 'object', base: 'object', properties });
  return writer.add({ kind: 'call', fn: writer.slot(globalWith, trail), args: [globals], data: false });
}

function read(scope: object, name: string): { value: unknown } | undefined {
  try {
    return { value: Reflect.get(scope, name) };
  } catch {
    return undefined;
  }
}

function assignment(fn: object, name: string, trail: Trail): Refusal {
  const script = scriptOf(fn);
  if (script?.owner === 'package') {
    return new Refusal(trail, `It uses a function that ${script.file} made, which keeps state in "${name}".`);
  }
  return new Refusal(
    trail,
    `It assigns to the captured variable "${name}", but each task would change only its own copy.`,
    'To count or gather across tasks, use an accumulator. To keep something from one task to the next, use perWorker.',
  );
}

/** Calls `revive` with the function's file. Code from no file, as in the shell, stands in the working folder. */
function forFile(writer: Writer, { fn, trail }: Subject, revive: object, ...more: unknown[]): Slot {
  const file = scriptOf(fn)?.file ?? join(process.cwd(), 'shell.js');
  return writer.add(callNode(writer, revive, [file, ...more], trail));
}

function writeVariable(writer: Writer, subject: Subject, value: unknown, usage: Usage, trail: Trail): Slot {
  if (trail.hop === VITE.dynamicImport) return forFile(writer, subject, viteImportFrom, process.cwd());
  if (trail.hop === VITE.importMeta && !usage.members.has('env')) return forFile(writer, subject, importMetaOf);
  if (isCompiledPrivateField(subject, value)) {
    const args = [value instanceof WeakMap, idOf(value), staticMembersIn(value, subject)];
    return writer.add(callNode(writer, lastingCollection, args, trail));
  }

  // What a package's closure takes from its module is that module's own, in whichever thread it runs.
  const isNameable = isObject(value) || (typeof value === 'symbol' && !Symbol.keyFor(value));
  const script = isNameable ? scriptOf(subject.fn) : undefined;
  const reference = script && script.owner !== 'program' ? referenceWithin(script, value as WeakKey) : undefined;
  return reference ? writer.add({ kind: 'reference', reference }) : writer.slot(value, trail, usage);
}

/** The entries for classes. A weak collection cannot be listed, so the classes around the function are looked up in it. */
function staticMembersIn(collection: WeakCollection, { fn, internals, trail }: Subject): [unknown, unknown][] {
  const candidates = new Set([fn, ...variablesOf(internals).map(([, value]) => value)]);
  for (let step: Trail | undefined = trail; step; step = step.parent) candidates.add(step.holder);
  return [...candidates]
    .filter((type) => typeof type === 'function' && collection.has(type))
    .map((type) => [type, collection instanceof WeakMap ? collection.get(type as object) : undefined]);
}

/** For older targets and decorated classes, compilers turn `#field` into a weak collection. No instance travels in it. */
function isCompiledPrivateField({ analysis }: Subject, value: unknown): value is WeakCollection {
  const isWeak = types.isWeakMap(value) || types.isWeakSet(value);
  return isWeak && [...analysis.free.keys()].some((name) => HELPERS.privateField.test(name));
}
