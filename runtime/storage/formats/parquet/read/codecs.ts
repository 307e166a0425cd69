import { brotliDecompressSync, constants, gunzipSync, unzipSync } from 'node:zlib';
import { UnreadableValueError } from '../../../binary/calendar.ts';
import { uncompressLz4Block } from '../../../compression/lz4-block.ts';
import { uncompressSnappy } from '../../../compression/snappy.ts';
import { loadZstd } from '../../../compression/zstd-block.ts';

/** Expands a page that should come to `length` bytes. */
export type Uncompress = (page: Buffer, length: number) => Buffer;

/** In the order of the enum CompressionCodec. */
const CODECS = ['none', 'Snappy', 'gzip', 'LZO', 'Brotli', 'LZ4', 'zstd', 'raw LZ4'] as const;
const HADOOP_HEADER_BYTES = 8;

export async function loadCodec(codec: number): Promise<Uncompress> {
  switch (CODECS[codec]) {
    case 'none':
      return (page) => page;
    case 'Snappy':
      return uncompressSnappy;
    case 'gzip':
      return withZlib(unzipSync);
    case 'Brotli':
      return withZlib(brotliDecompressSync);
    case 'zstd': {
      const zstd = await loadZstd();
      return (page, length) => zstd.uncompress(page, length);
    }
    case 'LZ4':
      // Writers disagree on whether this codec has Hadoop's framing.
      return (page, length) => uncompressHadoopLz4(page, length) ?? uncompressLz4Block(page, length);
    case 'raw LZ4':
      return uncompressLz4Block;
    default:
      throw new UnreadableValueError(
        `it is compressed with ${CODECS[codec] ?? `codec ${codec}`}, which Hibana does not support`,
      );
  }
}

function withZlib(uncompress: typeof gunzipSync): Uncompress {
  return (page, length) =>
    uncompress(page, { chunkSize: Math.max(length + 1, constants.Z_MIN_CHUNK), maxOutputLength: length });
}

/**
 * Expands LZ4 in Hadoop's framing: a frame's expanded length, and then blocks that each follow their own length. It
 * gives undefined for a page that is not framed so.
 */
function uncompressHadoopLz4(page: Buffer, length: number): Buffer | undefined {
  const blocks: Buffer[] = [];
  let offset = 0;
  let left = length;
  try {
    while (offset + HADOOP_HEADER_BYTES <= page.length) {
      let leftInFrame = page.readUInt32BE(offset);
      offset += 4;
      left -= leftInFrame;
      if (left < 0) return undefined;
      while (leftInFrame > 0) {
        const end = offset + 4 + page.readUInt32BE(offset);
        const block = uncompressLz4Block(page.subarray(offset + 4, end), leftInFrame);
        blocks.push(block);
        leftInFrame -= block.length;
        offset = end;
      }
    }
  } catch {
    return undefined;
  }
  return left === 0 && offset <= page.length ? Buffer.concat(blocks) : undefined;
}
