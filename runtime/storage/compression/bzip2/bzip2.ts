// Streams what bzip2 data holds, a block at a time. The JavaScript packages refuse the randomised blocks that Hadoop writes.
import { StreamReader } from '../../binary/stream-reader.ts';
import { DamageError } from '../../model/errors.ts';
import { Bits, decodeBlock, InvalidBlock } from './block.ts';

/** More than any compressed block takes. */
const LOOKAHEAD = 2.5 * 2 ** 20;
const HEADER = /^BZh[1-9]$/;
const BLOCK_MAGIC = 0x314159265359;
const END_MAGIC = 0x177245385090;

export async function* bunzip2(source: AsyncIterable<Uint8Array>): AsyncGenerator<Buffer> {
  const reader = new StreamReader(source);
  try {
    do yield* readStream(reader);
    while (await reader.fill(1));
  } finally {
    await reader.close();
  }
}

async function* readStream(reader: StreamReader): AsyncGenerator<Buffer> {
  if (!(await reader.fill(4))) throw truncated(reader);
  const header = reader.buffered.toString('latin1', 0, 4);
  if (!HEADER.test(header)) throw corrupt(reader);
  reader.take(4);
  const work = new Int32Array(100_000 * Number(header[3]));
  let combinedCrc = 0;
  // Blocks do not start at whole bytes.
  for (let bitOffset = 0; ;) {
    await reader.fill(LOOKAHEAD);
    const bits = new Bits(reader.buffered, bitOffset);
    const block = nextBlock(reader, bits, work, combinedCrc);
    if (!block) return void reader.take(Math.ceil(bits.position / 8));
    combinedCrc = ((combinedCrc << 1) | (combinedCrc >>> 31)) ^ block.crc;
    reader.take(bits.position >> 3);
    bitOffset = bits.position & 7;
    yield* block.output;
  }
}

/** Decodes the next block. It gives undefined at the end of the stream, if the stream's checksum matches. */
function nextBlock(
  reader: StreamReader,
  bits: Bits,
  work: Int32Array,
  combinedCrc: number,
): ReturnType<typeof decodeBlock> | undefined {
  const magic = bits.read(24) * 2 ** 24 + bits.read(24);
  try {
    const block = magic === BLOCK_MAGIC ? decodeBlock(bits, work) : undefined;
    const isSound = block !== undefined || (magic === END_MAGIC && bits.readInt32() === combinedCrc);
    if (isSound && !bits.isPastEnd) return block;
  } catch (error) {
    if (!(error instanceof InvalidBlock)) throw error;
  }
  throw bits.isPastEnd ? truncated(reader) : corrupt(reader);
}

function truncated({ position, buffered }: StreamReader): DamageError {
  return new DamageError(`the bzip2 data is truncated at byte ${position + buffered.length}`);
}

function corrupt({ position }: StreamReader): DamageError {
  return new DamageError(`the bzip2 data is corrupt after byte ${position}`);
}
