import type { Compression } from './names.ts';

/** Streams what the compressed bytes hold. A fault in them is a `DamageError`, thrown after all that came before it. */
export async function* decompress(
  compression: Compression,
  open: (start: number) => AsyncIterable<Uint8Array>,
): AsyncGenerator<Buffer> {
  if (compression === 'gzip') yield* (await import('./gzip.ts')).gunzip(open);
  if (compression === 'bzip2') yield* (await import('./bzip2.ts')).bunzip2(open(0));
  if (compression === 'zstd') yield* (await import('./zstd.ts')).unzstd(open(0));
}
