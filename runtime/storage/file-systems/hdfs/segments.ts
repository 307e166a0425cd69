import { LONGEST_TIMER_MS } from '../../../common/back-off.ts';
import { clamp } from '../../../common/numbers.ts';
import type { Contents } from '../../model/file-system.ts';

/**
 * A segment begins only once it has this much to send, so that a small file is written at once even if its rows are
 * slow.
 */
const GATHER_BYTES = 4 * 2 ** 20;

/**
 * Cuts a file's contents into segments by time. A DataNode closes a file with the token that the write began with, so a
 * write that would outlast its token must end in time, and go on as an append with the next one.
 */
export class Segments {
  readonly #source: AsyncIterator<Uint8Array>;
  #gathered: Uint8Array[] = [];
  /** A piece that has been asked for, and had not come when the last segment ended. */
  #awaited?: Promise<IteratorResult<Uint8Array>>;
  #isDrained = false;

  constructor(contents: Contents) {
    this.#source = (async function* () {
      yield* contents;
    })();
  }

  /** Waits for the start of the next segment. Resolves to false if there are no more bytes. */
  async gather(): Promise<boolean> {
    for (let length = 0; length < GATHER_BYTES;) {
      const piece = await this.#take(Infinity);
      if (!piece) break;
      this.#gathered.push(piece);
      length += piece.length;
    }
    return this.#gathered.length > 0;
  }

  /**
   * Yields one segment: the gathered bytes, and those that arrive before the deadline, which is read as the write
   * begins.
   */
  async *next(deadline: () => number): AsyncGenerator<Uint8Array> {
    const endAt = deadline();
    yield* this.#gathered.splice(0);
    while (Date.now() < endAt) {
      const piece = await this.#take(endAt);
      if (!piece) return;
      yield piece;
    }
  }

  /** Lets the contents clean up, if they are abandoned. */
  async close(): Promise<void> {
    await this.#source.return?.();
  }

  /** Takes the next piece. It gives undefined at the end of the contents, or at the time `endAt`. */
  async #take(endAt: number): Promise<Uint8Array | undefined> {
    if (this.#isDrained) return undefined;
    this.#awaited ??= this.#source.next();
    let timer: NodeJS.Timeout | undefined;
    const timeout = new Promise<undefined>((resolve) => {
      timer = setTimeout(() => resolve(undefined), clamp(endAt - Date.now(), 0, LONGEST_TIMER_MS));
    });
    const result = await Promise.race([this.#awaited, timeout]).finally(() => clearTimeout(timer));
    if (!result) return undefined;
    this.#awaited = undefined;
    this.#isDrained = result.done === true;
    return result.done ? undefined : result.value;
  }
}
