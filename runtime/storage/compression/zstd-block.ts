// Zstandard for blocks that are all in memory. Node has had its own since 22.15, and before that WebAssembly stands in.
import zlib from 'node:zlib';
import { asBuffer } from '../../common/bytes.ts';
import { messageOf } from '../../common/errors.ts';
import { DamageError } from '../model/errors.ts';

export interface Zstd {
  compress(bytes: Uint8Array, level?: number): Buffer;
  /** `length` is what the block should expand to. Throws a `DamageError` if the block is corrupt. */
  uncompress(block: Uint8Array, length: number): Buffer;
}

const DEFAULT_LEVEL = 3;
/** How the WebAssembly build ends its message when the output has no room for a second frame. */
const OUTPUT_TOO_SMALL = /-70$/;

let inWebAssembly: Promise<Zstd> | undefined;

export function loadZstd(builtIn = 'zstdCompressSync' in zlib): Promise<Zstd> {
  return builtIn ? Promise.resolve(inNode) : (inWebAssembly ??= loadWebAssembly());
}

const inNode: Zstd = {
  compress: (bytes, level = DEFAULT_LEVEL) =>
    zlib.zstdCompressSync(bytes, { params: { [zlib.constants.ZSTD_c_compressionLevel]: level } }),

  uncompress: reportingDamage((block, length) => {
    const chunkSize = Math.max(length + 1, zlib.constants.Z_MIN_CHUNK);
    const frames: Buffer[] = [];
    // Node may stop at the end of each frame. With `info`, it says how far it read.
    for (let read = 0, left = length; read < block.length && left > 0;) {
      const options = { chunkSize, maxOutputLength: left, info: true };
      const { buffer, engine } = zlib.zstdDecompressSync(block.subarray(read), options) as unknown as Expanded;
      if (engine.bytesWritten === 0) break;
      frames.push(buffer);
      read += engine.bytesWritten;
      left -= buffer.length;
    }
    return frames.length === 1 ? frames[0] : Buffer.concat(frames);
  }),
};

interface Expanded {
  readonly buffer: Buffer;
  readonly engine: { readonly bytesWritten: number };
}

async function loadWebAssembly(): Promise<Zstd> {
  const [wasm, portable] = await Promise.all([import('@bokuweb/zstd-wasm'), import('fzstd')]);
  await wasm.init();
  return {
    compress: (bytes, level = DEFAULT_LEVEL) => asBuffer(wasm.compress(bytes, level)),
    uncompress: reportingDamage((block, length) => {
      try {
        return asBuffer(wasm.decompress(block, { defaultHeapSize: length }));
      } catch (error) {
        if (!OUTPUT_TOO_SMALL.test(messageOf(error))) throw error;
        return asBuffer(portable.decompress(block));
      }
    }),
  };
}

function reportingDamage(uncompress: Zstd['uncompress']): Zstd['uncompress'] {
  return (block, length) => {
    try {
      return uncompress(block, length);
    } catch (error) {
      throw new DamageError(`its zstd data is invalid: ${messageOf(error)}`);
    }
  };
}
