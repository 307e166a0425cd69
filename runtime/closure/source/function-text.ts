const originalTexts = new WeakMap<object, string>();

/** A function's text as the program wrote it, even if this thread runs a rewritten form of it. */
export function sourceOf(fn: object): string {
  return originalTexts.get(fn) ?? Function.prototype.toString.call(fn);
}

export function noteOriginalText(rewritten: object, text: string): void {
  originalTexts.set(rewritten, text);
}
