import type { FileSystem, FileSystemAddress } from './file-system.ts';
import { LocalFileSystem } from './local.ts';

const hdfsClients = new Map<string, FileSystem>();

export async function connect(address: FileSystemAddress): Promise<FileSystem> {
  if (address.kind === 'local') return new LocalFileSystem(address.root);
  // A thread's tasks share one client, with its open connections and its knowledge of which NameNode is active.
  const key = JSON.stringify(address);
  if (!hdfsClients.has(key)) {
    const { HdfsFileSystem } = await import('./hdfs/hdfs.ts');
    hdfsClients.set(key, new HdfsFileSystem(address));
  }
  return hdfsClients.get(key)!;
}
