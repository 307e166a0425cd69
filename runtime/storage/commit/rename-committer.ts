import { posix } from 'node:path';
import { mapConcurrently } from '../../common/concurrently.ts';
import { messageOf, UsageError } from '../../common/errors.ts';
import { log } from '../../common/log.ts';
import { ScratchCleanup } from '../../common/scratch-cleanup.ts';
import type { FileSystemAddress, RenamingFileSystem } from '../model/file-system.ts';
import { SupersededError } from './fence.ts';
import { finishSwap, prepareSwap } from './folder-swap.ts';
import { commitInterrupted, outputExists, PENDING_NAME, replacedEntries, SUCCESS_NAME } from './output-folder.ts';
import { PendingCommits } from './pending.ts';
import type { Committer, Save, StagedFile, StagedPath, Staging } from './types.ts';

/** The most times that a swap is tried while other jobs' swaps are pending in the same table. */
const MAX_SWAP_ATTEMPTS = 50;

/**
 * Builds the output in a hidden folder beside its place, and moves it there with one rename. So the output is whole or
 * absent at whatever moment the driver dies, and of two jobs that race for it exactly one wins.
 */
export class RenameCommitter implements Committer {
  readonly #fileSystem: RenamingFileSystem;
  readonly #address: FileSystemAddress;
  readonly #save: Save;
  readonly #url: string;
  /** What the path of every save's staging for this output starts with. The save's id follows. */
  readonly #stagingStem: string;
  readonly #previousStem: string;
  readonly #staging: string;
  /** The new output, as it is put together. Its name is unique, so that a rename through HttpFS can be checked. */
  readonly #output: string;
  /** Removes local staging if the process ends first, as it does on Ctrl-C. */
  readonly #cleanup?: ScratchCleanup;

  constructor(fileSystem: RenamingFileSystem, address: FileSystemAddress, save: Save) {
    this.#fileSystem = fileSystem;
    this.#address = address;
    this.#save = save;
    this.#url = fileSystem.url(save.target);
    const shortName = [...posix.basename(save.target)].slice(0, 50).join('');
    const hidden = posix.join(posix.dirname(save.target), `.${shortName}`);
    this.#stagingStem = `${hidden}.temporary-`;
    this.#previousStem = `${hidden}.previous-`;
    this.#staging = this.#stagingStem + save.fence.saveId;
    this.#output = `${this.#staging}/_output-${save.fence.saveId}`;
    if (address.kind === 'local') this.#cleanup = new ScratchCleanup([this.#staging]);
  }

  async check(): Promise<void> {
    await new PendingCommits(this.#fileSystem, this.#address).finishAround(this.#save.target);
    await this.#refuseExisting();
  }

  async begin(): Promise<Staging> {
    const attempts = `${this.#staging}/_attempts`;
    await this.check();
    try {
      await this.#fileSystem.makeDirectory(attempts);
      await this.#fileSystem.makeDirectory(this.#output);
    } catch (error) {
      throw new UsageError(`Cannot save to ${this.#url}. ${messageOf(error)}`);
    }
    this.#cleanup?.arm();
    try {
      // Each save makes its staging folder before it looks for others, so at least one of any two sees the other.
      await this.#refuseIfSuperseded();
      await this.#evictEarlierRuns();
    } catch (error) {
      await this.abort();
      throw error;
    }
    return { address: this.#address, saveId: this.#save.fence.saveId, folder: attempts };
  }

  async commit(files: readonly StagedFile[], dropped: readonly string[] = []): Promise<void> {
    const { target, mode } = this.#save;
    try {
      await this.#refuseIfSuperseded();
      await this.#assemble(files as StagedPath[]);
      const exists = mode !== 'new' && (await this.#fileSystem.status(target)) !== undefined;
      if (exists && mode === 'overwrite') await this.#replaceWhole();
      else if (exists || !(await this.#moveIntoPlace())) await this.#replaceFolders(files, dropped);
    } catch (error) {
      // A later run removes this one's staging, which shows here as a file that is missing.
      await this.#refuseIfSuperseded().catch((refusal: unknown) => {
        if (refusal instanceof SupersededError) throw refusal;
      });
      throw error;
    }
    await this.abort();
  }

  async abort(): Promise<void> {
    await this.#discard(this.#staging);
    this.#cleanup?.finish();
  }

  async #assemble(files: readonly StagedPath[]): Promise<void> {
    const folders = new Set(files.map(({ name }) => posix.dirname(name)));
    folders.delete('.');
    await mapConcurrently([...folders], (folder) => this.#fileSystem.makeDirectory(`${this.#output}/${folder}`));
    await this.#fileSystem.create(`${this.#output}/${SUCCESS_NAME}`, [this.#save.fence.successContents()]);
    // The renames come last, because they fail if a later run has removed the staging. The steps above may not.
    await mapConcurrently(files, ({ path, name }) => this.#fileSystem.rename(path, `${this.#output}/${name}`));
  }

  /** Resolves to false if another job has just made the table whose partitions this one is to replace. */
  async #moveIntoPlace(): Promise<boolean> {
    const { target, mode } = this.#save;
    try {
      await this.#fileSystem.rename(this.#output, target);
      return true;
    } catch (error) {
      await this.#refuseExisting();
      if (mode === 'partitions' && (await this.#fileSystem.status(target))) return false;
      throw error;
    }
  }

  /**
   * Replaces the whole output. The old one is moved to a folder outside the staging, so that an abort cannot delete it.
   */
  async #replaceWhole(): Promise<void> {
    const { target, fence } = this.#save;
    const holder = this.#previousStem + fence.saveId;
    const previous = `${holder}/${posix.basename(target)}`;
    await this.#fileSystem.makeDirectory(holder);
    try {
      // A later run removes the staging and then the holder, so either this check or the next rename fails after that.
      if (!(await this.#fileSystem.status(this.#output))) throw new UsageError(`${this.#staging} has been deleted.`);
      await this.#fileSystem.rename(target, previous);
      await this.#fileSystem.rename(this.#output, target);
    } catch (error) {
      await this.#restore(previous).catch(() => {
        throw new UsageError(`${messageOf(error)} The earlier output is kept at ${this.#fileSystem.url(previous)}.`);
      });
      await this.#discard(holder);
      throw error;
    }
    await this.#discard(holder);
  }

  async #restore(previous: string): Promise<void> {
    if (await this.#fileSystem.status(previous)) await this.#fileSystem.rename(previous, this.#save.target);
  }

  async #replaceFolders(files: readonly StagedFile[], dropped: readonly string[]): Promise<void> {
    const { target, fence } = this.#save;
    const swap = `${this.#staging}/_swap-${fence.saveId}`;
    const entries = [...replacedEntries(files), ...dropped, SUCCESS_NAME];
    // A dropped folder is swapped for an empty one, so that its rows go at the commit point too.
    await mapConcurrently(dropped, (folder) => this.#fileSystem.makeDirectory(`${this.#output}/${folder}`));
    await prepareSwap(this.#fileSystem, `${swap}/${fence.saveId}`, this.#output, entries);
    for (let attempt = 1; ; attempt++) {
      try {
        // This is the commit point.
        await this.#fileSystem.rename(swap, `${target}/${PENDING_NAME}`);
        break;
      } catch (error) {
        const isBehindAnother = /exists|ENOTEMPTY/.test(messageOf(error));
        if (!isBehindAnother || attempt === MAX_SWAP_ATTEMPTS) throw error;
        await finishSwap(this.#fileSystem, target);
      }
    }
    await finishSwap(this.#fileSystem, target).catch((error: unknown) => {
      throw commitInterrupted(this.#url, messageOf(error));
    });
    await mapConcurrently(dropped, (folder) =>
      this.#fileSystem.removeIfEmpty(`${target}/${folder}`).catch((error: unknown) => log.warn(messageOf(error))),
    );
  }

  async #refuseExisting(): Promise<void> {
    const { target, mode } = this.#save;
    const existing = mode === 'overwrite' ? undefined : await this.#fileSystem.status(target);
    if (existing && (mode === 'new' || existing.kind !== 'directory')) throw outputExists(this.#url);
  }

  async #refuseIfSuperseded(): Promise<void> {
    const { target, fence } = this.#save;
    if (fence.isActive)
      await fence.refuseIfSuperseded(this.#fileSystem, target, await this.#savesAt(this.#stagingStem));
  }

  /** Takes away earlier runs' folders. Their drivers may be alive, and each of their next steps then fails. */
  async #evictEarlierRuns(): Promise<void> {
    const { target, fence } = this.#save;
    if (!fence.followsOtherRuns) return;
    const earlierAt = async (stem: string): Promise<string[]> =>
      (await this.#savesAt(stem)).filter((saveId) => fence.compare(saveId) < 0);

    for (const saveId of await earlierAt(this.#stagingStem)) {
      await this.#takeAway(this.#stagingStem + saveId, `${this.#staging}/_evicted-${saveId}`);
    }
    for (const saveId of await earlierAt(this.#previousStem)) {
      const holder = `${this.#previousStem}${saveId}-evicted`;
      await this.#takeAway(this.#previousStem + saveId, holder);
      // That run stopped between the two renames of an overwrite.
      if (!(await this.#fileSystem.status(target))) await this.#restore(`${holder}/${posix.basename(target)}`);
      // Outputs whose long names start alike share a stem, so the holder may keep another's data.
      await this.#discard(`${holder}/${posix.basename(target)}`);
      await this.#fileSystem.removeIfEmpty(holder);
    }
    // That run may have reached its commit point in the meantime.
    await this.check();
  }

  /** Moves a folder away in one step, if it exists. A folder that was half deleted instead could still be committed. */
  async #takeAway(path: string, to: string): Promise<void> {
    await this.#fileSystem.rename(path, to).catch(async (error: unknown) => {
      if (await this.#fileSystem.status(path)) throw error;
    });
  }

  /** The ids of the saves that have a folder whose path starts with `stem`. */
  async #savesAt(stem: string): Promise<string[]> {
    const entries = await this.#fileSystem.list(posix.dirname(stem), posix.basename(stem));
    return entries.filter(({ path }) => path.startsWith(stem)).map(({ path }) => path.slice(stem.length));
  }

  /** Removes a folder, and only warns if it cannot, since that does not change the job's result. */
  async #discard(path: string): Promise<void> {
    await this.#fileSystem.remove(path).catch((error: unknown) => log.warn(messageOf(error)));
  }
}
