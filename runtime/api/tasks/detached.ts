import { decodeRows, encodeRows } from '../../records/frames.ts';

/** Copies rows that are kept for long: a substring would keep the whole chunk of text that it was cut from alive. */
export function detached<T>(rows: T[]): T[] {
  return decodeRows(encodeRows(rows)) as T[];
}
