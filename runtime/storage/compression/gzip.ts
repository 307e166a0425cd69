import { createGunzip, createGzip, createInflate } from 'node:zlib';
import { StreamReader } from '../binary/stream-reader.ts';
import { DamageError } from '../model/errors.ts';
import type { Open } from './names.ts';
import { throughZlib, ZLIB_CHUNK_SIZE } from './zlib-stream.ts';

/** Fixed, so that every attempt saves the same rows from a damaged file. */
const PIECE_BYTES = 128 * 2 ** 10;
/** On JSON and CSV this takes about half the time of zlib's default, 6, and the files are 4 to 9% larger. */
const GZIP_LEVEL = 4;

export async function* gunzip(open: Open): AsyncGenerator<Buffer> {
  const end = yield* expand('gzip', open, 0);
  // zlib takes a zero after a member for padding, and looks no further.
  for await (const rest of open(end)) {
    if (rest.some((byte) => byte !== 0)) throw new DamageError(`the gzip data is corrupt at byte ${end}`);
  }
}

/** Hadoop's DefaultCodec: zlib streams, one after another. */
export async function* inflate(open: Open): AsyncGenerator<Buffer> {
  for (let start = 0; await hasBytes(open(start));) start = yield* expand('deflate', open, start);
}

async function hasBytes(source: AsyncIterable<Uint8Array>): Promise<boolean> {
  for await (const bytes of source) if (bytes.length > 0) return true;
  return false;
}

/** Expands the compressed bytes from `start` on, and returns the offset at which zlib stopped. */
async function* expand(codec: 'gzip' | 'deflate', open: Open, start: number): AsyncGenerator<Buffer, number> {
  const stream = (codec === 'gzip' ? createGunzip : createInflate)({ chunkSize: ZLIB_CHUNK_SIZE });
  const reader = new StreamReader(open(start), start);
  try {
    yield* throughZlib(stream, piecesOf(reader));
    return start + stream.bytesWritten;
  } catch (error) {
    if (!(error instanceof DamageError)) throw error;
    throw new DamageError(
      error.message === 'unexpected end of file'
        ? `the ${codec} data is truncated at byte ${reader.position}`
        : `the ${codec} data is corrupt after byte ${start + stream.bytesWritten} (${error.message})`,
    );
  } finally {
    await reader.close();
  }
}

async function* piecesOf(reader: StreamReader): AsyncGenerator<Buffer> {
  while (await reader.fill(PIECE_BYTES)) yield reader.take(PIECE_BYTES);
  if (reader.buffered.length > 0) yield reader.take(reader.buffered.length);
}

export function gzip(text: AsyncIterable<string | Buffer>): AsyncIterable<Buffer> {
  return throughZlib(createGzip({ level: GZIP_LEVEL, chunkSize: ZLIB_CHUNK_SIZE }), encode(text));
}

async function* encode(text: AsyncIterable<string | Buffer>): AsyncGenerator<Buffer> {
  for await (const piece of text) yield typeof piece === 'string' ? Buffer.from(piece) : piece;
}
