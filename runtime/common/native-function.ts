/** Whether `fn` is V8's own function of that name. One that a program or a package put in its place has other text. */
export function isNativeFunction(fn: unknown, name: string): boolean {
  return typeof fn === 'function' && Function.prototype.toString.call(fn) === `function ${name}() { [native code] }`;
}
