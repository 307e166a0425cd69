// Names the values that JavaScript and Node provide, so that they travel by reference.
import { isBuiltin } from 'node:module';
import { runInNewContext } from 'node:vm';
import type { Reference } from '../graph.ts';
import { require } from '../on-demand.ts';
import { builtInModuleIn, loadedInternals } from '../insides.ts';

/** Node's globals that look like a program's: enumerable, with a plain value. */
const ENUMERABLE_GLOBALS = new Set([
  ...['global', 'atob', 'btoa', 'fetch', 'structuredClone', 'queueMicrotask', 'performance', 'crypto', 'navigator'],
  ...['setTimeout', 'setInterval', 'setImmediate', 'clearTimeout', 'clearInterval', 'clearImmediate'],
]);

/** Other getters are left alone: they load large modules, open streams or print warnings. */
const HARMLESS_GETTERS = new Set(['promises', 'globalAgent']);
const GETTERS_OF_LAST_RESORT = ['crypto', 'navigator', 'crypto.subtle', 'process.stdout', 'process.stderr'];

const references = new Map<unknown, Reference>();
const indexedModules = new Set<string>();
let modulesSeen = 0;

export function isProgramGlobal(name: string): boolean {
  const descriptor = Object.getOwnPropertyDescriptor(globalThis, name);
  return descriptor?.enumerable === true && 'value' in descriptor && !ENUMERABLE_GLOBALS.has(name);
}

export function isObject(value: unknown): value is object {
  return typeof value === 'function' || (typeof value === 'object' && value !== null);
}

/** Arrays such as `process.argv` are data of this process, not something that every thread has alike. */
function isNameable(value: unknown): boolean {
  return typeof value === 'symbol' || value === Array.prototype || (isObject(value) && !Array.isArray(value));
}

function index(value: unknown, reference: Reference, depth: number): void {
  if (!isNameable(value) || references.has(value)) return;
  references.set(value, reference);
  if (!isObject(value) || depth === 0) return;
  for (const key of Object.getOwnPropertyNames(value)) {
    if (key.startsWith('_') || key === 'mainModule' || key === 'constructor') continue;
    const member: unknown = HARMLESS_GETTERS.has(key)
      ? Reflect.get(value, key)
      : Object.getOwnPropertyDescriptor(value, key)?.value;
    index(member, { ...reference, path: [...reference.path, key] }, key === 'prototype' ? 1 : depth - 1);
  }
}

/** Node's other globals load on first touch, so they are left to `searchBuiltIns`. */
function indexGlobals(): void {
  references.set(globalThis, { from: 'global', module: '', path: [] });
  const ofJavaScript = runInNewContext('Object.getOwnPropertyNames(globalThis)') as string[];
  for (const name of [...ofJavaScript, 'process', 'Buffer', 'performance']) {
    index(Reflect.get(globalThis, name), { from: 'global', module: '', path: [name] }, 1);
  }
}

/** Brings the index up to date with the built-in modules that have been loaded. */
export function indexBuiltIns(): void {
  const loaded = loadedInternals();
  if (modulesSeen === 0) indexGlobals();
  for (const entry of loaded.slice(modulesSeen)) {
    const module = builtInModuleIn(entry);
    // Some modules, such as node:sqlite, are known only with the prefix.
    if (indexedModules.has(module) || module.startsWith('_') || !isBuiltin(`node:${module}`)) continue;
    indexedModules.add(module);
    const exports: unknown = require(`node:${module}`);
    // It may be known already as a member of another, and so without its own members.
    references.delete(exports);
    index(exports, { from: 'node', module, path: [] }, 2);
  }
  modulesSeen = loaded.length;
}

export function builtInReference(value: unknown): Reference | undefined {
  if (modulesSeen === 0) indexBuiltIns();
  return references.get(value);
}

/**
 * Searches behind getters too. That may load modules, so it is done only for a value of Node's that would be refused.
 */
export function searchBuiltIns(value: object): Reference | undefined {
  indexBuiltIns();
  const name = typeof value === 'function' ? value.name : undefined;
  const roots = [...indexedModules].map((module) => ({ from: 'node' as const, module }));
  const candidates: Reference[] = name
    ? [{ from: 'global' as const, module: '' }, ...roots].map((root) => ({ ...root, path: [name] }))
    : GETTERS_OF_LAST_RESORT.map((path) => ({ from: 'global', module: '', path: path.split('.') }));
  for (const candidate of candidates) {
    const root: unknown = candidate.from === 'node' ? require(`node:${candidate.module}`) : globalThis;
    const found = (candidate.path as string[]).reduce((owner, key) => (owner as Record<string, unknown>)?.[key], root);
    if (found === value) index(value, candidate, 1);
  }
  return references.get(value);
}

/**
 * The object that a class's standard decorators share. Where Node has no symbol for it, esbuild uses a registered one.
 */
export function metadataOf(type: object): object | undefined {
  const key = (Symbol as { metadata?: symbol }).metadata ?? Symbol.for('Symbol.metadata');
  const metadata: unknown = Object.getOwnPropertyDescriptor(type, key)?.value;
  return isObject(metadata) ? metadata : undefined;
}
