// Variables that stand in for parts of a function's text. Each is one letter that no program uses, so that it fits in
// the place of what it replaces, and every position in a stack trace stays right.

export const SUPERCLASS = 'ᐃ';
export const DYNAMIC_IMPORT = 'ᐅ';
export const IMPORT_META = 'ᐊ';
/** A class with private static fields hands this a function that sets them. */
export const PRIVATE_STATICS = 'ᐁ';
/** Takes the place of `#` in a function that travels apart from its class. */
export const PRIVATE_MARK = 'ᐂ';
/** These two belong to the code that a function is compiled within. */
export const ARGUMENT = 'ᐯ';
export const ENVIRONMENT = 'ᐱ';

/** For the key of a class's nth method with a computed name. */
export function methodKeyName(position: number): string {
  return String.fromCharCode('ᒀ'.charCodeAt(0) + position);
}

/** A replay that calls standard decorators again uses these. */
export const CALL_DECORATORS = 'ᐅcallDecorators';
export const DECORATED_CLASS = 'ᐅdecoratedClass';

/** For the nth helper that the optimizer's form of a function calls. */
export function helperName(position: number): string {
  return `ᐄ${position}`;
}

/** For the nth value that the optimizer's form of a statement holds for a moment. */
export function heldValueName(position: number): string {
  return `ᐆ${position}`;
}
