// Streams what an .xz file holds, a chunk of at most 2 MiB at a time. See "The .xz File Format", version 1.
// The WebAssembly packages read one stream at a time in a thread, and stop at the end of a file's first stream.
import { crc32 } from 'node:zlib';
import { StreamReader } from '../../binary/stream-reader.ts';
import { DamageError } from '../../model/errors.ts';
import { newCheck, newCrc32 } from './checks.ts';
import { History, LzmaDecoder } from './lzma.ts';

const MAGIC = Buffer.from('\xfd7zXZ\0', 'latin1');
const LZMA2_FILTER = 0x21;
/** Twice what `xz -9` uses. */
const MAX_DICTIONARY_BYTES = 128 * 2 ** 20;

// The first byte of an LZMA2 chunk. From COMPRESSED up, each range resets more than the one before.
const END_OF_CHUNKS = 0;
const STORED_WITH_RESET = 1;
const STORED = 2;
const COMPRESSED = 0x80;
const RESETS_STATE = 0xa0;
const HAS_PROPERTIES = 0xc0;
const RESETS_HISTORY = 0xe0;

export async function* unxz(source: AsyncIterable<Uint8Array>): AsyncGenerator<Buffer> {
  const reader = new StreamReader(source);
  try {
    do {
      yield* readStream(reader);
      while ((await reader.fill(4)) && reader.buffered.readUInt32LE() === 0) reader.take(4);
    } while (await reader.fill(1));
  } catch (error) {
    if (!(error instanceof DamageError)) throw error;
    throw new DamageError(`the xz data cannot be read near byte ${reader.position} (${error.message})`);
  } finally {
    await reader.close();
  }
}

async function* readStream(reader: StreamReader): AsyncGenerator<Buffer> {
  if (!(await reader.read(MAGIC.length)).equals(MAGIC)) throw new DamageError('no stream starts there');
  const flags = checked(await reader.read(6));
  let blockCount = 0;
  // A zero where a block's header would be starts the index.
  for (; (await reader.fill(1)) && reader.buffered[0] !== 0; blockCount++) yield* readBlock(reader, flags[1]);
  await readIndex(reader, blockCount);
  const footer = await reader.read(12);
  const isSound = footer.readUInt32LE() === crc32(footer.subarray(4, 10)) && footer.subarray(8, 10).equals(flags);
  if (!isSound || footer.toString('latin1', 10) !== 'YZ') throw new DamageError('its footer is damaged');
}

async function* readBlock(reader: StreamReader, checkId: number): AsyncGenerator<Buffer> {
  const start = reader.position;
  const header = checked(await reader.read((reader.buffered[0] + 1) * 4));
  const check = newCheck(checkId);
  for await (const bytes of readChunks(reader, new History(dictionaryBytesOf(header)))) {
    check.update(bytes);
    yield bytes;
  }
  await reader.read((start - reader.position) & 3);
  const expected = check.digest();
  if (!(await reader.read(expected.length)).equals(expected)) throw new DamageError('its checksum does not match');
}

function dictionaryBytesOf(header: Buffer): number {
  const flags = header[1];
  let position = 2;
  // The two high bits say whether the block's sizes follow, each with seven bits to a byte.
  for (const bit of [0x40, 0x80]) if (flags & bit) while (header[position++] >= 0x80);
  if ((flags & 3) !== 0 || header[position] !== LZMA2_FILTER) {
    throw new DamageError('it uses a filter other than LZMA2, such as delta or BCJ, which Hibana does not have');
  }
  const size = header[position + 2];
  const bytes = (2 | (size & 1)) * 2 ** ((size >> 1) + 11);
  if (bytes > MAX_DICTIONARY_BYTES) throw new DamageError('its dictionary is larger than 128 MiB');
  return bytes;
}

async function* readChunks(reader: StreamReader, history: History): AsyncGenerator<Buffer> {
  let properties: number | undefined;
  let decoder: LzmaDecoder | undefined;
  for (let [control] = await reader.read(1); control !== END_OF_CHUNKS; [control] = await reader.read(1)) {
    if (control > STORED && control < COMPRESSED) throw new DamageError('a chunk is of no known kind');
    if (control === STORED_WITH_RESET || control >= RESETS_HISTORY) {
      history.end = 0;
      properties = decoder = undefined;
    }
    const highBits = control >= COMPRESSED ? (control & 0x1f) << 16 : 0;
    const length = highBits + (await reader.read(2)).readUInt16BE() + 1;
    history.reserve(length);
    if (control < COMPRESSED) {
      history.end += (await reader.read(length)).copy(history.bytes, history.end);
    } else {
      const storedLength = (await reader.read(2)).readUInt16BE() + 1;
      if (control >= HAS_PROPERTIES) [properties] = await reader.read(1);
      if (control >= RESETS_STATE && properties !== undefined) decoder = new LzmaDecoder(properties);
      if (!decoder) throw new DamageError('a chunk has no LZMA properties');
      decoder.decodeChunk(await reader.read(storedLength), history, length);
    }
    yield Buffer.from(history.bytes.subarray(history.end - length, history.end));
  }
}

/** Checks the index at the end of a stream. It lists the blocks again, which shows whether one is missing. */
async function readIndex(reader: StreamReader, blockCount: number): Promise<void> {
  const start = reader.position;
  const crc = newCrc32();
  async function readNumber(): Promise<number> {
    for (let value = 0, scale = 1; ; scale *= 128) {
      const byte = await reader.read(1);
      crc.update(byte);
      value += (byte[0] & 0x7f) * scale;
      if (byte[0] < 0x80) return value;
    }
  }
  await readNumber();
  if ((await readNumber()) !== blockCount) throw new DamageError('its index does not match its blocks');
  for (let sizes = 0; sizes < 2 * blockCount; sizes++) await readNumber();
  crc.update(await reader.read((start - reader.position) & 3));
  if (!(await reader.read(4)).equals(crc.digest())) throw new DamageError('its index is damaged');
}

/** Checks the CRC-32 that ends a header, and gives the header without it. */
function checked(bytes: Buffer): Buffer {
  const header = bytes.subarray(0, -4);
  if (crc32(header) !== bytes.readUInt32LE(header.length)) throw new DamageError('a header is damaged');
  return header;
}
