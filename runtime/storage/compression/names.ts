export type Compression = 'gzip' | 'bzip2' | 'zstd';

const BY_EXTENSION = new Map<string, Compression>([
  ['gz', 'gzip'],
  ['gzip', 'gzip'],
  ['bz2', 'bzip2'],
  ['zst', 'zstd'],
  ['zstd', 'zstd'],
]);

export function compressionNamedBy(path: string): Compression | undefined {
  return BY_EXTENSION.get(path.slice(path.lastIndexOf('.') + 1).toLowerCase());
}

/** The compression that a file's first bytes announce. No text starts with any of these. */
export function compressionMarkedBy(head: Buffer): Compression | undefined {
  const hex = head.toString('hex', 0, 10);
  if (hex.startsWith('1f8b08')) return 'gzip';
  if (hex.startsWith('28b52ffd')) return 'zstd';
  if (/^425a683[1-9](314159265359|177245385090)/.test(hex)) return 'bzip2';
  return undefined;
}
