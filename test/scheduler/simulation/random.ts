/** A small seeded generator (a 32-bit counter through an integer hash), so that a failing run can be replayed. */
export class Random {
  #state: number;

  constructor(seed: number) {
    this.#state = mix(seed, 1);
  }

  /** From 0 up to, and not including, `bound`. */
  below(bound: number): number {
    this.#state = (this.#state + 0x9e3779b9) | 0;
    return mix(this.#state, 0) % bound;
  }

  between(least: number, most: number): number {
    return least + this.below(most - least + 1);
  }

  chance(probability: number): boolean {
    return this.below(1_000_000) < probability * 1_000_000;
  }

  pick<T>(items: readonly T[]): T {
    return items[this.below(items.length)];
  }
}

/** Sensitive to order: `mix(mix(a, b), c)` is not `mix(mix(a, c), b)`. */
export function mix(hash: number, value: number): number {
  let x = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b) + value + 1;
  x = Math.imul(x ^ (x >>> 13), 0xc2b2ae35);
  return (x ^ (x >>> 16)) >>> 0;
}
