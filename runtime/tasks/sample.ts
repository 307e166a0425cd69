import { markLibraryModule } from '../closure/library.ts';
import { Random } from './random.ts';

/** Up to this fraction it is quicker to draw the gaps between kept rows than a number for every row. */
const LARGEST_GAP_FRACTION = 0.4;

export function keepEach(fraction: number, _partition: number, seed: bigint): () => boolean {
  const random = new Random(seed);
  if (fraction === 0) return () => false;
  if (fraction > LARGEST_GAP_FRACTION) return () => random.next() <= fraction;
  let rowsToSkip = random.gap(fraction);
  return () => {
    if (rowsToSkip-- > 0) return false;
    rowsToSkip = random.gap(fraction);
    return true;
  };
}

export function repeatEach(mean: number, _partition: number, seed: bigint): (row: unknown) => unknown[] {
  const random = new Random(seed);
  return (row) => repeated(row, random.poisson(mean));
}

/**
 * A filter for one part of `randomSplit`. Every part draws the same number for a row, so the row lands in exactly one
 * of them.
 */
export function keepWithin(lower: number, upper: number, seed: number, partition: number): () => boolean {
  const random = new Random(seed + partition);
  return () => {
    const number = random.next();
    return number >= lower && number < upper;
  };
}

export function repeated(row: unknown, times: number): unknown[] {
  const copies = [];
  while (copies.length < times) copies.push(row);
  return copies;
}

markLibraryModule(import.meta.url, { keepEach, repeatEach, keepWithin });
