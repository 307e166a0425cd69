import { SizeSampler } from '../../records/size.ts';
import { Holding, type TaskMemory } from './task-memory.ts';

const MOST_BYTES_BETWEEN_CHECKS = 64 * 1024;
/** A collection that holds less of its allowance than this is too small to tell from, and costs little to spill. */
const LEAST_SHARE_TO_FORESEE = 1 / 16;

/** Sizes a collection that only grows, one pair at a time. */
export class PairMeter {
  readonly holding: Holding;
  readonly #keys = new SizeSampler();
  readonly #values = new SizeSampler();
  readonly #overheadPerPair: number;
  #bytes = 0;
  #count = 0;
  #nextCheck = 0;

  constructor(memory: TaskMemory, overheadPerPair: number) {
    this.holding = new Holding(memory);
    this.#overheadPerPair = overheadPerPair;
  }

  get bytes(): number {
    return this.#bytes;
  }

  /** Counts a pair's size, and returns true when it is time to call `isFull`. */
  addPair(key: unknown, value: unknown): boolean {
    this.addKey(key);
    return this.addValue(value);
  }

  addKey(key: unknown): void {
    this.#bytes += this.#keys.sizeOf(key);
  }

  addValue(value: unknown): boolean {
    this.#count++;
    this.#bytes += this.#values.sizeOf(value) + this.#overheadPerPair;
    return this.#bytes >= this.#nextCheck;
  }

  /** Counts values that come together and take `bytes` in all. Call `isFull` afterwards. */
  addValues(count: number, bytes: number): void {
    this.#count += count;
    this.#bytes += bytes + count * this.#overheadPerPair;
  }

  /**
   * Whether the holder has outgrown its allowance. `sample` is a value like those it holds, and `otherBytes` is what it
   * has besides the pairs.
   */
  isFull(sample: unknown, otherBytes = 0): boolean {
    const { holding } = this;
    const bytes = Math.max(this.#bytes, holding.pinnedBytes(this.#count, sample)) + otherBytes;
    holding.resize(bytes);
    this.#nextCheck = this.#bytes + Math.min(MOST_BYTES_BETWEEN_CHECKS, holding.allowance / 16);
    return bytes > holding.allowance;
  }

  /** Whether it will outgrow its allowance, if it is to be filled from `frameBytes` of frames like those so far. */
  willOverflow(frameBytes: number): boolean {
    const { allowance, decodedBytes } = this.holding;
    if (this.#bytes < allowance * LEAST_SHARE_TO_FORESEE) return false;
    return (this.#bytes * frameBytes) / decodedBytes > allowance;
  }

  spilled(): void {
    this.holding.spilled();
    this.#bytes = 0;
    this.#count = 0;
    this.#nextCheck = 0;
  }
}
