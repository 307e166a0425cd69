// Splits rows into a column for each of their members. Code is generated for each shape of row: reading a member whose
// name is in a variable is many times slower, and code that has seen arrays of several kinds makes V8 box their numbers.
import { compile, compiledOnce } from '../compile.ts';
import { type Column, LONGEST_TUPLE } from './format.ts';

export const FEWEST_ROWS_WORTH_SPLITTING = 16;

type Splitter = (rows: object[], names: string[], toItems: typeof withoutTyping) => Column[] | undefined;

/** Splits arrays of one length into a column for each index. It returns nothing if any has a hole. */
export function splitArrays(arrays: unknown[][]): Column[] | undefined {
  const [first] = arrays;
  const kinds = `${typeof first.at(0)} ${typeof first.at(-1)}`;
  const split = compiledOnce(`split ${first.length} places ${kinds}`, () => compileSplitter([...first.keys()], ''));
  return split(arrays, [], withoutTyping);
}

/**
 * Splits objects that inherit nothing enumerable into a column for each field. It returns nothing unless each has just
 * these fields, in this order.
 */
export function splitObjects(objects: object[], names: string[]): Column[] | undefined {
  // V8 answers `for...in` from a list that it keeps for each shape, where `Object.keys` makes an array for each object.
  const check = `let count = 0;
    for (const name in row) if (name !== names[count++]) return undefined;
    if (count !== names.length) return undefined;`;
  const split = compiledOnce(`split ${JSON.stringify(names)}`, () => compileSplitter(names, check));
  return split(objects, names, withoutTyping);
}

// Each column is a typed array for as long as it has had only numbers.
function compileSplitter(members: (string | number)[], check: string): Splitter {
  const each = (write: (member: string, i: number) => string, separator = '\n'): string =>
    members.map((member, i) => write(JSON.stringify(member), i)).join(separator);
  const store = (member: string, i: number): string => `const value${i} = row[${member}];
    if (items${i} === undefined && typeof value${i} === 'number') {
      (numbers${i} ??= new Float64Array(rows.length))[index] = value${i};
    } else {
      if (value${i} === undefined && !(${member} in row)) return undefined;
      (items${i} ??= withoutTyping(numbers${i}, index, rows.length))[index] = value${i};
    }`;
  return compile(`(rows, names, withoutTyping) => {
    ${each((_, i) => `let numbers${i}, items${i};`)}
    for (let index = 0; index < rows.length; index++) {
      const row = rows[index];
      ${check}
      ${each(store)}
    }
    return [${each((_, i) => `items${i} ?? numbers${i}`, ', ')}];
  }`);
}

/** A plain array of that length, which starts with the first `count` numbers. */
function withoutTyping(numbers: Float64Array | undefined, count: number, length: number): unknown[] {
  const items = new Array<unknown>(length);
  for (let i = 0; i < count; i++) items[i] = numbers![i];
  return items;
}

/** All the items of the lists in one typed array, if they are all numbers. */
export function joinNumbers(lists: unknown[][], total: number): Float64Array | undefined {
  // Only the arrays' own methods read them, which never change how they are stored. `every` passes over holes.
  const isNumber = (item: unknown): boolean => typeof item === 'number';
  if (total === 0 || !lists.every((list) => !list.includes(undefined) && list.every(isNumber))) return undefined;
  const numbers = new Float64Array(total);
  let next = 0;
  for (const list of lists) {
    numbers.set(list as number[], next);
    next += list.length;
  }
  return numbers;
}

/** The same for arrays of one length, by code that sees only arrays like these. */
export function joinVectors(vectors: unknown[][]): Float64Array | undefined {
  const [first] = vectors;
  if (vectors.length < FEWEST_ROWS_WORTH_SPLITTING || typeof first.at(0) !== 'number') return undefined;
  const join = compiledOnce(
    `join vectors ${Math.min(first.length, LONGEST_TUPLE)} ${Number.isInteger(first.at(0))}`,
    () =>
      compile<(vectors: unknown[][], width: number) => Float64Array | undefined>(`(vectors, width) => {
      const numbers = new Float64Array(vectors.length * width);
      for (let index = 0, next = 0; index < vectors.length; index++) {
        const vector = vectors[index];
        for (let place = 0; place < width; place++) {
          const item = vector[place];
          if (typeof item !== 'number') return undefined;
          numbers[next++] = item;
        }
      }
      return numbers;
    }`),
  );
  return join(vectors, first.length);
}
