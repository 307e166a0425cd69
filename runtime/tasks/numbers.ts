// Summaries of numbers.
import { markLibraryModule } from '../closure/library.ts';
import { RecordError } from '../records/errors.ts';
import { preview } from '../records/preview.ts';

/** Welford's running figures, which stay accurate where a sum of squares would not. */
export interface Moments {
  count: number;
  sum: number;
  mean: number;
  /** The sum of squared distances from the mean. */
  spread: number;
  min: number;
  max: number;
}

export interface Histogram {
  edges: number[];
  counts: number[];
  /** Whether the buckets are equally wide, so that arithmetic finds a number's bucket. */
  even: boolean;
}

export function noMoments(): Moments {
  return { count: 0, sum: 0, mean: 0, spread: 0, min: Infinity, max: -Infinity };
}

export function addNumber(sum: number, row: unknown): number {
  return sum + asNumber(row);
}

export function addToMoments(moments: Moments, row: unknown): Moments {
  const number = asNumber(row);
  const distance = number - moments.mean;
  moments.count++;
  moments.sum += number;
  moments.mean += distance / moments.count;
  moments.spread += distance * (number - moments.mean);
  moments.min = Math.min(moments.min, number);
  moments.max = Math.max(moments.max, number);
  return moments;
}

export function mergeMoments(a: Moments, b: Moments): Moments {
  if (a.count === 0 || b.count === 0) return a.count === 0 ? b : a;
  const count = a.count + b.count;
  const distance = b.mean - a.mean;
  return {
    count,
    sum: a.sum + b.sum,
    mean: (a.mean * a.count + b.mean * b.count) / count,
    spread: a.spread + b.spread + (distance * distance * a.count * b.count) / count,
    min: Math.min(a.min, b.min),
    max: Math.max(a.max, b.max),
  };
}

/**
 * Counts a number in its bucket, if it has one. Every bucket holds its lower edge, and the last holds its upper edge
 * too.
 */
export function addToHistogram(histogram: Histogram, row: unknown): Histogram {
  const number = asNumber(row);
  const { edges, counts, even } = histogram;
  const min = edges[0];
  const max = edges[counts.length];
  if (!(number >= min && number <= max)) return histogram;
  const bucket = even ? Math.floor(((number - min) / (max - min)) * counts.length) : lastEdgeUpTo(number, edges);
  counts[Math.min(bucket, counts.length - 1)]++;
  return histogram;
}

function lastEdgeUpTo(number: number, edges: number[]): number {
  let low = 0;
  let high = edges.length - 1;
  while (low < high) {
    const middle = (low + high + 1) >>> 1;
    if (edges[middle] <= number) low = middle;
    else high = middle - 1;
  }
  return low;
}

function asNumber(row: unknown): number {
  if (typeof row === 'number') return row;
  throw new RecordError(
    `Sums and statistics need numbers, but a row is ${preview(row)}. Convert the rows with map first.`,
  );
}

markLibraryModule(import.meta.url, { mergeMoments, addNumber, addToMoments, addToHistogram });
