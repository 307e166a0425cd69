// Says where in a row the value is that cannot be encoded. It is worked out only once encoding has failed.
import { UnserializableError } from '../errors.ts';
import { kindOf } from '../kinds.ts';
import { classOf } from './classes.ts';
import type { Column } from './format.ts';

const LONGEST_PATH = 200;

function stepFor(key: string): string {
  return /^[\p{L}_$][\p{L}\d_$]*$/u.test(key) ? `.${key}` : `[${JSON.stringify(key.slice(0, 40))}]`;
}

/**
 * The items or fields of a value, each with the step that leads to it. It throws if the value itself cannot be encoded.
 * A Map's keys are private data, so its entries go by position.
 */
function partsOf(value: unknown): [step: string, part: unknown][] {
  const kind = kindOf(value);
  if (kind === 'array' || kind === 'set' || kind === 'map')
    return [...(value as unknown[])].map((item, at) => [`[${at}]`, item]);
  if (kind !== 'object' && kind !== 'instance' && kind !== 'error') return [];
  if (classOf(value as object, kind).serializer) return [];
  // An error is stored with its hidden fields too.
  const keys = kind === 'error' ? Object.getOwnPropertyNames(value) : Object.keys(value as object);
  return keys.map((key) => [stepFor(key), Reflect.get(value as object, key)]);
}

function pathIn(row: unknown, start: string, message: string): string | undefined {
  const paths = new Map([[row, start]]);
  for (const [value, path] of paths) {
    try {
      for (const [step, part] of partsOf(value))
        if (!paths.has(part) && path.length < LONGEST_PATH) paths.set(part, path + step);
    } catch (error) {
      if ((error as Error).message === message) return path;
    }
  }
  return undefined;
}

/**
 * Adds the path of the field that could not be encoded to the error. `columns` holds the rows, or the keys and then the
 * values of pairs.
 */
export function withFieldNamed(error: unknown, columns: readonly Column[]): unknown {
  if (!(error instanceof UnserializableError)) return error;
  for (const [position, column] of columns.entries()) {
    for (const row of Array.from(column)) {
      const path = pathIn(row, columns.length > 1 ? `row[${position}]` : 'row', error.message);
      if (path !== undefined)
        return path === 'row' ? error : new UnserializableError(`${error.message} It is at ${path}.`);
    }
  }
  return error;
}
