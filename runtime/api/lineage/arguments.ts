// Checks of what users pass to public methods. Each failure names the method, its place and the argument.
import { preview } from '../../records/preview.ts';
import { UsageError } from '../../settings/usage-error.ts';
import { describe, type Origin } from './origin.ts';

export function badArgument(origin: Origin, name: string, expected: string, actual: unknown): UsageError {
  return new UsageError(`${describe(origin)}: ${name} must be ${expected}, but it is ${preview(actual)}.`);
}

export function checkFunctions(origin: Origin, functions: Record<string, unknown>): void {
  for (const name in functions) {
    if (typeof functions[name] !== 'function') throw badArgument(origin, name, 'a function', functions[name]);
  }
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
