import type {
  FileSystem,
  FileSystemAddress,
  HdfsAddress,
  LocalAddress,
  RenamingFileSystem,
  S3Address,
} from '../model/file-system.ts';
import type { HdfsFileSystem } from './hdfs/hdfs.ts';
import { LocalFileSystem } from './local.ts';
import type { S3FileSystem } from './s3/s3.ts';

/**
 * A thread's tasks share one client for each address, with its open connections and what it has learnt of the servers.
 */
const clients = new Map<string, FileSystem>();

/**
 * The file system at an address. A remote one's code is loaded here. `signal` ends the calls that are waiting on it.
 */
export function connect(address: S3Address, signal?: AbortSignal): Promise<S3FileSystem>;
export function connect(address: HdfsAddress, signal?: AbortSignal): Promise<HdfsFileSystem>;
export function connect(address: LocalAddress | HdfsAddress, signal?: AbortSignal): Promise<RenamingFileSystem>;
export function connect(address: FileSystemAddress, signal?: AbortSignal): Promise<FileSystem>;
export async function connect(address: FileSystemAddress, signal?: AbortSignal): Promise<FileSystem> {
  if (address.kind === 'local') return new LocalFileSystem(address.root);
  if (signal) return newClient(address, signal);
  const key = JSON.stringify(address);
  if (!clients.has(key)) clients.set(key, await newClient(address));
  return clients.get(key)!;
}

async function newClient(address: HdfsAddress | S3Address, signal?: AbortSignal): Promise<FileSystem> {
  if (address.kind === 's3') return new (await import('./s3/s3.ts')).S3FileSystem(address, signal);
  return new (await import('./hdfs/hdfs.ts')).HdfsFileSystem(address, signal);
}
