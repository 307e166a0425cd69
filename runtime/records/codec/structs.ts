// Objects that share their fields: taking them apart, and making them again.
import { compile, compiledOnce } from '../compile.ts';
import { defineField, type Fields } from '../kinds.ts';
import type { Column } from './format.ts';
import { FEWEST_ROWS_WORTH_SPLITTING, splitObjects } from './split-columns.ts';

const MOST_FIELDS = 128;

type Constructor = new (...values: unknown[]) => object;

const classNumbers = new WeakMap<object, number>();
let classCount = 0;
let constructorCount = 0;

/**
 * Splits objects of one class into a column for each field. It returns nothing unless every one has the same fields, in
 * the same order.
 */
export function splitFields(objects: object[]): { names: string[]; columns: Column[] } | undefined {
  const names = Object.keys(objects[0]);
  if (names.length === 0 || names.length > MOST_FIELDS) return undefined;
  if (objects.length < FEWEST_ROWS_WORTH_SPLITTING || inheritsEnumerableFields(objects[0])) {
    if (!objects.every((object) => hasExactly(object, names))) return undefined;
    return { names, columns: names.map((name) => objects.map((object) => (object as Fields)[name])) };
  }
  // Objects that differ mostly do so at once, and are then not worth compiling for.
  if (!hasExactly(objects[1], names)) return undefined;
  const columns = splitObjects(objects, names);
  return columns && { names, columns };
}

/** Makes a constructor that only sets the fields, since the class's real one must not run again. */
export function constructorFor(prototype: object, names: string[]): Constructor {
  if (!classNumbers.has(prototype)) classNumbers.set(prototype, classCount++);
  return compiledOnce(`construct ${classNumbers.get(prototype)} ${JSON.stringify(names)}`, () => {
    const Instance =
      compile<Constructor>(`function Instance${constructorCount++}(${names.map((_, i) => `value${i}`).join(', ')}) {
      ${names.map((name, i) => `this[${JSON.stringify(name)}] = value${i};`).join('\n')}
    }`);
    return Object.assign(Instance, { prototype });
  });
}

export function createObject(prototype: object | null, names: string[], values: unknown[]): object {
  const object = prototype === Object.prototype ? {} : (Object.create(prototype) as object);
  names.forEach((name, i) => defineField(object, name, values[i]));
  return object;
}

function hasExactly(object: object, names: string[]): boolean {
  const own = Object.keys(object);
  if (own.length !== names.length) return false;
  for (let i = 0; i < own.length; i++) {
    if (own[i] !== names[i]) return false;
  }
  return true;
}

function inheritsEnumerableFields(object: object): boolean {
  const prototype = Object.getPrototypeOf(object) as object | null;
  return prototype !== null && (Object.keys(prototype).length > 0 || inheritsEnumerableFields(prototype));
}
