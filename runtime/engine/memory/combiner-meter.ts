import { clamp } from '../../common/numbers.ts';
import { estimateSize, isMeasuringEveryValue } from '../../records/size.ts';
import { holdsLongText } from './task-memory.ts';

const SAMPLED_COMBINERS = 32;
/** Between two measurements the rows grow by at least the first factor, and at most the second. */
const LEAST_GROWTH = 1.125;
const MOST_GROWTH = 2;

/**
 * Sizes a table's combiners, which the user's function changes in place. They are measured afresh when the rows have
 * grown by some factor, and in full when the values merged into them could have filled the table. Either way the cost
 * of measuring stays in proportion to the rows.
 */
export class CombinerMeter {
  /** True if a combiner has been seen to hold strings that may be cut from longer ones. */
  holdsLongText = false;
  /** The size of all combiners when they were last measured in full. */
  #measuredBytes = 0;
  /** The size of the values that have been merged since then. */
  #mergedBytes = 0;
  #meanBytes = 0;
  #nextSampleAtRow = 0;

  noteMerged(bytes: number): void {
    this.#mergedBytes += bytes;
  }

  /** The combiners' size after `rowCount` rows. It is most exact when it is near `room`, the space that they have. */
  bytesOf(combiners: readonly unknown[], rowCount: number, room: number): number {
    // The margin keeps a table that is nearly full from being measured at every check.
    const mayBeFull = this.#measuredBytes + this.#mergedBytes > Math.max(room, this.#measuredBytes + room / 4);
    if (mayBeFull || rowCount >= this.#nextSampleAtRow) {
      const inFull = mayBeFull || isMeasuringEveryValue();
      this.#measure(combiners, inFull ? combiners.length : Math.min(SAMPLED_COMBINERS, combiners.length));
      const growthToFill = room / (this.#meanBytes * combiners.length);
      this.#nextSampleAtRow = rowCount * clamp(growthToFill, LEAST_GROWTH, MOST_GROWTH);
    }
    return Math.max(this.#measuredBytes, this.#meanBytes * combiners.length);
  }

  #measure(combiners: readonly unknown[], count: number): void {
    const stride = combiners.length / count;
    let bytes = 0;
    for (let i = 0; i < count; i++) bytes += estimateSize(combiners.at(Math.floor(i * stride)));
    this.#meanBytes = bytes / count;
    this.holdsLongText ||= holdsLongText([combiners.at(0), combiners.at(-1)]);
    if (count < combiners.length) return;
    this.#measuredBytes = bytes;
    this.#mergedBytes = 0;
  }
}
