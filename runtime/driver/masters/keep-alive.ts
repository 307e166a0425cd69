const NEVER_MS = 2 ** 31 - 1;

/** The one thing that holds the process open while a job runs: threads, processes and sockets never do. */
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
