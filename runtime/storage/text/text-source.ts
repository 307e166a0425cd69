import { bytesFrom, StreamReader } from '../binary/stream-reader.ts';
import { decompress } from '../compression/decompress.ts';
import { compressionMarkedBy, compressionNamedBy } from '../compression/names.ts';
import { DamageError, DataError } from '../model/errors.ts';
import type { InputSplit } from '../model/format.ts';
import type { TextOptions } from '../model/options.ts';
import { byteOrderMark, encodingNamed, type NarrowEncoding, UTF_8, wideToUtf8 } from './encodings.ts';
import { kindMarkedBy, refuseUnlessText } from './not-text.ts';

const HEAD_BYTES = 64 * 2 ** 10;

/** A file's text as bytes in a narrow encoding: decompressed, and converted from UTF-16 or UTF-32. */
export interface TextSource {
  readonly encoding: NarrowEncoding;
  /** The offset of the first byte after the byte-order mark. */
  readonly origin: number;
  /** This split's part of the text. */
  readonly start: number;
  readonly end: number;
  /** The text from an offset on. The reader is expected to stop soon after `expectedEnd`. */
  readonly bytes: Stream;
}

type Stream = (start: number, expectedEnd: number) => AsyncIterable<Buffer>;

/**
 * Opens a split's text. Text that must be converted has no offsets to split at, and the driver cannot tell without
 * opening every file. So the split at 0 reads all of such a file, and for the others this gives undefined.
 */
export async function openText(split: InputSplit, options: TextOptions): Promise<TextSource | undefined> {
  let { head, bytes } = await storedBytes(split);
  // The first bytes count for more than the name.
  const named = head.length === 0 || kindMarkedBy(head) ? undefined : compressionNamedBy(split.path);
  const compression = compressionMarkedBy(head) ?? named;
  if (compression) {
    if (split.start > 0) return undefined;
    const stored = bytes;
    ({ head, bytes } = await decompressedBytes(() => decompress(compression, (start) => stored(start, split.size))));
  }

  const mark = byteOrderMark(head);
  if (!mark) refuseUnlessText(split.path, head);
  if (!mark && options.invalidBytes !== 'replace') refuseUnmarkedUtf16(split.path, head, options);
  const encoding = mark?.encoding ?? (options.encoding === undefined ? UTF_8 : await encodingNamed(options.encoding));
  if (encoding.kind === 'narrow') {
    return { encoding, origin: mark?.length ?? 0, start: split.start, end: compression ? Infinity : split.end, bytes };
  }
  if (split.start > 0) return undefined;
  const converted: Stream = (start) =>
    skipping(start, wideToUtf8(bytes(0, split.size), encoding, options.invalidBytes === 'replace'));
  return { encoding: UTF_8, origin: 0, start: 0, end: Infinity, bytes: converted };
}

/**
 * The file's first bytes, and a way to stream all of them. The stream reuses the head, so that a small file is fetched
 * once.
 */
async function storedBytes(split: InputSplit): Promise<{ head: Buffer; bytes: Stream }> {
  const pieces: Uint8Array[] = [];
  for await (const piece of split.bytes(0, HEAD_BYTES)) pieces.push(piece);
  const head = Buffer.concat(pieces);
  async function* bytes(start: number, expectedEnd: number): AsyncGenerator<Buffer> {
    if (start < head.length) yield head.subarray(start);
    yield* bytesFrom(split, Math.max(start, head.length), expectedEnd);
  }
  return { head, bytes };
}

async function decompressedBytes(open: () => AsyncIterable<Buffer>): Promise<{ head: Buffer; bytes: Stream }> {
  const pieces: Buffer[] = [];
  let length = 0;
  let isAll = false;
  try {
    for await (const piece of open()) {
      pieces.push(piece);
      length += piece.length;
      if (length >= HEAD_BYTES) break;
    }
    isAll = length < HEAD_BYTES;
  } catch (error) {
    // The reader will meet the fault again, after the rows that come before it.
    if (!(error instanceof DamageError)) throw error;
  }
  const head = Buffer.concat(pieces, Math.min(length, HEAD_BYTES));
  return { head, bytes: (start) => skipping(start, isAll ? [head] : open()) };
}

async function* skipping(count: number, source: Iterable<Buffer> | AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  for await (const bytes of source) {
    if (count < bytes.length) yield bytes.subarray(count);
    count = Math.max(0, count - bytes.length);
  }
}

function refuseUnmarkedUtf16(path: string, head: Buffer, options: TextOptions): void {
  const start = head.toString('latin1', 0, 16);
  // ASCII in UTF-16 is valid UTF-8 too, with a NUL beside every character.
  const order = /^(?:[^\0]\0){2,}$/.test(start) ? 'le' : /^(?:\0[^\0]){2,}$/.test(start) ? 'be' : undefined;
  if (order && options.encoding === undefined) {
    throw new DataError(
      `${path}, line 1: every other byte is zero, as in UTF-16, but there is no byte-order mark. ` +
        `Pass { encoding: 'utf-16${order}' }, or { encoding: 'utf-8' } to read the zeros as they are.`,
    );
  }
}

/** Up to `length` bytes of the text. */
export async function readPart(source: TextSource, start: number, length: number): Promise<Buffer> {
  const reader = new StreamReader(source.bytes(start, start + length));
  try {
    await reader.fill(length);
    return reader.buffered.subarray(0, length);
  } finally {
    await reader.close();
  }
}
