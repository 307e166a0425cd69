/**
 * Evenly spaced integers, and each one's place among them. A reducer's keys are spaced by the number of reducers, so
 * going by place keeps its table that many times smaller.
 */
export class Progression {
  /** From the first to the last. */
  readonly length: number;
  readonly #first: number;
  readonly #twos: number;
  readonly #inverseOfOddPart: number;

  /** The shortest progression that has all of `keys`, with `margin` times its length added at each end. */
  constructor(keys: Int32Array, margin: number) {
    let least = keys[0];
    let greatest = keys[0];
    let step = 0;
    for (const key of keys) {
      least = Math.min(least, key);
      greatest = Math.max(greatest, key);
      if (step !== 1) step = greatestCommonDivisor(Math.abs(key - keys[0]), step);
    }
    step ||= 1;
    const count = (greatest - least) / step + 1;
    const spare = Math.floor(count * margin);
    this.length = count + 2 * spare;
    this.#first = (least - spare * step) | 0;
    this.#twos = 31 - Math.clz32(step & -step);
    this.#inverseOfOddPart = inverseOf(step >>> this.#twos);
  }

  /**
   * Divides exactly with a product and a rotation. Both can be undone, so no two integers ever share a place: one that
   * is not in the progression just gets some other, most often far past its end.
   */
  placeOf(key: number): number {
    const product = Math.imul(key - this.#first, this.#inverseOfOddPart);
    return ((product >>> this.#twos) | (product << -this.#twos)) >>> 0;
  }
}

function greatestCommonDivisor(a: number, b: number): number {
  return b === 0 ? a : greatestCommonDivisor(b, a % b);
}

/**
 * An odd number's inverse modulo 2^32, by Newton's method: the number is its own inverse to 3 bits, and each round
 * doubles them.
 */
function inverseOf(odd: number): number {
  let inverse = odd;
  for (let round = 0; round < 4; round++) inverse = Math.imul(inverse, 2 - Math.imul(odd, inverse));
  return inverse;
}
