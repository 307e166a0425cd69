// Snappy's raw block format, with no framing. The work is done in WebAssembly.
import { snappyCompressor, snappyUncompressor } from 'hysnappy';
import { asBuffer } from '../../common/bytes.ts';
import { messageOf } from '../../common/errors.ts';
import { DamageError } from '../model/errors.ts';

/** No Snappy element expands more than this many times. */
const MAX_RATIO = 22;

let compress: ReturnType<typeof snappyCompressor> | undefined;
let uncompress: ReturnType<typeof snappyUncompressor> | undefined;

export function compressSnappy(bytes: Uint8Array): Buffer {
  compress ??= snappyCompressor();
  return asBuffer(compress(bytes));
}

/** The length that a block says it expands to. It throws a `DamageError` if the block could not hold that much. */
export function snappyLength(block: Uint8Array): number {
  let length = 0;
  for (let i = 0; i < Math.min(5, block.length); i++) {
    length += (block[i] & 0x7f) * 128 ** i;
    if (block[i] < 0x80 && length <= block.length * MAX_RATIO) return length;
  }
  throw new DamageError('its Snappy length is impossible');
}

/** Expands a block, and throws a `DamageError` if it is corrupt. */
export function uncompressSnappy(block: Uint8Array): Buffer {
  const length = snappyLength(block);
  uncompress ??= snappyUncompressor();
  try {
    return asBuffer(uncompress(block, length));
  } catch (error) {
    // A trap can leave the instance's stack half unwound.
    uncompress = undefined;
    throw new DamageError(`its Snappy data is invalid: ${messageOf(error)}`);
  }
}
