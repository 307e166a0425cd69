// Makes the portrait of a value that threads will make again.
import { types } from 'node:util';
import type { Figure } from '../graph.ts';
import { isObject } from '../origin/built-ins.ts';
import { referenceWithin } from '../origin/packages.ts';
import {
  CACHE_NAME,
  contentsOf,
  GETTER,
  hasParts,
  hasPrivateFields,
  hiddenParts,
  labelOf,
  SHARED,
  textOf,
  VARIABLE,
  visibleParts,
} from '../origin/portrait.ts';
import { objectReference } from '../origin/references.ts';
import { type Script, scriptOf } from '../origin/scripts.ts';
import { analyse } from '../source/analyse.ts';
import { sourceOf } from '../source/function-text.ts';

const MOST_FIGURES = 20_000;
/** The inspector takes a fraction of a millisecond for each value, so only this many, the nearest, are inspected. */
const MOST_INSPECTED = { functions: 32, getters: 500, objects: 200 };

/**
 * A package's function that is found through more closures than this is one of its helpers, and no part of the value.
 */
const DEEPEST_CLOSURE = 1;

/** The variables of each lazy getter are read once, since they do not change. */
const variablesOfGetters = new WeakMap<object, Map<string, unknown>>();

interface Subject {
  readonly value: object;
  readonly kind: keyof typeof MOST_INSPECTED;
  readonly isInOwn: boolean;
  /** The name of the part that it was first found as. */
  readonly name: string;
  /** How many functions' variables lie on the way to it. */
  readonly closures: number;
}

/** `objects` are the values that the figures stand for. */
export function drawPortrait(root: object): { figures: Figure[]; objects: object[] } {
  const indexes = new Map<object, number>();
  const subjects: Subject[] = [];
  const inspectionsLeft = { ...MOST_INSPECTED };
  const indexOf = (value: object, name: string, isInOwn: boolean, closures: number): number => {
    if (!indexes.has(value)) {
      const kind =
        typeof value !== 'function' || types.isProxy(value)
          ? 'objects'
          : name.startsWith(GETTER)
            ? 'getters'
            : 'functions';
      indexes.set(value, subjects.push({ value, kind, isInOwn, closures, name }) - 1);
    }
    return indexes.get(value) as number;
  };

  indexOf(root, '', false, 0);
  const figures: Figure[] = [];
  for (const { value, kind, isInOwn, closures, name: foundAs } of subjects) {
    const isShared = value !== root && (figures.length >= MOST_FIGURES || isClass(value) || objectReference(value));
    const label = isShared ? SHARED : labelOf(value, value === root);
    const parts = new Map<string, string | number>();
    const contents = isInOwn && hasParts(label) ? contentsIfCache(value, foundAs) : undefined;
    if (!hasParts(label) || contents) {
      figures.push({ label, parts, isInspected: false, isOwn: false, contents });
      continue;
    }
    const hasHiddenParts =
      kind === 'objects' ? hasPrivateFields(value) : kind === 'getters' || isInOwn || closures <= DEEPEST_CLOSURE;
    const isInspected = hasHiddenParts && inspectionsLeft[kind]-- > 0;
    const isOwn = isMadeByProgram(value, isInspected) ?? isInOwn;
    for (const [name, part] of [...visibleParts(value), ...(isInspected ? inspect(value, kind) : [])]) {
      parts.set(
        name,
        isObject(part)
          ? indexOf(part, name, isOwn, closures + Number(kind === 'functions' && name.startsWith(VARIABLE)))
          : textOf(part, name),
      );
    }
    figures.push({ label, parts, isInspected, isOwn });
  }
  return { figures, objects: [...indexes.keys()] };
}

function contentsIfCache(value: object, name: string): Uint8Array | undefined {
  return CACHE_NAME.test(name) && !Object.isFrozen(value) ? contentsOf(value) : undefined;
}

function isClass(value: object): boolean {
  return typeof value === 'function' && sourceOf(value).startsWith('class');
}

/** Gives nothing for plain data, which belongs to whatever holds it. */
function isMadeByProgram(value: object, isInspected: boolean): boolean | undefined {
  if (types.isProxy(value)) return undefined;
  if (typeof value === 'function') return isInspected && scriptOf(value)?.owner === 'program';
  const type: unknown = (Object.getPrototypeOf(value) as object | null)?.constructor;
  const script = typeof type === 'function' ? scriptOf(type) : undefined;
  return script && script.owner === 'program';
}

/**
 * Reads private fields or a function's variables. A module's variables are left out: threads have or capture their own.
 */
function inspect(value: object, kind: Subject['kind']): Map<string, unknown> {
  const names = typeof value === 'function' ? [...(analyse(value)?.free.keys() ?? [])] : [];
  if (kind !== 'objects' && names.length === 0) return new Map();
  const parts = variablesOfGetters.get(value) ?? hiddenParts(value, names, false);
  // A package that is wrapped in a function, as lodash is, keeps its own variables there.
  const script = kind === 'functions' ? scriptOf(value) : undefined;
  for (const [name, part] of script?.owner === 'package' ? parts : []) {
    if (isObject(part) && referenceWithin(script as Script, part)) parts.delete(name);
  }
  if (kind === 'getters') variablesOfGetters.set(value, parts);
  return parts;
}
