import { setImmediate } from 'node:timers/promises';
import type { Contents } from '../../model/file-system.ts';
import type { Bucket, Upload } from './bucket.ts';
import { S3Error } from './errors.ts';

/** S3's limits on one upload. */
const MAX_PARTS = 10_000;
const MAX_PART_BYTES = 5 * 2 ** 30;
/** Parts double in size after each run of this many, so that 10,000 of them hold S3's 5 TiB and more. */
const PARTS_OF_ONE_SIZE = 1000;
const PARTS_AT_ONCE = 2;

/**
 * The buffers of parts that have been sent are used again. A part lives long enough that only a full garbage collection
 * would free it, so memory would otherwise grow with the file.
 */
const spareBuffers: Buffer[] = [];

export function partSize(firstBytes: number, index: number): number {
  return Math.min(firstBytes * 2 ** Math.floor(index / PARTS_OF_ONE_SIZE), MAX_PART_BYTES);
}

/** Cuts `contents` into the parts of an upload. There is always one, even if it is empty. */
export async function* partsOf(contents: Contents, firstBytes: number): AsyncGenerator<Buffer> {
  let part: Buffer | undefined;
  let length = 0;
  let count = 0;
  for await (const piece of contents) {
    for (let taken = 0; taken < piece.length;) {
      part ??= takeBuffer(partSize(firstBytes, count));
      const fitting = piece.subarray(taken, taken + part.length - length);
      part.set(fitting, length);
      taken += fitting.length;
      length += fitting.length;
      if (length < part.length) continue;
      yield part;
      part = undefined;
      length = 0;
      count++;
    }
    // Earlier parts are sent only when the event loop turns, which making rows may never let it do.
    if (count > 0) await setImmediate();
  }
  if (part) yield part.subarray(0, length);
  else if (count === 0) yield Buffer.alloc(0);
}

function takeBuffer(size: number): Buffer {
  const buffer = spareBuffers.pop();
  return buffer?.length === size ? buffer : Buffer.allocUnsafeSlow(size);
}

function spare(part: Buffer): void {
  if (part.length > 0 && spareBuffers.length < PARTS_AT_ONCE) spareBuffers.push(Buffer.from(part.buffer));
}

/** Sends each part while the next is being made, and resolves to their ETags. It leaves the upload incomplete. */
export async function uploadParts(bucket: Bucket, upload: Upload, parts: AsyncIterable<Buffer>): Promise<string[]> {
  const etags: Promise<string>[] = [];
  try {
    for await (const part of parts) {
      if (etags.length === MAX_PARTS) throw new S3Error('EntityTooLarge', `it needs more than ${MAX_PARTS} parts`);
      const etag = bucket.uploadPart(upload, etags.length + 1, part);
      // A failure is thrown when its turn to be awaited comes, and must not count as unhandled before that.
      etag.then(
        () => spare(part),
        () => undefined,
      );
      etags.push(etag);
      if (etags.length >= PARTS_AT_ONCE) await etags[etags.length - PARTS_AT_ONCE];
    }
    return await Promise.all(etags);
  } finally {
    // A part that arrives after its upload has been aborted may be kept, and charged for.
    await Promise.allSettled(etags);
  }
}
