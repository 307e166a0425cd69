/** Whether `fn` is V8's own function of that name. One that a program or a package put in its place has other text. */
export function isNativeFunction(fn: unknown, name: string): boolean {
  return typeof fn === 'function' && Function.prototype.toString.call(fn) === `function ${name}() { [native code] }`;
}

/** Whether `fn` has no text of its own, as V8's functions and bound ones have none. */
export function isNativeCode(fn: object): boolean {
  return Function.prototype.toString.call(fn).endsWith('{ [native code] }');
}
