import { createHash } from 'node:crypto';

/** Choices that follow from a seed. */
export class Random {
  readonly #seed: number;
  #draws = 0;

  constructor(seed: number) {
    this.#seed = seed;
  }

  /** From 0 up to, but not including, 1. */
  fraction() {
    return createHash('sha256').update(`${this.#seed}/${this.#draws++}`).digest().readUInt32LE() / 2 ** 32;
  }

  below(limit: number) {
    return Math.floor(this.fraction() * limit);
  }

  pick<T>(choices: readonly T[]): T | undefined {
    return choices[this.below(choices.length)];
  }
}
