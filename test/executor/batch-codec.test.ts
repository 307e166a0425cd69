import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { BatchDecoder, encodeBatch } from '../../runtime/rpc/batch-codec.ts';

test('batches with large arrays and long text cross in pieces of at most 1 MiB', () => {
  const large = randomBytes(2_500_000);
  const plain = {
    small: new Uint8Array([1, 2]),
    none: new Uint8Array(0),
    zero: -0,
    big: 2n ** 70n,
    text: 'é'.repeat(1_200_000),
  };
  const pieces = [...encodeBatch([plain, large, large]), ...encodeBatch(['next'])];
  const decoder = new BatchDecoder();
  const [first, second, ...others] = pieces.map((piece) => decoder.add(piece)).filter((batch) => batch !== undefined);

  expect(Math.max(...pieces.map((piece) => piece.data.length))).toBe(2 ** 20);
  expect(first[0]).toEqual(plain);
  expect(first.slice(1).map((bytes) => large.equals(bytes as Uint8Array))).toEqual([true, true]);
  expect((first[0] as typeof plain).small.buffer.byteLength).toBe(2);
  expect([second, others]).toEqual([['next'], []]);
});
