// Quicker ways to do some of what JavaScript has built in. Each use in a user's function gets its own copy, so that V8
// sees one kind of value and one callback there. They are compiled again from their text, so they may use nothing but
// their arguments and globals.
import type { MethodCall, Spreading } from './as-written.ts';
import type { Natives } from './natives.ts';

type Callback = (...args: unknown[]) => unknown;
type WithCallback = (receiver: unknown, callback: Callback) => unknown;

/** For `array.map(callback)`. V8's own leaves optimized code for each array whose results are fractions. */
export function mapping(natives: Natives, asWritten: MethodCall): WithCallback {
  return (array, callback) => {
    if (!Array.isArray(array) || array.map !== natives.map || array.constructor !== natives.Array) {
      return asWritten(array, callback);
    }
    const { length } = array;
    const results = new Array<unknown>(length);
    for (let index = 0; index < length; index++) {
      if (index in array) results[index] = callback(array[index], index, array);
    }
    return results;
  };
}

/** For `Array.from({ length }, callback)`. V8's own looks each index up in the object, and never inlines the callback. */
export function generating(natives: Natives): (type: ArrayConstructor, length: number, callback: Callback) => unknown {
  // V8 keeps a longer array in a dictionary if it is made at its full length.
  const longest = 2 ** 24;
  return (type, length, callback) => {
    const isPlain = type === natives.Array && type.from === natives.from;
    if (!isPlain || !Number.isInteger(length) || length < 0 || length > longest) return type.from({ length }, callback);
    const results = new Array<unknown>(length);
    for (let index = 0; index < length; index++) results[index] = callback(undefined, index);
    return results;
  };
}

/** For `[...new Set(items)]`. Searching a few items takes less time than making a table and hashing each of them. */
export function deduplicating(natives: Natives): (type: SetConstructor, items: Iterable<unknown>) => unknown[] {
  const mostSearched = 24;
  return (type, items) => {
    const isFew =
      Array.isArray(items) && items.length <= mostSearched && items[Symbol.iterator] === natives.arrayIterator;
    const isPlain =
      type === natives.Set &&
      type.prototype.add === natives.add &&
      type.prototype[Symbol.iterator] === natives.setIterator;
    if (!isFew || !isPlain) return [...new type(items)];
    const distinct: unknown[] = [];
    for (let index = 0; index < items.length; index++) {
      const item: unknown = items[index];
      // A set turns -0 into 0.
      if (!distinct.includes(item)) distinct.push(item === 0 ? 0 : item);
    }
    return distinct;
  };
}

/** For `new Set([...first, ...second])`. From Node 22 on, `union` copies the first set's table as it is. */
export function uniting(
  natives: Natives,
  spreadFirst: Spreading,
  spreadSecond: Spreading,
): (type: SetConstructor, first: unknown, second: unknown) => Set<unknown> {
  type Unitable = Set<unknown> & { union(other: Unitable): Set<unknown> };
  const isPlain = (set: unknown): set is Unitable =>
    set instanceof Set &&
    set.constructor === natives.Set &&
    (set as Unitable).union === natives.union &&
    set.keys === natives.setIterator &&
    set[Symbol.iterator] === natives.setIterator;
  return (type, first, second) =>
    type === natives.Set && type.prototype.add === natives.add && isPlain(first) && isPlain(second)
      ? first.union(second)
      : new type([...spreadFirst(first), ...spreadSecond(second)]);
}

/** For `text.split(separator)[index]`, which cuts every piece to keep one. */
export function cutting(
  natives: Natives,
  asWritten: MethodCall,
): (text: unknown, separator: string, index: number) => unknown {
  return (text, separator, index) => {
    if (typeof text !== 'string' || text.split !== natives.split)
      return (asWritten(text, separator) as unknown[])[index];
    let start = 0;
    for (let skipped = 0; skipped < index; skipped++) {
      const found = text.indexOf(separator, start);
      if (found < 0) return undefined;
      start = found + separator.length;
    }
    const end = text.indexOf(separator, start);
    return text.slice(start, end < 0 ? text.length : end);
  };
}

/** For `numbers.sort((a, b) => a - b)` and its reverse. V8's own calls the function for every comparison. */
export function sortingNumbers(natives: Natives, asWritten: MethodCall, isDescending: boolean): WithCallback {
  const mostInserted = 64;

  // NaN has no place in the order, and a sort must keep -0 and 0 in the order that they came.
  function areOrdinaryNumbers(items: unknown[]): items is number[] {
    for (let index = 0; index < items.length; index++) {
      const item = items[index];
      if (typeof item !== 'number' || item !== item || Object.is(item, -0)) return false;
    }
    return true;
  }

  function insertEach(numbers: number[]): void {
    for (let next = 1; next < numbers.length; next++) {
      const number = numbers[next];
      let place = next;
      for (; place > 0 && (isDescending ? numbers[place - 1] < number : numbers[place - 1] > number); place--) {
        numbers[place] = numbers[place - 1];
      }
      numbers[place] = number;
    }
  }

  function sortAsTyped(numbers: number[]): void {
    const sorted = new Float64Array(numbers.length);
    for (let index = 0; index < sorted.length; index++) sorted[index] = numbers[index];
    sorted.sort();
    if (isDescending) sorted.reverse();
    for (let index = 0; index < sorted.length; index++) numbers[index] = sorted[index];
  }

  return (array, compare) => {
    const isPlain = Array.isArray(array) && array.sort === natives.sort && Object.isExtensible(array);
    if (!isPlain || natives.isProxy(array) || !areOrdinaryNumbers(array)) return asWritten(array, compare);
    if (array.length <= mostInserted) insertEach(array);
    else sortAsTyped(array);
    return array;
  };
}

/** For `dividend % divisor`. Beyond 32 bits, as with hashes and times, V8 calls a slow routine of the processor's. */
export function dividing(): (dividend: number, divisor: number) => number {
  // Below this, the multiple of the divisor and the subtraction are both exact.
  const largest = 2 ** 52;
  return (dividend, divisor) => {
    const isPlain = typeof dividend === 'number' && dividend > 0 && dividend < largest;
    if (!isPlain || typeof divisor !== 'number' || !(divisor > 0) || (divisor | 0) !== divisor)
      return dividend % divisor;
    if ((dividend | 0) === dividend) return (dividend | 0) % (divisor | 0);
    const rest = dividend - Math.floor(dividend / divisor) * divisor;
    // The quotient may have been rounded up to a whole number.
    const remainder = rest < 0 ? rest + divisor : rest;
    // V8 stores an integer more compactly when it is told that it is one.
    return (remainder | 0) === remainder ? remainder | 0 : remainder;
  };
}
