// Instances that define their own order, such as dates and decimals from packages.
import { isOfTemporal } from './built-in-serializers.ts';
import { RecordError } from './errors.ts';
import { preview } from './preview.ts';

const COMPARING_METHODS = ['compareTo', 'comparedTo', 'cmp'];

type Comparing = (this: object, other: object) => unknown;

const comparingByPrototype = new WeakMap<object, Comparing | null>();

/** Compares two instances as they say themselves. Gives nothing if they do not both define an order. */
export function compareByOwnOrder(a: object, b: object): number | undefined {
  const compare = comparingOf(a);
  if (compare) return compare === comparingOf(b) ? compareWith(compare, a, b) : undefined;
  const first = numericValueOf(a);
  const second = first === undefined || comparingOf(b) ? undefined : numericValueOf(b);
  return first === undefined || second === undefined ? undefined : compareNumbers(first, second);
}

/** NaN follows every number. */
export function compareNumbers(a: number | bigint, b: number | bigint): number {
  if (a < b) return -1;
  if (a > b) return 1;
  return Number(Number.isNaN(a)) - Number(Number.isNaN(b));
}

function comparingOf(instance: object): Comparing | null {
  const prototype = Object.getPrototypeOf(instance) as Record<string, unknown>;
  let compare = comparingByPrototype.get(prototype);
  if (compare === undefined) {
    const methods = comparingNames(prototype).map((name) => Reflect.get(prototype, name, instance));
    const own = methods.find((method) => typeof method === 'function') as Comparing | undefined;
    compare = own ?? temporalComparing(prototype);
    comparingByPrototype.set(prototype, compare);
  }
  return compare;
}

/** In other classes than those of long and semver, a method named `compare` may be no order at all. */
function comparingNames(prototype: object): string[] {
  return '__isLong__' in prototype || 'comparePre' in prototype ? ['compare'] : COMPARING_METHODS;
}

/** Temporal's values are compared by a static method of their class. */
function temporalComparing(prototype: object): Comparing | null {
  const type = prototype.constructor as { compare?: (a: object, b: object) => number } | undefined;
  if (!type?.compare || !isOfTemporal(prototype)) return null;
  return function (other) {
    return type.compare?.(this, other);
  };
}

function compareWith(compare: Comparing, a: object, b: object): number {
  const order = compare.call(a, b);
  // A decimal NaN has no order, even with itself. It goes last, as a number's does.
  if (isNoOrder(order)) return Number(isNoOrder(compare.call(a, a))) - Number(isNoOrder(compare.call(b, b)));
  if (typeof order === 'number' || typeof order === 'bigint') return Number(order);
  throw new RecordError(
    `Instances of ${a.constructor.name} sort by their method ${compare.name}, which gave ${preview(order)}. It must give a number below zero, zero, or one above zero.`,
  );
}

function isNoOrder(order: unknown): boolean {
  return order === null || Number.isNaN(order);
}

function numericValueOf(instance: { valueOf?: () => unknown }): number | bigint | undefined {
  if (instance.valueOf === Object.prototype.valueOf) return undefined;
  try {
    const value = instance.valueOf?.();
    return typeof value === 'number' || typeof value === 'bigint' ? value : undefined;
  } catch {
    // Some classes throw from valueOf to say that they have no numeric value.
    return undefined;
  }
}
