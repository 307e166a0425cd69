/** `deflate` is a zlib stream, and `snappy` and `lz4` are in Hadoop's blocks. */
export type Compression = 'gzip' | 'bzip2' | 'zstd' | 'xz' | 'deflate' | 'snappy' | 'lz4';

const BY_EXTENSION = new Map<string, Compression>([
  ['gz', 'gzip'],
  ['gzip', 'gzip'],
  ['tgz', 'gzip'],
  ['bz2', 'bzip2'],
  ['zst', 'zstd'],
  ['zstd', 'zstd'],
  ['xz', 'xz'],
  ['deflate', 'deflate'],
  ['snappy', 'snappy'],
  ['lz4', 'lz4'],
]);

export function compressionNamedBy(path: string): Compression | undefined {
  return BY_EXTENSION.get(path.slice(path.lastIndexOf('.') + 1).toLowerCase());
}

/** The compression that a file's first bytes announce. No text starts with any of these. */
export function compressionMarkedBy(head: Buffer): Compression | undefined {
  const hex = head.toString('hex', 0, 10);
  if (hex.startsWith('1f8b08')) return 'gzip';
  // The second is a skippable frame, which pzstd writes first.
  if (hex.startsWith('28b52ffd') || /^5.2a4d18/.test(hex)) return 'zstd';
  if (/^425a683[1-9](314159265359|177245385090)/.test(hex)) return 'bzip2';
  if (hex.startsWith('fd377a585a00')) return 'xz';
  if (hex.startsWith('789c')) return 'deflate';
  return undefined;
}

/** Gives the compressed bytes from an offset on. */
export type Open = (start: number) => AsyncIterable<Uint8Array>;
