// Checks of what users pass to public methods. Each failure names the method, its place and the argument.
import { UsageError } from '../common/errors.ts';
import { warnOnce } from '../common/log.ts';
import { formatOrigin, type Origin } from '../plan/origin.ts';
import { preview } from '../records/preview.ts';

export function badArgument(origin: Origin, name: string, expected: string, actual: unknown): UsageError {
  return new UsageError(`${formatOrigin(origin)}: ${name} must be ${expected}, but it is ${preview(actual)}.`);
}

export function checkFunctions(origin: Origin, functions: Record<string, unknown>): void {
  for (const name in functions) {
    if (typeof functions[name] !== 'function') throw badArgument(origin, name, 'a function', functions[name]);
  }
}

/**
 * Warns of a comparator or an `(item, index)` callback where a function of one row is expected. It is not an error,
 * because the second parameter may be optional.
 */
export function warnOfSecondParameter(origin: Origin, f: (row: never) => unknown): void {
  const isInline = f.name === '';
  if (f.length < 2 || !isInline) return;
  warnOnce(
    `${formatOrigin(origin)}: the function gets only the row, so its second parameter is always undefined. ` +
      'To sort, return a key. For an index, use zipWithIndex.',
  );
}

export function checkWholeNumber(origin: Origin, name: string, value: number, least: number): void {
  if (!Number.isSafeInteger(value) || value < least) {
    throw badArgument(origin, name, `a whole number, ${least} or more`, value);
  }
}

export function checkFlag(origin: Origin, name: string, value: boolean): void {
  if (typeof value !== 'boolean') throw badArgument(origin, name, 'true or false', value);
}

export function checkPath(origin: Origin, path: string): void {
  if (typeof path !== 'string' || path === '') throw badArgument(origin, 'the path', 'a file name or a URL', path);
}
