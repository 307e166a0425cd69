import { markLibraryModule } from '../closure/library.ts';
import { failedOn } from '../engine/host/failed-row.ts';
import { runningTask } from '../engine/host/running-task.ts';
import { estimateSize } from '../records/size.ts';

/** While one slow call holds back the output, others go on, until this many rows for each call are waiting. */
const ROWS_AHEAD_FOR_EACH_CALL = 16;
/** Up to this many, rows wait unmeasured. Past it, they may take only a part of the task's memory. */
const UNMEASURED_ROWS_FOR_EACH_CALL = 2;
const SHARE_OF_MEMORY = 1 / 4;

interface Call {
  done: boolean;
  result?: unknown;
  /** Zero until the result has been measured. */
  bytes: number;
}

/** Calls that are running or finished, in the order of their rows. */
class Calls {
  readonly #concurrency: number;
  readonly #mostBytes: number;
  readonly #queue: Call[] = [];
  readonly #unmeasured = new Set<Call>();
  #measuredBytes = 0;
  #running = 0;
  #failure?: { error: unknown };
  #wake?: () => void;

  constructor(concurrency: number, mostBytes: number) {
    this.#mostBytes = mostBytes;
    this.#concurrency = concurrency;
  }

  get isEmpty(): boolean {
    return this.#queue.length === 0;
  }

  get isFull(): boolean {
    const rowsForEachCall = this.#queue.length / this.#concurrency;
    if (this.#running >= this.#concurrency || rowsForEachCall >= ROWS_AHEAD_FOR_EACH_CALL) return true;
    return rowsForEachCall >= UNMEASURED_ROWS_FOR_EACH_CALL && this.#waitingBytes() >= this.#mostBytes;
  }

  start(f: (row: unknown) => unknown, row: unknown): void {
    this.#throwFailure();
    const slot: Call = { done: false, result: undefined, bytes: 0 };
    const outcome = Promise.resolve(callOn(f, row));
    this.#queue.push(slot);
    this.#running++;
    outcome.then(
      (result) => {
        Object.assign(slot, { done: true, result });
        if (slot !== this.#queue[0]) this.#unmeasured.add(slot);
        this.#running--;
        this.#wake?.();
      },
      (error: unknown) => {
        this.#failure ??= { error: failedOn(row, error) };
        this.#running--;
        this.#wake?.();
      },
    );
  }

  /** Waits for any progress, and takes the results at the front of the queue, which may be none. */
  async takeFinished(): Promise<unknown[]> {
    if (!this.#queue[0].done && !this.#failure) await this.#nextEnd();
    this.#throwFailure();
    const unfinished = this.#queue.findIndex(({ done }) => !done);
    const finished = this.#queue.splice(0, unfinished === -1 ? this.#queue.length : unfinished);
    for (const call of finished) {
      this.#unmeasured.delete(call);
      this.#measuredBytes -= call.bytes;
    }
    return finished.map(({ result }) => result);
  }

  async allEnded(): Promise<void> {
    while (this.#running > 0) await this.#nextEnd();
  }

  #waitingBytes(): number {
    for (const call of this.#unmeasured) {
      call.bytes = estimateSize(call.result, this.#mostBytes);
      this.#measuredBytes += call.bytes;
    }
    this.#unmeasured.clear();
    return this.#measuredBytes;
  }

  #nextEnd(): Promise<void> {
    return new Promise((resolve) => (this.#wake = resolve));
  }

  #throwFailure(): void {
    if (this.#failure) throw this.#failure.error;
  }
}

function callOn(f: (row: unknown) => unknown, row: unknown): unknown {
  try {
    return f(row);
  } catch (error) {
    throw failedOn(row, error);
  }
}

export async function* mapConcurrently(
  f: (row: unknown) => unknown,
  concurrency: number,
  _partition: number,
  batches: AsyncIterable<unknown[]>,
): AsyncGenerator<unknown[]> {
  const calls = new Calls(concurrency, (runningTask()?.host.memoryBytes ?? Infinity) * SHARE_OF_MEMORY);
  try {
    for await (const batch of onFreshStack(batches)) {
      for (const row of batch) {
        while (calls.isFull) yield await calls.takeFinished();
        calls.start(f, row);
      }
    }
    while (!calls.isEmpty) yield await calls.takeFinished();
  } finally {
    // A call that outlived its task would add to the accumulators of the thread's next one.
    await calls.allEnded();
  }
}

/**
 * Passes items on from a fresh stack. Asking a generator for more runs it at once, so a long chain of them would
 * otherwise overflow the stack.
 */
async function* onFreshStack<T>(items: AsyncIterable<T>): AsyncGenerator<T> {
  await Promise.resolve();
  for await (const item of items) {
    yield item;
    await Promise.resolve();
  }
}

markLibraryModule(import.meta.url, { mapConcurrently });
