// Objects that share their fields, to columns and back. Code is generated for each shape, because reading or setting a
// field whose name is in a variable is many times slower than doing so by a literal name.
import { compile } from '../compile.ts';
import { defineField, type Fields } from '../kinds.ts';
import type { Column } from './format.ts';

const MOST_FIELDS = 128;
const FEWEST_ROWS_WORTH_COMPILING = 16;
const MOST_SHAPES_KEPT = 256;

type Splitter = (objects: object[]) => Column[];
type Assembler = (columns: Column[]) => object[];

const splitters = new Map<string, Splitter>();
const assemblers = new WeakMap<object, Map<string, Assembler>>();

/** Returns nothing unless every object has the same fields, in the same order. */
export function splitFields(objects: object[]): { names: string[]; columns: Column[] } | undefined {
  const names = Object.keys(objects[0]);
  if (names.length === 0 || names.length > MOST_FIELDS) return undefined;
  for (const object of objects) {
    if (!hasExactly(object, names)) return undefined;
  }
  if (objects.length < FEWEST_ROWS_WORTH_COMPILING) {
    return { names, columns: names.map((name) => objects.map((object) => (object as Fields)[name])) };
  }
  return { names, columns: forShape(splitters, names, compileSplitter)(objects) };
}

export function assembleObjects(prototype: object | null, names: string[], columns: Column[]): object[] {
  const count = columns[0].length;
  if (prototype === null || count < FEWEST_ROWS_WORTH_COMPILING || names.some((name) => name in prototype)) {
    return Array.from({ length: count }, (_, row) =>
      createObject(
        prototype,
        names,
        columns.map((column) => column[row]),
      ),
    );
  }
  const known = assemblers.get(prototype) ?? new Map<string, Assembler>();
  assemblers.set(prototype, known);
  const create = prototype === Object.prototype ? compileLiteralAssembler : compileInstanceAssembler;
  return forShape(known, names, (shape) => create(shape, prototype))(columns);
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

function forShape<T>(known: Map<string, T>, names: string[], create: (names: string[]) => T): T {
  const shape = JSON.stringify(names);
  let compiled = known.get(shape);
  if (!compiled) {
    if (known.size === MOST_SHAPES_KEPT) known.clear();
    known.set(shape, (compiled = create(names)));
  }
  return compiled;
}

function compileSplitter(names: string[]): Splitter {
  return compile(`(objects) => {
    ${names.map((_, i) => `const column${i} = new Array(objects.length);`).join('\n')}
    for (let row = 0; row < objects.length; row++) {
      const object = objects[row];
      ${names.map((name, i) => `column${i}[row] = object[${JSON.stringify(name)}];`).join('\n')}
    }
    return [${names.map((_, i) => `column${i}`).join(', ')}];
  }`);
}

function compileLiteralAssembler(names: string[]): Assembler {
  return compile(
    assemblyLoop(names, `{ ${names.map((name, i) => `${JSON.stringify(name)}: column${i}[row]`).join(', ')} }`),
  );
}

// The class's own constructor must not run again, so a stand-in with its prototype makes the instances.
function compileInstanceAssembler(names: string[], prototype: object): Assembler {
  const values = names.map((_, i) => `value${i}`);
  return compile<(prototype: object) => Assembler>(`(prototype) => {
    function Instance(${values.join(', ')}) {
      ${names.map((name, i) => `this[${JSON.stringify(name)}] = ${values[i]};`).join('\n')}
    }
    Instance.prototype = prototype;
    return ${assemblyLoop(names, `new Instance(${names.map((_, i) => `column${i}[row]`).join(', ')})`)};
  }`)(prototype);
}

function assemblyLoop(names: string[], objectAtRow: string): string {
  return `([${names.map((_, i) => `column${i}`).join(', ')}]) => {
    const objects = new Array(column0.length);
    for (let row = 0; row < objects.length; row++) objects[row] = ${objectAtRow};
    return objects;
  }`;
}
