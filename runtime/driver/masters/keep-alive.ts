const NEVER_MS = 2 ** 31 - 1;

/**
 * Keeps the process alive while a job runs. Nothing else does, because threads, processes and sockets are all
 * unreferenced.
 */
export class KeepAlive {
  readonly #timer = setInterval(() => {}, NEVER_MS).unref();

  set(alive: boolean): void {
    if (alive) this.#timer.ref();
    else this.#timer.unref();
  }

  close(): void {
    clearInterval(this.#timer);
  }
}
