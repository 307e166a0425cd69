import type { FileSystem, FileSystemAddress } from './file-system.ts';
import { LocalFileSystem } from './local.ts';

const hdfsClients = new Map<string, FileSystem>();

/** `signal` ends the calls that are waiting on a server. */
export async function connect(address: FileSystemAddress, signal?: AbortSignal): Promise<FileSystem> {
  if (address.kind === 'local') return new LocalFileSystem(address.root);
  // A thread's tasks share one client, with its open connections and its knowledge of which NameNode is active.
  const key = JSON.stringify(address);
  const shared = signal ? undefined : hdfsClients.get(key);
  if (shared) return shared;
  const { HdfsFileSystem } = await import('./hdfs/hdfs.ts');
  const client = new HdfsFileSystem(address, signal);
  if (!signal) hdfsClients.set(key, client);
  return client;
}
