// A commit that takes more than one step may be left half done by a driver that died. The next job finishes it.
import { posix } from 'node:path';
import { messageOf, UsageError } from '../../common/errors.ts';
import { log } from '../../common/log.ts';
import { connect } from '../file-systems/connect.ts';
import type { FileStatus, FileSystem, FileSystemAddress, RenamingFileSystem } from '../model/file-system.ts';
import type { S3FileSystem } from '../file-systems/s3/s3.ts';
import { isSavedName, PENDING_NAME } from './output-folder.ts';

/** A busy table may have another commit pending by the time that one has been finished. */
const MAX_ROUNDS = 50;

/**
 * A file system for one listing of a job's input. It finishes any pending commit before it shows that commit's files.
 */
export async function connectToRead(address: FileSystemAddress): Promise<FileSystem> {
  const fileSystem = await connect(address);
  const pending = new PendingCommits(fileSystem, address);
  return {
    async status(path) {
      await pending.finishAbove(path);
      return fileSystem.status(path);
    },
    list: (path, namePrefix) => pending.list(path, namePrefix),
    url: fileSystem.url.bind(fileSystem),
    read: fileSystem.read.bind(fileSystem),
    create: fileSystem.create.bind(fileSystem),
    append: fileSystem.append.bind(fileSystem),
    makeDirectory: fileSystem.makeDirectory.bind(fileSystem),
    remove: fileSystem.remove.bind(fileSystem),
    folderStatus: fileSystem.folderStatus?.bind(fileSystem),
    blocks: fileSystem.blocks?.bind(fileSystem),
    pin: fileSystem.pin?.bind(fileSystem),
  };
}

/** Finds and finishes pending commits. It looks in each folder once. */
export class PendingCommits {
  readonly #fileSystem: FileSystem;
  readonly #isStore: boolean;
  readonly #looked = new Map<string, Promise<void>>();

  constructor(fileSystem: FileSystem, address: FileSystemAddress) {
    this.#fileSystem = fileSystem;
    this.#isStore = address.kind === 's3';
  }

  /** Finishes the commit of the output that `path` is a part or a partition of. */
  async finishAbove(path: string): Promise<void> {
    if (isSavedName(posix.basename(path))) await this.finishAround(posix.dirname(path));
  }

  /** Finishes the commits in `folder` and above it. */
  async finishAround(folder: string): Promise<void> {
    await this.finishAbove(folder);
    if (!this.#looked.has(folder)) this.#looked.set(folder, this.#finishIfPending(folder));
    await this.#looked.get(folder);
  }

  /**
   * Lists a folder that has no commit pending. A listing with no prefix shows a pending commit, so it needs no other
   * call.
   */
  async list(folder: string, namePrefix = ''): Promise<FileStatus[]> {
    await (namePrefix === '' ? this.finishAbove(folder) : this.finishAround(folder));
    let entries = await this.#fileSystem.list(folder, namePrefix);
    for (let round = 1; entries.some(({ path }) => path.endsWith(`/${PENDING_NAME}`)); round++) {
      if (round > MAX_ROUNDS) {
        throw new UsageError(`${this.#fileSystem.url(folder)} holds ${PENDING_NAME}, a commit that does not finish.`);
      }
      await this.#finish(folder);
      entries = await this.#fileSystem.list(folder, namePrefix);
    }
    if (namePrefix === '') this.#looked.set(folder, Promise.resolve());
    return entries;
  }

  async #finishIfPending(folder: string): Promise<void> {
    if (await this.#isPending(folder)) await this.#finish(folder);
  }

  async #isPending(folder: string): Promise<boolean> {
    if (!this.#isStore) return (await this.#fileSystem.status(posix.join(folder, PENDING_NAME))) !== undefined;
    const { hasManifest } = await import('./manifest.ts');
    return hasManifest(this.#fileSystem as S3FileSystem, folder);
  }

  async #finish(folder: string): Promise<void> {
    const url = this.#fileSystem.url(folder);
    log.info(`Finishing the commit of an earlier save to ${url}.`);
    try {
      if (this.#isStore) {
        const { finishStoredManifest } = await import('./manifest.ts');
        await finishStoredManifest(this.#fileSystem as S3FileSystem, folder);
      } else {
        const { finishSwap } = await import('./folder-swap.ts');
        await finishSwap(this.#fileSystem as RenamingFileSystem, folder);
      }
    } catch (cause) {
      // The save's own driver may be alive, and have finished it since.
      if (!(await this.#isPending(folder))) return;
      throw new UsageError(
        `${url} is in the middle of a save's commit, so it holds a mix of old and new files. ` +
          `This job tried to finish the commit, which needs the right to write there, and could not. ${messageOf(cause)}`,
        { cause },
      );
    }
  }
}
