import { RecordError } from './errors.ts';
import { preview } from './preview.ts';

export function assertPair(row: unknown, operator: string): asserts row is [unknown, unknown] {
  if (Array.isArray(row) && row.length === 2) return;
  throw new RecordError(
    `${operator} needs [key, value] pairs, but a row is not a pair: ${preview(row)}. Make pairs first, with keyBy or map.`,
  );
}
