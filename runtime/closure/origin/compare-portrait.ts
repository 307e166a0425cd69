// Compares a value that a thread has made again with the portrait of the driver's.
//
// Using a value fills its caches, and that makes no difference to what it does. So unless the program is seen to change
// the value, the driver's may hold more than the thread's under a cache's name, and wherever a package sets a member
// lazily. What the thread's holds from the start came from the declaration, and must be the same under any name.
import type { Figure, Portrait } from '../graph.ts';
import { isObject } from './built-ins.ts';
import {
  adoptContents,
  CACHE_NAME,
  CONNECTION,
  GETTER,
  hasParts,
  hiddenParts,
  isBlank,
  labelOf,
  SHARED,
  SIZE,
  STREAM,
  textOf,
  variablesIn,
  visibleParts,
} from './portrait.ts';

const TIME_NAME = /start|last|next|time|created|reset/i;
/** A larger number under such a name is a time, in milliseconds. */
const EARLIEST_TIME = Date.UTC(2020);
/** So is a long fraction, from `performance.now`. */
const UPTIME = /^[1-9]\d*\.\d{3,}$/;
const RANDOM_ID_NAME = /^\W*_*(uu?id|\w*Uid|(client|instance)Id|idAssigner)$/;
/** Further down in a package's objects than this, a collection that has grown is the package's own bookkeeping. */
const DEEPEST_COLLECTION = 5;
/** How far a quick look goes. It is taken before each task, to find what the last one has changed. */
const QUICK = { figures: 100, inspections: 3 };

interface Visit {
  readonly figure: Figure;
  readonly value: object;
  readonly path: string;
  readonly depth: number;
  /** It lies under a cache's name. */
  readonly isInCache: boolean;
}

/**
 * Gives the way to the first real difference, such as `.options.limit`, or nothing if there is none. A cache whose
 * contents the portrait holds is given those, and is not compared.
 */
export function differenceFrom(portrait: Portrait, value: unknown, isQuick = false): string | undefined {
  if (!isObject(value)) return ' itself';
  const [first] = portrait.figures;
  const visits = new Map([[first, { figure: first, value, path: '', depth: 0, isInCache: false }]]);
  const left = isQuick ? { ...QUICK } : { figures: Infinity, inspections: Infinity };
  for (const visit of visits.values()) {
    const { figure, path, depth } = visit;
    if (left.figures-- === 0) break;
    if ([SHARED, STREAM, CONNECTION].includes(figure.label)) continue;
    if (figure.label !== labelOf(visit.value, depth === 0)) {
      if (visit.isInCache) continue;
      return path || ' itself';
    }
    if (figure.contents) adoptContents(visit.value, figure.contents);
    if (!hasParts(figure.label) || figure.contents) continue;
    const isInspected = figure.isInspected && left.inspections-- > 0;
    const difference = differenceInParts(portrait, visit, { isInspected, isQuick }, (next) => {
      if (!visits.has(next.figure) && !(isQuick && next.isInCache)) visits.set(next.figure, next);
    });
    if (difference !== undefined) return path + difference;
  }
  return undefined;
}

/** The name of a part that differs. Parts that are objects on both sides are handed to `visitLater`. */
function differenceInParts(
  portrait: Portrait,
  visit: Visit,
  { isInspected, isQuick }: { isInspected: boolean; isQuick: boolean },
  visitLater: (next: Visit) => void,
): string | undefined {
  const { figure, value, path, depth } = visit;
  const parts = new Map([
    ...visibleParts(value),
    ...(isInspected ? hiddenParts(value, variablesIn(figure), true) : []),
  ]);
  if (hasSize(figure) && parts.has(SIZE) && figure.parts.get(SIZE) !== textOf(parts.get(SIZE))) {
    return !visit.isInCache && hasGrownForReal(portrait, visit) ? SIZE : undefined;
  }
  for (const name of new Set([...figure.parts.keys(), ...parts.keys()])) {
    if (!isInspected && /^( → |\.#)/.test(name)) continue;
    const expected = figure.parts.get(name);
    const isInCache = visit.isInCache || isCache(portrait, figure, name);
    const actual = parts.has(name) ? parts.get(name) : lazyMember(value, name);
    if (typeof expected === 'number' && isObject(actual)) {
      visitLater({
        figure: portrait.figures[expected],
        value: actual,
        path: path + name.replace(GETTER, ''),
        depth: depth + 1,
        isInCache,
      });
    } else if (isInCache && (isQuick || isStartingValue(actual) || isBlank(expected))) {
      continue;
    } else if (differs(portrait, figure, name, actual)) {
      return name;
    }
  }
  return undefined;
}

/** A member that is only called `size`, such as a field of a schema, is an object and makes its owner no collection. */
function hasSize({ parts }: Figure): boolean {
  return typeof parts.get(SIZE) === 'string';
}

/** Whether the driver's value may hold more than the thread's in this part. */
function isCache({ figures, isStrict }: Portrait, { parts, isOwn }: Figure, name: string): boolean {
  const part = parts.get(name);
  if (isStrict || (typeof part === 'number' && figures[part].contents)) return false;
  // In the program's own objects, a name such as `lastName` or `errors` is as likely to be data.
  return isOwn ? /cache|memo/i.test(name) : CACHE_NAME.test(name);
}

/** Whether an empty cache could hold it, as a counter, a flag or a place for the last result. */
function isStartingValue(value: unknown): boolean {
  return (
    !value || value === true || value === 1 || value === -1 || (typeof value === 'number' && !Number.isFinite(value))
  );
}

/** Reads a member that is still a lazy getter here. On the driver, the getter has replaced itself with its value. */
function lazyMember(owner: object, name: string): unknown {
  try {
    return name.startsWith('.') ? Reflect.get(owner, name.slice(1)) : undefined;
  } catch {
    return undefined;
  }
}

function differs(portrait: Portrait, figure: Figure, name: string, actual: unknown): boolean {
  const expected = figure.parts.get(name);
  const found = isObject(actual) ? 0 : textOf(actual, name);
  if (expected === found || name.startsWith(GETTER) || figure.parts.has(GETTER + name)) return false;
  if (!isBlank(expected) && !isBlank(found))
    return portrait.isStrict || portrait.hasChance || figure.isOwn || !isStamp(name, expected);
  if (isBlank(expected) && isBlank(found)) return false;
  if (typeof expected === 'number' && leadsToConnection(portrait, portrait.figures[expected])) return false;
  return portrait.isStrict || figure.isOwn || hasSize(figure);
}

/** Whether the part is a time or a random id that a package gave the value, as limiters and clients do. */
function isStamp(name: string, expected: string | number | undefined): boolean {
  const time = Number(/^number (.*)/.exec(String(expected))?.[1]);
  if (TIME_NAME.test(name) && (time > EARLIEST_TIME || UPTIME.test(String(time)))) return true;
  return RANDOM_ID_NAME.test(name);
}

/** Whether a collection's other size is a real difference. A pool's list of connections does not count. */
function hasGrownForReal(portrait: Portrait, { figure, depth }: Visit): boolean {
  if (leadsToConnection(portrait, figure)) return false;
  return portrait.isStrict || figure.isOwn || depth <= DEEPEST_COLLECTION;
}

function leadsToConnection({ figures }: Portrait, start: Figure): boolean {
  const reached = new Set([start]);
  for (const { label, parts } of reached) {
    if (label === CONNECTION) return true;
    // The way back to the value itself would lead to everything.
    for (const part of parts.values()) if (typeof part === 'number' && part > 0) reached.add(figures[part]);
  }
  return false;
}
