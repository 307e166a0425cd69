import { histogram, type StatCounter, stats, sum } from '../actions/numbers.ts';
import type { JobOptions } from '../context/job-options.ts';
import { here } from '../lineage/call-site.ts';
import { RDDOrdered } from './ordered.ts';
import type { RDD } from './rdd.ts';

/** Actions on numbers. */
export abstract class RDDNumbers<out T> extends RDDOrdered<T> {
  sum(this: RDD<number>, options?: JobOptions): Promise<number> {
    return this.act(here('sum'), options, sum);
  }

  /** The count, the mean, the extremes and the spread, in one pass. */
  stats(this: RDD<number>, options?: JobOptions): Promise<StatCounter> {
    return this.act(here('stats'), options, stats);
  }

  async mean(this: RDD<number>, options?: JobOptions): Promise<number> {
    return (await this.act(here('mean'), options, stats)).mean;
  }

  /** Of a population: it divides by `n`. */
  async variance(this: RDD<number>, options?: JobOptions): Promise<number> {
    return (await this.act(here('variance'), options, stats)).variance;
  }

  /** Of a population. */
  async stdev(this: RDD<number>, options?: JobOptions): Promise<number> {
    return (await this.act(here('stdev'), options, stats)).stdev;
  }

  popVariance(this: RDD<number>, options?: JobOptions): Promise<number> {
    return this.variance(options);
  }

  popStdev(this: RDD<number>, options?: JobOptions): Promise<number> {
    return this.stdev(options);
  }

  /** Of a sample: it divides by `n - 1`. */
  async sampleVariance(this: RDD<number>, options?: JobOptions): Promise<number> {
    return (await this.act(here('sampleVariance'), options, stats)).sampleVariance;
  }

  async sampleStdev(this: RDD<number>, options?: JobOptions): Promise<number> {
    return (await this.act(here('sampleStdev'), options, stats)).sampleStdev;
  }

  /**
   * Counts the numbers in each bucket, given how many equal buckets to make, or their edges. A bucket holds its lower
   * edge, and the last holds its upper edge too.
   */
  histogram(
    this: RDD<number>,
    buckets: number | readonly number[],
    options?: JobOptions,
  ): Promise<[edges: number[], counts: number[]]> {
    return this.act(here('histogram'), options, (run, lineage) => histogram(run, lineage, buckets));
  }
}
