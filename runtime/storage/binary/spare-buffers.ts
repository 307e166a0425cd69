// Reading a file into new memory costs about three times as much as reading it into memory that was used before. So a
// reader that keeps nothing of a piece gives its buffer back. One that is not given back is simply collected.

export const SPARE_BUFFER_BYTES = 512 * 2 ** 10;
/**
 * The most buffers to keep. A read from S3 has a piece ready for each range that it is fetching, besides the one in
 * use.
 */
const MOST_SPARE = 8;

const lent = new WeakSet<ArrayBufferLike>();
const spare: ArrayBufferLike[] = [];

/** Gives a buffer that may have been used before, and is not zeroed. */
export function takeBuffer(length: number): Buffer {
  if (length !== SPARE_BUFFER_BYTES) return Buffer.allocUnsafeSlow(length);
  const memory = spare.pop() ?? Buffer.allocUnsafeSlow(length).buffer;
  lent.add(memory);
  return Buffer.from(memory, 0, length);
}

/** Passes pieces on to a caller that is done with each when it asks for the next. */
export async function* givingBack(pieces: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  for await (const piece of pieces) {
    yield piece;
    if (lent.delete(piece.buffer) && spare.length < MOST_SPARE) spare.push(piece.buffer);
  }
}
