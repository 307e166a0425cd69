import { inspect } from 'node:util';
import { clip } from '../common/clip.ts';

const LONGEST_PREVIEW = 120;

/** A short, single-line picture of any value, for messages. */
export function preview(value: unknown): string {
  const text = inspect(value, {
    depth: 2,
    breakLength: Infinity,
    compact: true,
    maxArrayLength: 6,
    maxStringLength: 60,
  });
  return clip(text, LONGEST_PREVIEW);
}
