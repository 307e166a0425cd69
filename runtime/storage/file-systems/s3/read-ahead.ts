import { setImmediate } from 'node:timers/promises';
import type { Bucket, StoredObject } from './bucket.ts';

/** One connection to S3 is slow, so a read is cut into ranges that are fetched side by side. */
const RANGE_BYTES = 8 * 2 ** 20;
/** Four ranges cover a split of the default size, so its task waits for the store only once. */
const RANGES_AT_ONCE = 4;
/**
 * A read fetches one range at a time until it is this far into the file, since `first()` and a look at a header stop
 * early.
 */
const RUN_AHEAD_AFTER_BYTES = 256 * 2 ** 10;
/** The sockets are read only when the event loop turns, so it is given a turn after this many bytes. */
const BYTES_BETWEEN_TURNS = 2 ** 20;

type ObjectVersion = Pick<StoredObject, 'key' | 'etag'>;

/** The bytes of one version of an object from `start` up to `end`, fetched ahead of whoever takes them. */
export async function* readAhead(
  bucket: Bucket,
  object: ObjectVersion,
  start: number,
  end: number,
): AsyncGenerator<Buffer> {
  const ranges: RangeFetch[] = [];
  let requested = start;
  let taken = 0;
  let takenAtLastTurn = 0;

  function fetchMore(): void {
    while (requested < end && ranges.length < (start + taken < RUN_AHEAD_AFTER_BYTES ? 1 : RANGES_AT_ONCE)) {
      // A sliver at the end is not worth a request of its own.
      const rangeEnd = end - requested < RANGE_BYTES * 1.25 ? end : requested + RANGE_BYTES;
      ranges.push(new RangeFetch(bucket, object, requested, rangeEnd));
      requested = rangeEnd;
    }
  }

  try {
    for (fetchMore(); ranges.length > 0; fetchMore()) {
      const bytes = await ranges[0].next();
      if (!bytes) {
        ranges.shift();
        continue;
      }
      taken += bytes.length;
      yield bytes;
      if (taken - takenAtLastTurn < BYTES_BETWEEN_TURNS) continue;
      takenAtLastTurn = taken;
      await setImmediate();
    }
  } finally {
    for (const range of ranges) range.cancel();
  }
}

/** The download of one range. It holds one piece at a time, and the rest waits in the connection. */
class RangeFetch {
  readonly #abort = new AbortController();
  #offered?: { bytes: Buffer; onTaken: () => void };
  #missingBytes: number;
  #failure?: { error: unknown };
  #wake?: () => void;

  constructor(bucket: Bucket, object: ObjectVersion, start: number, end: number) {
    this.#missingBytes = end - start;
    const offer = (bytes: Buffer): Promise<void> =>
      new Promise((onTaken) => {
        if (this.#abort.signal.aborted) return onTaken();
        this.#offered = { bytes, onTaken };
        this.#missingBytes -= bytes.length;
        this.#wake?.();
      });
    bucket.getRange(object, { start, end }, offer, this.#abort.signal).catch((error: unknown) => {
      this.#failure = { error };
      this.#wake?.();
    });
  }

  /** The next piece, or undefined once the whole range has been taken. */
  async next(): Promise<Buffer | undefined> {
    while (!this.#offered && this.#missingBytes > 0) {
      if (this.#failure) throw this.#failure.error;
      await new Promise<void>((resolve) => (this.#wake = resolve));
    }
    return this.#take();
  }

  /** Stops the download. If the whole range has arrived, its connection is kept for the next request. */
  cancel(): void {
    if (this.#missingBytes > 0) this.#abort.abort();
    this.#take();
  }

  #take(): Buffer | undefined {
    const offered = this.#offered;
    this.#offered = undefined;
    offered?.onTaken();
    return offered?.bytes;
  }
}
