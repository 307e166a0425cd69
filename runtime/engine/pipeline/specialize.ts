// V8 inlines a call only while it has seen one target there. So each combination of users' functions gets its own copy
// of the code that calls them.
import { sourceOf } from '../../closure/source/function-text.ts';
import { compile, compiledOnce } from '../../records/compile.ts';

let nextSignature = 0;

/** Functions have the same signature only if they have the same text. */
export function signatureOf(fn: object): number {
  return compiledOnce(`signature of ${sourceOf(fn)}`, () => nextSignature++);
}

/**
 * A copy of `template` for one signature. It is made from the text, so it can use nothing from its module:
 * test/engine/specialize.test.ts checks that.
 */
export function specialize<T extends object>(template: T, signature: string): T {
  return compiledOnce(signature, () => compile<T>(sourceOf(template)));
}
