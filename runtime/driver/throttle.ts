/** Runs `action` soon after each request, but at most once in each interval. It keeps no process alive. */
export class Throttle {
  readonly #intervalMs: number;
  readonly #action: () => void;
  #lastRun = -Infinity;
  #stopped = false;
  #timer: NodeJS.Timeout | undefined;

  constructor(intervalMs: number, action: () => void) {
    this.#intervalMs = intervalMs;
    this.#action = action;
  }

  request(): void {
    if (this.#stopped) return;
    this.#timer ??= setTimeout(
      () => this.#run(),
      Math.max(0, this.#lastRun + this.#intervalMs - performance.now()),
    ).unref();
  }

  stop(): void {
    this.#stopped = true;
    clearTimeout(this.#timer);
  }

  #run(): void {
    this.#timer = undefined;
    this.#lastRun = performance.now();
    this.#action();
  }
}
