// Proves that a function changes no object that it did not make. Whatever is not known to be harmless is a change.
import type { Findings } from './free-names.ts';
import { onDemand } from '../on-demand.ts';

/** The methods of JavaScript's own objects that change neither their receiver nor their arguments. */
const READING_METHODS = new Set(
  `at concat entries every filter find findIndex findLast findLastIndex flat flatMap forEach get has includes indexOf
  join keys lastIndexOf map reduce reduceRight slice some subarray toReversed toSorted toSpliced toString values with
  valueOf hasOwnProperty hasOwn fromEntries is isArray from of test exec parse stringify now UTC toISOString toJSON
  equals compare union intersection difference isSubsetOf isSupersetOf isDisjointFrom log warn error`.split(/\s+/),
);

/** These take a second argument as `this` for their callback. */
const CALLBACK_METHODS = /^(every|filter|find\w*|flatMap|forEach|map|some)$/;

/** These globals can change an object only through their methods, which are checked by name. */
const HARMLESS_GLOBALS = new Set(
  `undefined NaN Infinity Math Number String Boolean BigInt JSON Date Array Object Map Set RegExp Symbol console
  Error TypeError RangeError parseInt parseFloat isNaN isFinite encodeURIComponent decodeURIComponent`.split(/\s+/),
);

function methodNames(...owners: object[]): Set<string> {
  const isMethod = (owner: object, name: string): boolean =>
    typeof Object.getOwnPropertyDescriptor(owner, name)?.value === 'function';
  return new Set(owners.flatMap((owner) => Object.getOwnPropertyNames(owner).filter((name) => isMethod(owner, name))));
}

/** Primitives are left out, since no method can change one. */
const primitiveMethods = onDemand(() => methodNames(String.prototype, Number.prototype, Number, Math));

/** These are read from the running Node, so that a method which a later one adds counts as a change. */
const objectMethods = onDemand(() => {
  const types = [Array, Map, Set, Date, RegExp, DataView, ArrayBuffer, Buffer, Function, Object];
  const typedArray = Object.getPrototypeOf(Uint8Array.prototype) as object;
  return methodNames(Object, typedArray, ...types.map((type) => type.prototype as object));
});

function isReadingMethod(name: string): boolean {
  return READING_METHODS.has(name) || primitiveMethods().has(name) || /^(get|read)[A-Z](?!rInsert)/.test(name);
}

/** Whether it names one of JavaScript's own methods that may change an object. */
export function isChangingMethod(name: string): boolean {
  const isHarmless = isReadingMethod(name) && name !== 'constructor';
  return objectMethods().has(name) && !isHarmless;
}

export function isBuiltInMethod(name: string): boolean {
  return isReadingMethod(name) || objectMethods().has(name);
}

export function isHarmlessGlobal(name: string): boolean {
  return HARMLESS_GLOBALS.has(name);
}

/**
 * `isCaptured` tells the function's variables from globals. `isExamined` says whether a method of this name is among
 * the functions that the caller puts to the same test.
 */
export function readsOnly(
  { free, effects, dynamicImports }: Findings,
  isCaptured: (name: string) => boolean,
  isExamined: (method: string) => boolean,
): boolean {
  if (effects.writes || dynamicImports.length > 0) return false;
  for (const name of free.keys()) if (!isCaptured(name) && !isHarmlessGlobal(name)) return false;
  // A method that is merely mentioned can be called under another name.
  for (const name of effects.mentioned) if (isChangingMethod(name)) return false;
  for (const [name, mostArguments] of effects.methods) {
    if (CALLBACK_METHODS.test(name) && mostArguments > 1) return false;
    if (!isReadingMethod(name) && !isExamined(name)) return false;
  }
  return true;
}
