import { randomUUID } from 'node:crypto';

// JSON itself has integers of any size, and Hibana's rows have bigints, maps and sets. JavaScript's JSON would round
// the first, refuse the second, and write the last two as `{}`.

/** Stands before the digits of a bigint while it passes through JavaScript's JSON as a string. */
const BIGINT = `bigint-${randomUUID()}:`;
const QUOTED_BIGINT = new RegExp(`"${BIGINT}(-?\\d+)"`, 'g');

/** An integer that has enough digits to be rounded, unless it is inside a string. */
const MAYBE_LONG_INTEGER = /(?:^|[:,[])\s*-?\d{16}/;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

/** An integer that would come back with other digits as a `number` is read as a `bigint`. */
export function parseJson(text: string): unknown {
  const value: unknown = JSON.parse(text);
  if (!MAYBE_LONG_INTEGER.test(text)) return value;
  const marked = text.replace(STRING_OR_NUMBER, (token) =>
    /^-?\d{16,}$/.test(token) && String(Number(token)) !== token ? `"${BIGINT}${token}"` : token,
  );
  if (marked.length === text.length) return value;
  return JSON.parse(marked, (_, field: unknown) =>
    typeof field === 'string' && field.startsWith(BIGINT) ? BigInt(field.slice(BIGINT.length)) : field,
  );
}

/** A `bigint` is written as a number, a `Set` as an array, and a `Map` as an array of pairs. */
export function toJson(value: unknown): string | undefined {
  try {
    const text = JSON.stringify(value) as string | undefined;
    if (!text?.includes('{}')) return text;
  } catch {
    // Either a bigint, or a fault that the second try will meet too.
  }
  return JSON.stringify(value, replace).replace(QUOTED_BIGINT, '$1');
}

function replace(_: string, value: unknown): unknown {
  if (typeof value === 'bigint') return BIGINT + value;
  return value instanceof Map || value instanceof Set ? [...value] : value;
}
