// V8 stores an array's items as small integers, as doubles or as pointers. It learns which from the place in the code
// that makes and fills the array, and each place learns only one way. So the two loops here look alike, but must stay
// apart: numbers that are stored as pointers make every function that reads them slower.

/** An array of `items[start]` up to `items[end]`. */
export function integerArray(items: Int32Array, start: number, end: number): number[] {
  const array = new Array<number>(end - start);
  for (let i = 0; i < array.length; i++) array[i] = items[start + i];
  return array;
}

export function doubleArray(items: Float64Array, start: number, end: number): number[] {
  const array = new Array<number>(end - start);
  for (let i = 0; i < array.length; i++) array[i] = items[start + i];
  return array;
}

/** A copy that is stored as an array literal of these numbers would be. Undefined if it is empty or holds anything else. */
export function numberArrayOf(items: readonly unknown[]): number[] | undefined {
  if (items.length === 0 || !items.every((item) => typeof item === 'number')) return undefined;
  const areIntegers = items.every((item) => Object.is(item, item | 0));
  return Array.from(areIntegers ? Int32Array.from(items) : Float64Array.from(items));
}
