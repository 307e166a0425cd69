// A batch of values that are decoded but not yet made. Generated code makes each row when it is needed, so V8 can leave
// out what nothing uses, and the collector has nothing to copy.
import { compile, compiledOnce } from '../../../../records/compile.ts';

export type Values = Int32Array | Uint32Array | Float32Array | Float64Array | unknown[];

export type LeafView =
  /** With `ids`, `values` is a dictionary. */
  | { readonly kind: 'values'; readonly values: Values; readonly ids?: Int32Array }
  | { readonly kind: 'text'; readonly text: string; readonly starts: Int32Array; readonly ends: Int32Array };

export type View =
  | LeafView
  | { readonly kind: 'constant'; readonly value: unknown }
  /** `standIn` is a class to use in place of `Date`. */
  | { readonly kind: 'dates'; readonly milliseconds: View; readonly standIn?: new (milliseconds: number) => object }
  /** Value `i` is null if `slots[i]` is negative, and otherwise that value of `present`. */
  | { readonly kind: 'nullable'; readonly slots: Int32Array; readonly present: View }
  /** Value `i` is the items from `offsets[i]` up to `offsets[i + 1]`. */
  | { readonly kind: 'lists'; readonly offsets: Int32Array; readonly items: unknown[] }
  | StructView;

export interface StructView {
  readonly kind: 'struct';
  readonly fields: ReadonlyMap<string, View>;
}

/** Writes expressions that make a view's values, out of variables named `leaf0`, `leaf1` and so on. */
export class ExpressionWriter {
  readonly leaves: unknown[] = [];

  /** The value at the index that the expression `at` gives. */
  value(view: View, at: string): string {
    switch (view.kind) {
      case 'values': {
        const index = view.ids ? `${this.leaf(view.ids)}[${at}]` : at;
        // The comment keeps arrays of different types from sharing compiled code, which is cached by its text.
        return `${this.leaf(view.values)}[${index} /* ${view.values.constructor.name} */]`;
      }
      case 'text':
        return `${this.leaf(view.text)}.slice(${this.leaf(view.starts)}[${at}], ${this.leaf(view.ends)}[${at}])`;
      case 'constant':
        return this.leaf(view.value);
      case 'dates':
        return `new ${view.standIn ? this.leaf(view.standIn) : 'Date'}(${this.value(view.milliseconds, at)})`;
      case 'nullable': {
        const slot = `${this.leaf(view.slots)}[${at}]`;
        return `(${slot} < 0 ? null : ${this.value(view.present, slot)})`;
      }
      case 'lists': {
        const offsets = this.leaf(view.offsets);
        return `${this.leaf(view.items)}.slice(${offsets}[${at}], ${offsets}[${at} + 1])`;
      }
      case 'struct':
        return `{ ${[...view.fields].map(([name, field]) => `${keyOf(name)}: ${this.value(field, at)}`).join(', ')} }`;
    }
  }

  /** The expression for row `index`, of all the rows or of the selected ones. */
  row(view: View, selected: Int32Array | undefined): string {
    return this.value(view, selected ? `${this.leaf(selected)}[index]` : 'index');
  }

  /** The name of a variable that holds the value. */
  leaf(value: unknown): string {
    return `leaf${this.leaves.push(value) - 1}`;
  }

  /** Runs statements that use these expressions, and may use `count`. */
  run<Result>(statements: string, count: number): Result {
    const generated = compiledOnce(`parquet ${statements}`, () =>
      compile<(leaves: unknown[], count: number) => Result>(`(leaves, count) => {
        ${this.leaves.map((_, i) => `const leaf${i} = leaves[${i}];`).join('\n')}
        ${statements}
      }`),
    );
    return generated(this.leaves, count);
  }
}

/** A name as the key of an object literal, where a plain `__proto__` would set the prototype. */
function keyOf(name: string): string {
  return name === '__proto__' ? '["__proto__"]' : JSON.stringify(name);
}

/** Makes the first `count` values, or the selected ones. */
export function valuesOf(view: View, count: number, selected?: Int32Array): unknown[] {
  if (view.kind === 'values' && !view.ids && !selected && Array.isArray(view.values)) return view.values;
  const writer = new ExpressionWriter();
  return writer.run(
    `const values = new Array(count);
    for (let index = 0; index < count; index++) values[index] = ${writer.row(view, selected)};
    return values;`,
    count,
  );
}

/** Makes each field's values now. The expression of such a struct is the same in every batch. */
export function withFieldsMade({ fields }: StructView, count: number, selected?: Int32Array): StructView {
  const made = [...fields].map(([name, field]) => [name, viewOfValues(valuesOf(field, count, selected))] as const);
  return { kind: 'struct', fields: new Map(made) };
}

export function viewOfValues(values: Values): LeafView {
  return { kind: 'values', values };
}

/** Adds a property under a name that came from a file. Assigning to `__proto__` would set the prototype instead. */
export function setOwn(object: object, name: string, value: unknown): void {
  if (name === '__proto__') {
    Object.defineProperty(object, name, { value, enumerable: true, writable: true, configurable: true });
  } else {
    (object as Record<string, unknown>)[name] = value;
  }
}
