import { readSync } from 'node:fs';

/** A stored block is not what was written. */
export class DamagedBlockError extends Error {
  override readonly name = 'DamagedBlockError';
}

/** Frames start on multiples of 8, so that their columns can be read in place. */
export function aligned(length: number): number {
  return Math.ceil(length / 8) * 8;
}

/** Allocates bytes that are not zeroed. They are never a slice of Node's shared pool, so they can be transferred. */
export function allocate(length: number): Uint8Array<ArrayBuffer> {
  return new Uint8Array(Buffer.allocUnsafeSlow(length).buffer);
}

export function readExactly<Bytes extends Uint8Array>(fd: number, target: Bytes, position: number): Bytes {
  for (let filled = 0; filled < target.length;) {
    const count = readSync(fd, target, filled, Math.min(target.length - filled, 2 ** 30), position + filled);
    if (count === 0) throw new DamagedBlockError('the file is cut short');
    filled += count;
  }
  return target;
}
