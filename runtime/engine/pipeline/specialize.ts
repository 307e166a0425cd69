// V8 inlines a call only while it has seen one target there. So each combination of users' functions gets its own copy
// of the code that calls them, and keeps it for later stages with the same functions, which then start optimized.
import { compile } from '../../records/compile.ts';

const MOST_KEPT = 2000;

const signaturesByText = new Map<string, number>();
const compiledBySignature = new Map<string, unknown>();
let nextSignature = 0;

export function textOf(fn: object): string {
  return Function.prototype.toString.call(fn);
}

/** Functions have the same signature only if they have the same text. */
export function signatureOf(fn: object): number {
  return remembered(signaturesByText, textOf(fn), () => nextSignature++);
}

export function compiledOnce<T>(signature: string, create: () => T): T {
  return remembered(compiledBySignature, signature, create) as T;
}

/** A copy of `template` for one signature. It is made from the text, so it can use nothing from its module. */
export function specialize<T extends object>(template: T, signature: string): T {
  return compiledOnce(signature, () => compile<T>(textOf(template)));
}

function remembered<T>(known: Map<string, T>, key: string, create: () => T): T {
  let value = known.get(key);
  if (value === undefined) {
    if (known.size === MOST_KEPT) known.clear();
    known.set(key, (value = create()));
  }
  return value;
}
