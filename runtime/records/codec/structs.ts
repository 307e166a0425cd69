// Objects that share their fields. Code is generated for each shape, because reading or setting a field whose name is
// in a variable is many times slower than doing so by a literal name.
import { compile, compiledOnce } from '../compile.ts';
import { defineField, type Fields } from '../kinds.ts';
import type { Column } from './format.ts';

const MOST_FIELDS = 128;
const FEWEST_OBJECTS_WORTH_COMPILING = 16;

type Constructor = new (...values: unknown[]) => object;

const classNumbers = new WeakMap<object, number>();
let classCount = 0;
let constructorCount = 0;

/** Returns nothing unless every object has the same fields, in the same order. */
export function splitFields(objects: object[]): { names: string[]; columns: Column[] } | undefined {
  const names = Object.keys(objects[0]);
  if (names.length === 0 || names.length > MOST_FIELDS) return undefined;
  for (const object of objects) {
    if (!hasExactly(object, names)) return undefined;
  }
  if (objects.length < FEWEST_OBJECTS_WORTH_COMPILING) {
    return { names, columns: names.map((name) => objects.map((object) => (object as Fields)[name])) };
  }
  const split = compiledOnce(`split ${JSON.stringify(names)}`, () => compileSplitter(names));
  return { names, columns: split(objects) };
}

/** A stand-in with a name of its own that only sets the fields: the class's real constructor must not run again. */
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

function compileSplitter(names: string[]): (objects: object[]) => Column[] {
  return compile(`(objects) => {
    ${names.map((_, i) => `const column${i} = new Array(objects.length);`).join('\n')}
    for (let row = 0; row < objects.length; row++) {
      const object = objects[row];
      ${names.map((name, i) => `column${i}[row] = object[${JSON.stringify(name)}];`).join('\n')}
    }
    return [${names.map((_, i) => `column${i}`).join(', ')}];
  }`);
}
