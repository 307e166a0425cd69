import type { Origin } from '../../plan/origin.ts';
import { type KeySample, sampleKeys } from '../../tasks/reservoir.ts';
import type { JobRunner } from '../deferred.ts';
import { Deferred } from '../deferred.ts';
import type { Lineage } from '../lineage.ts';
import { capture } from '../recipe.ts';
import { chooseBounds, type WeightedKey } from './range-bounds.ts';

const SAMPLES_FOR_EACH_RANGE = 20;
const LARGEST_SAMPLE = 1e6;
const OVERSAMPLING = 3;

/** Finds a RangePartitioner's bounds, by a job that the first action runs. */
export class RangeSampling extends Deferred {
  needs: readonly Lineage[];
  bounds?: unknown[];
  readonly #origin: Origin;
  readonly #requested: number | undefined;

  /** By default there are as many ranges as `pairs` has partitions. */
  constructor(origin: Origin, pairs: Lineage, requested: number | undefined) {
    super();
    this.#origin = origin;
    this.#requested = requested;
    const isOneRange = (requested ?? pairs.layout.numPartitions) === 1;
    this.needs = isOneRange ? [] : [pairs];
    if (isOneRange) this.bounds = [];
  }

  get isResolved(): boolean {
    return this.bounds !== undefined;
  }

  capture(): void {
    // Sampling runs no function of the user's, other than the RDD's own.
  }

  async resolve(run: JobRunner): Promise<void> {
    const ranges = this.#requested ?? this.needs[0].node.numPartitions;
    this.bounds = ranges > 1 ? chooseBounds(await this.#weightedSample(run, ranges), ranges) : [];
    this.needs = [];
  }

  async #weightedSample(run: JobRunner, ranges: number): Promise<WeightedKey[]> {
    const target = Math.min(SAMPLES_FOR_EACH_RANGE * ranges, LARGEST_SAMPLE);
    const capacity = Math.ceil((OVERSAMPLING * target) / Math.max(this.needs[0].node.numPartitions, 1));
    const samples = await this.#sample(run, capacity);

    // A partition that is far larger than the others is sampled again, since its share is more than its reservoir held.
    const fraction = Math.min(target / samples.reduce((sum, { seen }) => sum + seen, 0), 1);
    const shares = samples.map(({ seen }) => Math.ceil(fraction * seen));
    const oversized = [...shares.keys()].filter((partition) => shares[partition] > capacity);
    if (oversized.length > 0) {
      const largestShare = shares.reduce((a, b) => Math.max(a, b));
      const again = await this.#sample(run, largestShare, oversized);
      oversized.forEach((partition, index) => (samples[partition] = again[index]));
    }
    // Spark's weights are single precision, and the same rounding gives the same bounds.
    return samples.flatMap(({ seen, keys }) => keys.map((key) => ({ key, weight: Math.fround(seen / keys.length) })));
  }

  async #sample(run: JobRunner, capacity: number, partitions?: number[]): Promise<KeySample[]> {
    const origin = this.#origin;
    const fold = capture(origin, sampleKeys(capacity, origin.label));
    return run.rows<KeySample>(this.needs[0], { kind: 'aggregate', fold }, { origin, partitions });
  }
}
