// Only the options that change what a task's code means are passed on. Loaders, debuggers and test runners would slow a
// task thread down or break it.
const WITH_VALUE = /^(--conditions|-C|--disable-warning)$/;
const INHERITED =
  /^--(conditions=|disable-warning=|preserve-symlinks$|no-warnings$|no-deprecation$|(no-)?experimental-(strip-types|transform-types|require-module|sqlite|websocket|wasm-modules)$)/;

/** The Node options of this process that its task threads and executor processes should have too. */
export function inheritedOptions(execArgv: readonly string[]): string[] {
  return execArgv.flatMap((option, at) => {
    if (WITH_VALUE.test(option)) return execArgv.slice(at, at + 2);
    return INHERITED.test(option) ? [option] : [];
  });
}
