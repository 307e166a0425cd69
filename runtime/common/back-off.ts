/** The longest delay that Node's timers take. A longer one fires at once. */
export const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** How the wait between tries grows. */
export interface BackOff {
  readonly firstMs: number;
  readonly longestMs: number;
  /** What each failure multiplies the wait by. The default is 2. */
  readonly growth?: number;
}

/** The wait before the next try, when `retries` retries have been made so far. */
export function backOffMs({ firstMs, longestMs, growth = 2 }: BackOff, retries: number): number {
  return Math.min(firstMs * growth ** retries, longestMs);
}

/** A random wait between half of `milliseconds` and all of it, so that clients that failed together retry apart. */
export function withJitter(milliseconds: number): number {
  return milliseconds * (0.5 + Math.random() / 2);
}
