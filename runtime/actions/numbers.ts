// Actions on numbers.
import { UsageError } from '../common/errors.ts';
import { badArgument, checkWholeNumber } from '../lineage/arguments.ts';
import type { Lineage } from '../lineage/lineage.ts';
import { formatOrigin, type Origin } from '../plan/origin.ts';
import { addToSketch, emptySketch, estimateCount, mergeSketches, type Sketch } from '../tasks/distinct-count.ts';
import { fold } from '../tasks/fold.ts';
import {
  addNumber,
  addToHistogram,
  addToMoments,
  type Histogram,
  mergeMoments,
  type Moments,
  noMoments,
} from '../tasks/numbers.ts';
import type { ActionRun } from './action-run.ts';
import { foldPartitions } from './fold.ts';

/** The smallest error that may be asked for. Its sketch takes 16 MiB. */
const LEAST_RELATIVE_SD = 0.0003;

/** A summary of numbers. `variance` and `stdev` are those of a population. */
export interface StatCounter {
  /** How many numbers there are. */
  readonly count: number;
  /** Their sum, or 0 if there are none. */
  readonly sum: number;
  /** Their mean, or 0 if there are none. */
  readonly mean: number;
  /** The least number, or `Infinity` if there are none. */
  readonly min: number;
  /** The greatest number, or `-Infinity` if there are none. */
  readonly max: number;
  /** The variance of the numbers as a population, or `NaN` if there are none. */
  readonly variance: number;
  /** The standard deviation of the numbers as a population, or `NaN` if there are none. */
  readonly stdev: number;
  /** The same as `variance`. */
  readonly popVariance: number;
  /** The same as `stdev`. */
  readonly popStdev: number;
  /** The variance of the numbers as a sample, which divides by `count - 1`. It is `NaN` for fewer than two. */
  readonly sampleVariance: number;
  /** The standard deviation of the numbers as a sample. It is `NaN` for fewer than two. */
  readonly sampleStdev: number;
}

export async function sum(run: ActionRun, lineage: Lineage): Promise<number> {
  const sums = await foldPartitions<number>(run, lineage, fold(0, addNumber));
  return sums.reduce((a, b) => a + b, 0);
}

export async function stats(run: ActionRun, lineage: Lineage): Promise<StatCounter> {
  const partitions = await foldPartitions<Moments>(run, lineage, fold(noMoments(), addToMoments));
  const { spread, ...moments } = partitions.reduce(mergeMoments, noMoments());
  const variance = spread / moments.count;
  const sampleVariance = moments.count > 1 ? spread / (moments.count - 1) : NaN;
  const stdev = Math.sqrt(variance);
  return {
    ...moments,
    variance,
    stdev,
    popVariance: variance,
    popStdev: stdev,
    sampleVariance,
    sampleStdev: Math.sqrt(sampleVariance),
  };
}

export async function histogram(
  run: ActionRun,
  lineage: Lineage,
  buckets: number | readonly number[],
): Promise<[edges: number[], counts: number[]]> {
  const edges =
    typeof buckets === 'number' ? await evenEdges(run, lineage, buckets) : checkedEdges(run.origin, buckets);
  const even = typeof buckets === 'number' && edges.length > 2;
  const counts = new Array<number>(edges.length - 1).fill(0);
  const partitions = await foldPartitions<Histogram>(run, lineage, fold({ edges, counts, even }, addToHistogram));
  for (const partition of partitions) {
    partition.counts.forEach((count, bucket) => (counts[bucket] += count));
  }
  return [edges, counts];
}

async function evenEdges(run: ActionRun, lineage: Lineage, buckets: number): Promise<number[]> {
  checkWholeNumber(run.origin, 'buckets', buckets, 1);
  const { count, min, max } = await stats(run, lineage);
  if (!Number.isFinite(min) || !Number.isFinite(max)) {
    const cause = count === 0 ? 'the RDD is empty' : 'the RDD holds NaN or an infinity';
    throw new UsageError(
      `${formatOrigin(run.origin)}: ${cause}, so there is no range to divide. Give the buckets' edges instead.`,
    );
  }
  if (min === max) return [min, max];
  return [...Array.from({ length: buckets }, (_, bucket) => min + (bucket * (max - min)) / buckets), max];
}

function checkedEdges(origin: Origin, edges: readonly number[]): number[] {
  const ascends = (edge: number, index: number): boolean =>
    typeof edge === 'number' && (index === 0 || edge >= edges[index - 1]);
  if (Array.isArray(edges) && edges.length >= 2 && edges.every(ascends)) return [...(edges as number[])];
  throw badArgument(origin, 'buckets', 'a number, or two or more edges in ascending order', edges);
}

export async function countApproxDistinct(run: ActionRun, lineage: Lineage, relativeSD: number): Promise<number> {
  const sketch = sketchFor(run.origin, relativeSD);
  const partitions = await foldPartitions<Sketch>(run, lineage, fold(sketch, addToSketch));
  return estimateCount(partitions.reduce(mergeSketches, sketch));
}

export function sketchFor(origin: Origin, relativeSD: number): Sketch {
  if (relativeSD >= LEAST_RELATIVE_SD) return emptySketch(relativeSD);
  throw badArgument(origin, 'relativeSD', `${LEAST_RELATIVE_SD} or more`, relativeSD);
}
