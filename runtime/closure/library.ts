// Lets Hibana's own task-side code travel by name, which needs neither the parser nor the inspector.
import './not-bundled.ts';
import type { Reference } from './graph.ts';

/**
 * An object with this method decides how it travels: as a call of a library function, or not at all.
 * `refuse` is a sentence or two that say what the object is and what to do instead.
 */
export const TRAVEL: unique symbol = Symbol.for('hibana.travel');

export type Travel = { revive: (...args: never[]) => unknown; args: unknown[] } | { refuse: string };

export interface Traveller {
  [TRAVEL](): Travel;
}

export const RUNTIME_URL = new URL('..', import.meta.url).href;

const references = new WeakMap<object, Reference>();
const exportsByModule = new Map<string, Record<string, object>>();
const partials = new WeakMap<object, { fn: object; args: unknown[] }>();

/** Makes these exports of the calling module, and so their instances, travel by name. */
export function markLibraryModule(url: string, exports: Record<string, object>): void {
  const module = url.slice(RUNTIME_URL.length);
  exportsByModule.set(module, { ...exportsByModule.get(module), ...exports });
  for (const [name, value] of Object.entries(exports)) {
    references.set(value, { from: 'hibana', module, path: [name] });
    const { prototype } = value as { prototype?: object };
    if (prototype) references.set(prototype, { from: 'hibana', module, path: [name, 'prototype'] });
  }
}

/** `fn` with leading arguments. It travels as `fn` and `args`. */
export function partial<Leading extends unknown[], Rest extends unknown[], Result>(
  fn: (...args: [...Leading, ...Rest]) => Result,
  ...args: Leading
): (...rest: Rest) => Result {
  const applied = (fn as (...all: unknown[]) => Result).bind(undefined, ...args);
  partials.set(applied, { fn, args });
  return applied;
}

export function libraryReference(value: object): Reference | undefined {
  return references.get(value);
}

/** What the module marked, if this thread has loaded it. */
export function markedExports(module: string): Record<string, object> | undefined {
  return exportsByModule.get(module);
}

export function partialParts(value: object): { fn: object; args: unknown[] } | undefined {
  return partials.get(value);
}
