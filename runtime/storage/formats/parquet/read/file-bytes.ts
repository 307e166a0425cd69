import { asBuffer } from '../../../../common/bytes.ts';
import { mapConcurrently } from '../../../../common/concurrently.ts';
import type { InputSplit } from '../../../model/format.ts';
import { freeNow } from '../../../../common/free-now.ts';

export interface Range {
  readonly start: number;
  readonly end: number;
}

/** Most footers fit in this, and so cost one request. */
const TAIL_BYTES = 64 * 2 ** 10;
/** Reading across a gap of this size costs less than a request of its own. */
const LOCAL_GAP_BYTES = 2 ** 10;
const REMOTE_GAP_BYTES = 256 * 2 ** 10;
/** Larger ranges are left apart, since a store sends several requests' bytes faster than one's. */
const MAX_MERGED_BYTES = 16 * 2 ** 20;

/** Fetches parts of one file, in few requests. */
export class FileBytes {
  readonly size: number;
  readonly isRemote: boolean;
  readonly #split: InputSplit;
  /** The memory that was allocated here. What came from the file system in one piece may be shared. */
  readonly #owned = new WeakSet<ArrayBufferLike>();
  #tail: Buffer = Buffer.alloc(0);

  constructor(split: InputSplit) {
    this.size = split.size;
    this.isRemote = /^(?!file:)\w+:\/\//.test(split.path);
    this.#split = split;
  }

  /** The file's last bytes, or all of a shorter file. */
  async fromEnd(length: number): Promise<Buffer> {
    if (length > this.#tail.length) {
      const start = Math.max(0, this.size - Math.max(length, TAIL_BYTES));
      this.#tail = Buffer.concat([await this.#read({ start, end: this.size - this.#tail.length }), this.#tail]);
    }
    return this.#tail.subarray(-length);
  }

  /** The bytes of each range. Ranges that lie near each other are fetched as one. */
  async fetch(ranges: readonly Range[]): Promise<Map<Range, Buffer>> {
    const fetched = new Map<Range, Buffer>();
    await mapConcurrently(merge(ranges, this.isRemote ? REMOTE_GAP_BYTES : LOCAL_GAP_BYTES), async (merged) => {
      const bytes = await this.#read(merged);
      for (const part of merged.parts) {
        fetched.set(part, bytes.subarray(part.start - merged.start, part.end - merged.start));
      }
    });
    return fetched;
  }

  /** Frees what `fetch` gave. */
  free(fetched: ReadonlyMap<Range, Buffer>): void {
    for (const { buffer } of fetched.values()) if (this.#owned.delete(buffer)) freeNow(new Uint8Array(buffer));
  }

  async #read({ start, end }: Range): Promise<Buffer> {
    const tailStart = this.size - this.#tail.length;
    if (start >= tailStart) return this.#tail.subarray(start - tailStart, end - tailStart);
    let bytes: Buffer | undefined;
    let length = 0;
    for await (const piece of this.#split.bytes(start, end)) {
      if (piece.length === end - start) bytes = asBuffer(piece);
      else (bytes ??= this.#allocate(end - start)).set(piece, length);
      length += piece.length;
    }
    return bytes?.subarray(0, length) ?? Buffer.alloc(0);
  }

  #allocate(length: number): Buffer {
    const bytes = Buffer.allocUnsafeSlow(length);
    this.#owned.add(bytes.buffer);
    return bytes;
  }
}

interface MergedRange {
  readonly start: number;
  end: number;
  readonly parts: Range[];
}

function merge(ranges: readonly Range[], maxGap: number): MergedRange[] {
  const merged: MergedRange[] = [];
  for (const range of ranges.toSorted((a, b) => a.start - b.start)) {
    const last = merged.at(-1);
    if (last && range.start - last.end <= maxGap && range.end - last.start <= MAX_MERGED_BYTES) {
      last.end = Math.max(last.end, range.end);
      last.parts.push(range);
    } else {
      merged.push({ start: range.start, end: range.end, parts: [range] });
    }
  }
  return merged;
}
