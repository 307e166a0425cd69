// A column that has been read, but whose values are not made yet. A loop that makes each row as it needs it lets V8 skip
// the parts that nothing uses, and leaves the collector nothing to copy.
import { compile, compiledOnce } from '../compile.ts';
import { doubleArray, integerArray } from '../number-arrays.ts';
import type { Column } from './format.ts';
import { constructorFor, createObject } from './structs.ts';

export type View =
  | { kind: 'values'; values: Column }
  /** Value `i` is from `offsets[i]` up to `offsets[i + 1]`. */
  | { kind: 'text'; text: string; offsets: Int32Array }
  | { kind: 'lists'; items: Column; offsets: Int32Array }
  /** Lists of `width` items each, most often numbers. */
  | { kind: 'vectors'; items: Column; width: number }
  /** Value `i` is `values[places[i]]`. */
  | { kind: 'repeated'; values: Column; places: Int32Array }
  | { kind: 'tuple'; parts: View[] }
  | { kind: 'struct'; prototype: object | null; names: string[]; parts: View[] };

export const FEWEST_ROWS_WORTH_COMPILING = 32;

/** Writes expressions that make a view's value at `index`, out of variables named `leaf0`, `leaf1` and so on. */
export class ViewSource {
  readonly leaves: unknown[] = [];

  /** Source that declares those variables, given the name of an array of `count` leaves. */
  static declarations(count: number, leaves: string): string {
    return Array.from({ length: count }, (_, i) => `const leaf${i} = ${leaves}[${i}];`).join('\n');
  }

  // The comments keep columns of different types from sharing compiled code, which is cached by its text.
  expression(view: View): string {
    switch (view.kind) {
      case 'values':
        return `${this.#leaf(view.values)}[index /* ${view.values.constructor.name} */]`;
      case 'text':
        return `${this.#leaf(view.text)}.slice(${this.#span(view.offsets)})`;
      case 'lists': {
        const cut = listCutter(view.items);
        return `${this.#leaf(cut)}(/* ${cut.name} */ ${this.#leaf(view.items)}, ${this.#span(view.offsets)})`;
      }
      case 'vectors':
        return vectorSource(this.#leaf(view.items), view);
      case 'repeated':
        return `${this.#leaf(view.values)}[${this.#leaf(view.places)}[index]]`;
      case 'tuple':
        return `[${view.parts.map((part) => this.expression(part)).join(', ')}]`;
      case 'struct':
        return this.#struct(view);
    }
  }

  #struct({ prototype, names, parts }: View & { kind: 'struct' }): string {
    const values = parts.map((part) => this.expression(part));
    if (prototype === null || names.some((name) => name in prototype)) {
      return `${this.#leaf(createObject)}(${this.#leaf(prototype)}, ${this.#leaf(names)}, [${values.join(', ')}])`;
    }
    if (prototype === Object.prototype) {
      return `{ ${names.map((name, i) => `${JSON.stringify(name)}: ${values[i]}`).join(', ')} }`;
    }
    const Instance = constructorFor(prototype, names);
    return `new ${this.#leaf(Instance)}(/* ${Instance.name} */ ${values.join(', ')})`;
  }

  #span(offsets: Int32Array): string {
    const name = this.#leaf(offsets);
    return `${name}[index], ${name}[index + 1]`;
  }

  #leaf(value: unknown): string {
    return `leaf${this.leaves.push(value) - 1}`;
  }
}

/** The text is kept, since making it for each frame takes a fifth as long as making the frame's rows. */
function vectorSource(name: string, { items, width }: View & { kind: 'vectors' }): string {
  const type = items.constructor.name;
  return compiledOnce(`vector ${name} ${type} ${width}`, () => {
    const numbers = Array.from({ length: width }, (_, place) => `${name}[index*${width}+${place}]`);
    return `[/* ${type} */ ${numbers.join()}]`;
  });
}

/** Makes every value. */
export function valuesOf(view: View, count: number): Column {
  if (view.kind === 'values') return view.values;
  if (count < FEWEST_ROWS_WORTH_COMPILING) {
    const values: unknown[] = [];
    for (let index = 0; index < count; index++) values.push(valueAt(view, index));
    return values;
  }
  const source = new ViewSource();
  const expression = source.expression(view);
  const makeAll = compiledOnce(`values of ${expression}`, () =>
    compile<(leaves: unknown[], count: number) => Column>(`(leaves, count) => {
      ${ViewSource.declarations(source.leaves.length, 'leaves')}
      const values = new Array(count);
      for (let index = 0; index < count; index++) values[index] = ${expression};
      return values;
    }`),
  );
  return makeAll(source.leaves, count);
}

/** Returns a function that makes the value at an index. */
export function makerOf(view: View): (index: number) => unknown {
  const source = new ViewSource();
  const expression = source.expression(view);
  const bind = compiledOnce(`maker of ${expression}`, () =>
    compile<(leaves: unknown[]) => (index: number) => unknown>(`(leaves) => {
      ${ViewSource.declarations(source.leaves.length, 'leaves')}
      return (index) => (${expression});
    }`),
  );
  return bind(source.leaves);
}

export function valueAt(view: View, index: number): unknown {
  switch (view.kind) {
    case 'values':
      return view.values[index];
    case 'text':
      return view.text.slice(view.offsets[index], view.offsets[index + 1]);
    case 'lists':
      return listCutter(view.items)(view.items as never, view.offsets[index], view.offsets[index + 1]);
    case 'vectors':
      return listCutter(view.items)(view.items as never, index * view.width, (index + 1) * view.width);
    case 'repeated':
      return view.values[view.places[index]];
    case 'tuple':
      return view.parts.map((part) => valueAt(part, index));
    case 'struct':
      return createObject(
        view.prototype,
        view.names,
        view.parts.map((part) => valueAt(part, index)),
      );
  }
}

function listCutter(items: Column): (items: never, start: number, end: number) => unknown[] {
  if (items instanceof Int32Array) return integerArray;
  return items instanceof Float64Array ? doubleArray : listOfAnything;
}

function listOfAnything(items: unknown[], start: number, end: number): unknown[] {
  return items.slice(start, end);
}
