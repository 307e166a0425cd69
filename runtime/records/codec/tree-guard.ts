import { type Column, DEEPEST_COLUMN } from './format.ts';

/** Says that rows cannot be split into columns, and must be written as graphs. */
export class NotATreeError extends Error {}

const SUSPICIOUS_DEPTH = 12;
const SUSPICIOUS_ITEM_COUNT = 250_000;

/**
 * Stops a cyclic value from being split into columns, which would never end and can grow exponentially. Looking for
 * cycles is slow, so it looks only once, when the columns have become deep or long.
 */
export class TreeGuard {
  readonly #roots: Column[];
  #nestedItems = 0;
  #checked = false;

  constructor(roots: Column[]) {
    this.#roots = roots;
  }

  /** Throws a `NotATreeError` if it is not safe to gather `count` more values at `depth`. */
  admit(count: number, depth: number): void {
    if (depth > DEEPEST_COLUMN) throw new NotATreeError();
    if (depth < 3 || this.#checked) return;
    this.#nestedItems += count;
    if (depth < SUSPICIOUS_DEPTH && this.#nestedItems < SUSPICIOUS_ITEM_COUNT) return;
    this.#checked = true;
    for (const column of this.#roots) {
      for (let i = 0; i < column.length; i++) checkTree(column[i], new Map(), 0);
    }
  }
}

/**
 * Throws for a value that is cyclic or too deep. An object may be met a few times, but sharing at every level is
 * exponential too.
 */
function checkTree(value: unknown, visits: Map<object, number>, depth: number): void {
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return;
  const children = childrenOf(value).filter((child) => typeof child === 'object');
  if (children.length === 0) return;
  const visitCount = (visits.get(value) ?? 0) + 1;
  if (depth > DEEPEST_COLUMN || visitCount > 8) throw new NotATreeError();
  visits.set(value, visitCount);
  for (const child of children) checkTree(child, visits, depth + 1);
}

function childrenOf(value: object): unknown[] {
  if (Array.isArray(value)) return value;
  if (value instanceof Map || value instanceof Set) return [...value.keys(), ...value.values()] as unknown[];
  return Object.values(value);
}
