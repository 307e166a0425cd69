// LZ4's raw block format (doc/lz4_Block_format.md in the lz4 project), with no framing.
import { DamageError } from '../model/errors.ts';

const MIN_MATCH = 4;
/** No LZ4 sequence expands more than this many times. */
const MAX_RATIO = 255;
/** Below this many bytes, a loop is quicker than a call that copies. */
const SHORT_COPY = 32;

/**
 * Expands a block, and throws a `DamageError` if it is corrupt. A block does not state its length, so the caller gives
 * the most that it may be.
 */
export function uncompressLz4Block(block: Uint8Array, maxLength: number): Buffer {
  const output = Buffer.allocUnsafeSlow(Math.min(maxLength, block.length * MAX_RATIO));
  let read = 0;
  let written = 0;

  // A length of 15 goes on in the next bytes, for as long as they are 255.
  const fullLength = (nibble: number): number => {
    let length = nibble;
    for (let more = nibble === 15; more; more = block[read++] === 255) {
      if (read >= block.length) throw invalid();
      length += block[read];
    }
    return length;
  };

  while (read < block.length) {
    const token = block[read++];
    const literals = fullLength(token >> 4);
    if (read + literals > block.length || written + literals > output.length) throw invalid();
    if (literals < SHORT_COPY) for (let i = 0; i < literals; i++) output[written + i] = block[read + i];
    else output.set(block.subarray(read, read + literals), written);
    read += literals;
    written += literals;
    if (read === block.length) break;

    if (read + 2 > block.length) throw invalid();
    const distance = block[read] | (block[read + 1] << 8);
    read += 2;
    const length = fullLength(token & 15) + MIN_MATCH;
    if (distance === 0 || distance > written || written + length > output.length) throw invalid();
    const from = written - distance;
    if (length < SHORT_COPY || distance < length)
      for (let i = 0; i < length; i++) output[written + i] = output[from + i];
    else output.copyWithin(written, from, from + length);
    written += length;
  }
  return output.subarray(0, written);
}

function invalid(): DamageError {
  return new DamageError('its LZ4 data is invalid');
}
