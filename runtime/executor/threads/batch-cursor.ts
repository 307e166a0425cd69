const NEXT = 0;
const KILLED = 1;
const CLOSED = 2 ** 30;

/**
 * How far a thread is through its batch of tasks. It lives in shared memory, because a busy thread receives no messages:
 * so the main thread can take unstarted tasks back, and mark the running one as killed, at any moment.
 */
export class BatchCursor {
  readonly cells: Int32Array;

  constructor(cells: Int32Array = new Int32Array(new SharedArrayBuffer(8))) {
    this.cells = cells;
  }

  /** Starts a new batch, whose first task counts as started. */
  begin(): void {
    Atomics.store(this.cells, NEXT, 1);
    Atomics.store(this.cells, KILLED, -1);
  }

  /** For the task thread: the place of the task to start next. Past the end means that there is none. */
  claimNext(): number {
    return Atomics.add(this.cells, NEXT, 1);
  }

  /** For the main thread: lets no more tasks start, and gives at least the number that have started. */
  close(): number {
    return Atomics.exchange(this.cells, NEXT, CLOSED);
  }

  kill(place: number): void {
    Atomics.store(this.cells, KILLED, place);
  }

  isKilled(place: number): boolean {
    return Atomics.load(this.cells, KILLED) === place;
  }
}
