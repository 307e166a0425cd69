import type { Conf } from '../settings/setting.ts';
import { connect } from './file-systems/connect.ts';
import type { FileSystem } from './model/file-system.ts';
import { literalPath, locate } from './file-systems/locate.ts';

export type { FileStatus, FileSystem } from './model/file-system.ts';

/** The file system that a path or URL is on, and the absolute path within it. `signal` ends waits for a server. */
export async function openFileSystem(
  url: string,
  conf: Conf,
  signal?: AbortSignal,
): Promise<{ fileSystem: FileSystem; path: string }> {
  const location = await locate(url, conf, signal);
  return { fileSystem: await connect(location.address, signal), path: literalPath(location) };
}
