import { copyFileSync, mkdirSync, openSync, renameSync, rmSync, writeSync, writevSync } from 'node:fs';
import { readdir, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { localFolders } from '../../settings/executor-settings.ts';
import type { Conf } from '../../settings/setting.ts';

/** Makes a name for one context's scratch folders, which another user of a shared temporary folder cannot guess. */
export function newScratchName(): string {
  return `hibana-${crypto.randomUUID()}`;
}

/** One folder called `name` in each of `spark.local.dir`. Nothing is created until a file is written. */
export function scratchFolders(conf: Conf, name: string): string[] {
  return (localFolders.read(conf) ?? [tmpdir()]).map((folder) => resolve(folder, name));
}

/** Names an executor's files. A name is made of whole numbers alone, so no block id can reach outside the folders. */
export class Scratch {
  readonly folders: readonly string[];

  constructor(folders: readonly string[]) {
    this.folders = folders;
  }

  mapOutputPath(shuffleId: number, taskId: number): string {
    return this.#path('shuffle', [shuffleId, taskId]);
  }

  cachePath(nodeId: number, partition: number, taskId: number): string {
    return this.#path('cache', [nodeId, partition, taskId]);
  }

  /** A file that lives no longer than its task. */
  taskFilePath(taskId: number, serial: number): string {
    return this.#path('task', [taskId, serial]);
  }

  /** A block on its way in from a peer. */
  incomingPath(serial: number): string {
    return this.#path('incoming', [serial]);
  }

  /** Removes what a task left behind when its thread was lost. */
  async removeTaskFiles(taskId: number): Promise<void> {
    const ofTask = new RegExp(`^(task-${taskId}-\\d+|shuffle-\\d+-${taskId})$`);
    for (const folder of this.folders) {
      const names = await readdir(folder).catch(() => []);
      for (const name of names) if (ofTask.test(name)) discardFile(join(folder, name));
    }
  }

  #path(kind: string, ids: number[]): string {
    if (!ids.every((id) => Number.isSafeInteger(id) && id >= 0)) {
      throw new RangeError(`A block id is made of whole numbers, not ${ids.join(', ')}.`);
    }
    const spread = ids.reduce((sum, id) => sum + id);
    return join(this.folders[spread % this.folders.length], `${kind}-${ids.join('-')}`);
  }
}

/** The block that a file of this name holds, if it is one that outlives its task. */
export function blockNamed(name: string): { kind: 'shuffle' | 'cache'; ids: number[] } | undefined {
  if (!/^(shuffle(-\d{1,15}){2}|cache(-\d{1,15}){3})$/.test(name)) return undefined;
  const [kind, ...ids] = name.split('-');
  return { kind: kind as 'shuffle' | 'cache', ids: ids.map(Number) };
}

/** Opens a new file for writing and reading, and makes its folder if need be. */
export function createScratchFile(path: string): number {
  try {
    try {
      return openSync(path, 'w+', 0o600);
    } catch {
      mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
      return openSync(path, 'w+', 0o600);
    }
  } catch (cause) {
    throw scratchError(path, cause);
  }
}

export function writeScratchFile(file: { fd: number; path: string }, bytes: Uint8Array, position: number): void {
  try {
    for (let written = 0; written < bytes.length;) {
      written += writeSync(file.fd, bytes, written, Math.min(bytes.length - written, 2 ** 30), position + written);
    }
  } catch (cause) {
    throw scratchError(file.path, cause);
  }
}

/** Writes the parts one after another, usually in one call, and gives their length. */
export function writeScratchParts(file: { fd: number; path: string }, parts: Uint8Array[], position: number): number {
  const length = parts.reduce((sum, part) => sum + part.length, 0);
  try {
    if (writevSync(file.fd, parts, position) === length) return length;
  } catch (cause) {
    throw scratchError(file.path, cause);
  }
  // A short write gives no reason. Written again part by part, it either finishes or fails with one.
  let next = position;
  for (const part of parts) {
    writeScratchFile(file, part, next);
    next += part.length;
  }
  return length;
}

export function moveScratchFile(from: string, to: string): void {
  try {
    mkdirSync(dirname(to), { recursive: true, mode: 0o700 });
    try {
      renameSync(from, to);
    } catch (error) {
      // Scratch folders can be on different disks.
      if ((error as NodeJS.ErrnoException).code !== 'EXDEV') throw error;
      copyFileSync(from, to);
      rmSync(from);
    }
  } catch (cause) {
    throw scratchError(to, cause);
  }
}

let discardsAtOnce = false;

/** Makes `discardFile` finish before it returns. On a disk that has filled, the next task needs the space at once. */
export function discardFilesAtOnce(): void {
  discardsAtOnce = true;
}

/**
 * Deletes a file, in the background unless the disk has filled. What cannot be deleted now goes with its folder, on
 * exit.
 */
export function discardFile(path: string): void {
  const options = { force: true, recursive: true };
  if (!discardsAtOnce) return void rm(path, options).catch(() => {});
  try {
    rmSync(path, options);
  } catch {
    // A file that cannot be deleted now is deleted with its folder, on exit.
  }
}

function scratchError(path: string, cause: unknown): Error {
  const { code, message } = cause as NodeJS.ErrnoException;
  const folder = dirname(path);
  const text =
    code === 'ENOSPC' || code === 'EDQUOT' || code === 'EFBIG'
      ? `The scratch disk is full: no space left in ${folder} (${code}). Free some, or point spark.local.dir at a larger disk.`
      : `Cannot write scratch files in ${folder} (${message}). Point spark.local.dir at a folder that can be written.`;
  return Object.assign(new Error(text, { cause }), { code });
}
