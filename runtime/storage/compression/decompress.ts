import type { Compression, Open } from './names.ts';

/** Streams what the compressed bytes hold. A fault in them is a `DamageError`, thrown after all that came before it. */
export async function* decompress(compression: Compression, open: Open): AsyncGenerator<Buffer> {
  yield* await loadAndStart(compression, open);
}

async function loadAndStart(compression: Compression, open: Open): Promise<AsyncIterable<Buffer>> {
  switch (compression) {
    case 'gzip':
      return (await import('./gzip.ts')).gunzip(open);
    case 'deflate':
      return (await import('./gzip.ts')).inflate(open);
    case 'bzip2':
      return (await import('./bzip2/bzip2.ts')).bunzip2(open(0));
    case 'zstd':
      return (await import('./zstd.ts')).unzstd(open(0));
    case 'xz':
      return (await import('./xz/xz.ts')).unxz(open(0));
    case 'snappy':
    case 'lz4':
      return (await import('./hadoop-blocks.ts')).readHadoopBlocks(compression, open(0));
  }
}
