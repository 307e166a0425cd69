import { closeSync, fstatSync, openSync, readSync, type Stats, writeSync } from 'node:fs';
import { constants, lstat, mkdir, readdir, rename, rm, rmdir, stat } from 'node:fs/promises';
import { posix } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { getSystemErrorMap } from 'node:util';
import { UsageError } from '../../common/errors.ts';
import { isInPod } from '../../common/in-pod.ts';
import { SPARE_BUFFER_BYTES, takeBuffer } from '../binary/spare-buffers.ts';
import { changedFile } from '../model/changed-file.ts';
import type { Contents, FileStatus, ListedFile, RenamingFileSystem } from '../model/file-system.ts';
import { ChangeWatch, pinFiles } from './local-version.ts';

/** Hadoop's block size for local files, which decides how they are split. */
const BLOCK_SIZE = 32 * 2 ** 20;
const READS_BETWEEN_TURNS = 16;

/** This machine's disks, and a pod's volumes. Data moves by blocking calls: a task's thread has nothing else to do. */
export class LocalFileSystem implements RenamingFileSystem {
  readonly #root: string;

  constructor(root = '') {
    this.#root = root;
  }

  url(path: string): string {
    return this.#root + path;
  }

  async status(path: string): Promise<FileStatus | undefined> {
    try {
      return toStatus(path, await stat(path).catch(() => lstat(path)));
    } catch (error) {
      if (['ENOENT', 'ENOTDIR', 'ENAMETOOLONG'].includes(codeOf(error))) return undefined;
      throw explain(error, `read ${path}`);
    }
  }

  async list(path: string, namePrefix = ''): Promise<FileStatus[]> {
    const names = (await readdir(path).catch(failedTo(`list ${path}`))).filter((name) => name.startsWith(namePrefix));
    const entries = await Promise.all(names.map((name) => this.status(posix.join(path, name))));
    // A name that is not UTF-8 cannot be found again. It is listed all the same, so that it is not missed in silence.
    return entries.flatMap((entry, i) => entry ?? (names[i].includes('\ufffd') ? unreadable(path, names[i]) : []));
  }

  async *read(path: string, start = 0, end?: number, listed?: ListedFile): AsyncIterable<Buffer> {
    let file: number | undefined;
    try {
      file = openSync(path, 'r');
      end ??= fstatSync(file).size;
      const watch = listed?.version ? new ChangeWatch(file, path, listed.size, listed.version) : undefined;
      for (let position = start, reads = 1; position < end; reads++) {
        const buffer = takeBuffer(Math.min(SPARE_BUFFER_BYTES, end - position));
        const length = readSync(file, buffer, 0, buffer.length, position);
        // The check comes after the read, so that it covers these bytes even if the file is being written in place.
        if (watch?.hasChanged()) throw changedFile(this.url(path), 'replaced');
        if (length === 0) throw new UsageError(`${path} ends before byte ${end}: it changed while it was being read.`);
        position += length;
        yield buffer.subarray(0, length);
        // The event loop gets a turn, so that a message that cancels the task can arrive.
        if (reads % READS_BETWEEN_TURNS === 0) await setImmediate();
      }
    } catch (error) {
      if (listed && codeOf(error) === 'ENOENT') throw changedFile(this.url(path), 'deleted', mountAdvice());
      throw explain(error, `read ${path}`);
    } finally {
      if (file !== undefined) closeSync(file);
    }
  }

  create(path: string, contents: Contents): Promise<void> {
    return write(path, 'wx', contents);
  }

  append(path: string, bytes: Uint8Array): Promise<void> {
    return write(path, constants.O_WRONLY | constants.O_APPEND, [bytes]);
  }

  async makeDirectory(path: string): Promise<void> {
    await mkdir(path, { recursive: true }).catch(failedTo(`make the folder ${path}`));
  }

  async rename(from: string, to: string): Promise<void> {
    // The check leaves a gap, but the kernel closes it where it matters: it never replaces a folder that has entries.
    if (await this.status(to)) throw new UsageError(`Cannot move ${from} to ${to}: it already exists.`);
    await rename(from, to).catch(failedTo(`move ${from} to ${to}`));
  }

  async remove(path: string): Promise<void> {
    await rm(path, { recursive: true, force: true, maxRetries: 3 }).catch(failedTo(`delete ${path}`));
  }

  async removeIfEmpty(path: string): Promise<void> {
    await rmdir(path).catch((error: unknown) => {
      if (!['ENOENT', 'ENOTEMPTY', 'EEXIST'].includes(codeOf(error))) throw explain(error, `delete ${path}`);
    });
  }

  pin(files: readonly FileStatus[]): Promise<FileStatus[]> {
    return Promise.resolve(pinFiles(files));
  }
}

async function write(path: string, flags: string | number, contents: Contents): Promise<void> {
  // Errors from `contents` are the user's own, and pass through as they are.
  const attempt = <T>(call: () => T): T => {
    try {
      return call();
    } catch (error) {
      throw explain(error, `write ${path}`);
    }
  };
  const file = attempt(() => openSync(path, flags));
  try {
    for await (const bytes of contents) {
      for (let written = 0; written < bytes.length;) written += attempt(() => writeSync(file, bytes, written));
    }
  } finally {
    attempt(() => closeSync(file));
  }
}

function toStatus(path: string, stats: Stats): FileStatus {
  const kind = stats.isFile() ? 'file' : stats.isDirectory() ? 'directory' : 'other';
  return { path, kind, size: kind === 'file' ? stats.size : 0, blockSize: BLOCK_SIZE, modifiedMs: stats.mtimeMs };
}

function unreadable(folder: string, name: string): FileStatus {
  return { path: posix.join(folder, name), kind: 'other', size: 0, blockSize: BLOCK_SIZE, modifiedMs: 0 };
}

function codeOf(error: unknown): string {
  return (error as NodeJS.ErrnoException).code ?? '';
}

function failedTo(action: string): (error: unknown) => never {
  return (error) => {
    throw explain(error, action);
  };
}

function explain(error: unknown, action: string): unknown {
  const [code, reason] = getSystemErrorMap().get((error as NodeJS.ErrnoException).errno ?? 0) ?? [];
  if (!code) return error;
  let advice = '';
  if (code === 'EACCES') advice = ` This process runs as user ${process.getuid?.()}, group ${process.getgid?.()}.`;
  if (code === 'ENOENT') advice = mountAdvice();
  return new UsageError(`Cannot ${action}: ${reason} (${code}).${advice}`);
}

function mountAdvice(): string {
  return isInPod() ? ' The driver and every executor must mount the same volume at the same path.' : '';
}
