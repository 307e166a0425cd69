// Keeps combiners that are a few numbers, such as `[sum, count]`, in one typed array. Otherwise each merge leaves a new
// object in the table for the collector to copy. The user's function still does every merge, on an object that is made
// for the call, and that V8 need not allocate once it has inlined the function.
//
// The function cannot tell, because the object stands for its own last result, which its text shows to be a new literal.
import { sourceOf } from '../../closure/source/function-text.ts';
import type { MergeFunction } from '../../plan/operators.ts';
import { compile, compiledOnce } from '../../records/compile.ts';
import { isSelfContained, mergeResultOf } from '../optimizer/merge-result.ts';
import { signatureOf } from '../pipeline/specialize.ts';

const MOST_NUMBERS = 32;

/** Stands in a table's list for a combiner whose numbers are in the typed array. */
const FLAT = Symbol('flat');

export interface Merging {
  merge: MergeFunction;
  /** True if the values that are merged in are combiners from another table. */
  takesCombiners?: boolean;
}

interface Store {
  numbers: Float64Array;
}

interface Code {
  merge: (combiner: unknown, value: unknown, id: number) => unknown;
  rebuild: (id: number) => unknown;
}

type CreateCode = (merge: MergeFunction, store: Store, flat: symbol, grow: (length: number) => void) => Code;

export class FlatCombiners {
  /** Merges a value into the combiner with that id, and returns what the table must hold for it now. */
  readonly merge: Code['merge'];
  readonly #rebuild: Code['rebuild'];
  readonly #store: Store = { numbers: new Float64Array(0) };

  private constructor(createCode: CreateCode, merge: MergeFunction) {
    const code = createCode(merge, this.#store, FLAT, (length) => this.#grow(length));
    this.merge = code.merge;
    this.#rebuild = code.rebuild;
  }

  /** Makes a store for combiners like `sample`, if that is a few numbers and `merge` is known to make new ones. */
  static for({ merge, takesCombiners = false }: Merging, sample: unknown): FlatCombiners | undefined {
    if (!isAFewNumbers(sample)) return undefined;
    const length = Array.isArray(sample) ? sample.length : 0;
    const createCode = compiledOnce(`flat combiners ${signatureOf(merge)} ${length} ${takesCombiners}`, () => {
      return compileCode(sourceOf(merge), length) ?? null;
    });
    return createCode ? new FlatCombiners(createCode, merge) : undefined;
  }

  get bytes(): number {
    return this.#store.numbers.byteLength;
  }

  /** Makes the combiners that `held` stands for, whose ids start at `firstId`. */
  restore(held: unknown[], firstId: number): unknown[] {
    return held.map((combiner, i) => (combiner === FLAT ? this.#rebuild(firstId + i) : combiner));
  }

  #grow(length: number): void {
    const grown = new Float64Array(2 * length);
    grown.set(this.#store.numbers);
    this.#store.numbers = grown;
  }
}

function isAFewNumbers(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false;
  if (Array.isArray(value) ? value.length > MOST_NUMBERS : Object.getPrototypeOf(value) !== Object.prototype)
    return false;
  // Descriptors are read so that no getter runs.
  const fields = Object.values(Object.getOwnPropertyDescriptors(value));
  return fields.every((field) => typeof field.value === 'number');
}

function compileCode(mergeText: string, sampleLength: number): CreateCode | undefined {
  const result = mergeResultOf(mergeText);
  if (!result) return undefined;
  const indexes = (length: number): string[] => Array.from({ length }, (_, i) => `${i}`);
  const members =
    result.kind === 'object'
      ? result.names.map((name) => JSON.stringify(name))
      : indexes(result.kind === 'array' ? result.length : sampleLength);
  if (members.length === 0 || members.length > MOST_NUMBERS) return undefined;
  const each = (write: (member: string, i: number) => string, separator: string): string =>
    members.map(write).join(separator);

  const literal =
    result.kind === 'object'
      ? `{ ${each((name, i) => `${name}: numbers[at + ${i}]`, ', ')} }`
      : `[${each((_, i) => `numbers[at + ${i}]`, ', ')}]`;
  /** Source that stores the numbers of `variable`, or runs `otherwise` if it holds anything else. */
  const flatten = (variable: string, otherwise: string): string => `{
    ${each((member, i) => `const number${i} = ${variable}[${member}];`, '\n')}
    if (${each((_, i) => `typeof number${i} !== 'number'`, ' || ')}) ${otherwise};
    if (at + ${members.length} > store.numbers.length) grow(at + ${members.length});
    const { numbers } = store;
    ${each((_, i) => `numbers[at + ${i}] = number${i};`, '\n')}
  }`;

  // An array's own `map` is slow when its results are fractions, so the function is given one that only makes a literal.
  const mappable = `class Mappable {
    constructor(numbers, at) { this.numbers = numbers; this.at = at; }
    map(callback) {
      const { numbers, at } = this;
      return [${each((_, i) => `callback(numbers[at + ${i}], ${i})`, ', ')}];
    }
  }`;
  const mergeHeld =
    result.kind === 'mapped'
      ? `const isPlain = Array.isArray(combiner) && combiner.constructor === Array && combiner.map === Array.prototype.map;
        if (!isPlain || combiner.length !== ${members.length} || combiner === value) return merge(combiner, value);
        ${flatten('combiner', 'return merge(combiner, value)')}
        return mergeFlat(value, at);`
      : `const result = merge(combiner, value);
        ${flatten('result', 'return result')}
        return FLAT;`;

  // Once a function has seen arrays of fractions, as a reducer's does, V8 converts each array of integers that it is
  // given, which is slow. A copy learns afresh. If it throws, the function itself is called for an error with its line.
  const copy = isSelfContained(mergeText) ? mergeText : undefined;
  const args = `${result.kind === 'mapped' ? 'new Mappable(numbers, at)' : literal}, value`;
  const mergeFlat = copy
    ? `try { result = copy(${args}); } catch { result = merge(${args}); }`
    : `result = merge(${args});`;

  return compile(`((Mappable, copy) => (merge, store, FLAT, grow) => {
    function mergeFlat(value, at) {
      const { numbers } = store;
      let result;
      ${mergeFlat}
      ${flatten('result', 'return result')}
      return FLAT;
    }
    function mergeHeld(combiner, value, at) {
      ${mergeHeld}
    }
    return {
      merge: (combiner, value, id) =>
        combiner === FLAT ? mergeFlat(value, id * ${members.length}) : mergeHeld(combiner, value, id * ${members.length}),
      rebuild(id) {
        const { numbers } = store;
        const at = id * ${members.length};
        return ${literal};
      },
    };
  })(${mappable}, ${copy})`);
}
