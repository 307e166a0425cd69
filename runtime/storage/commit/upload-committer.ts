import { mapConcurrently } from '../../common/concurrently.ts';
import { messageOf, UsageError } from '../../common/errors.ts';
import { log } from '../../common/log.ts';
import { answerTasks } from '../../protocol/questions.ts';
import type { Upload } from '../file-systems/s3/bucket.ts';
import { hasStatus, S3Error } from '../file-systems/s3/errors.ts';
import { keyOf, prefixOf, RUN_MARK_PREFIX, type S3FileSystem } from '../file-systems/s3/s3.ts';
import {
  BrokenCommitError,
  CALLS_AT_ONCE,
  finishStoredManifest,
  hasManifest,
  listReplaced,
  listRunMarks,
  MANIFEST_VERSION,
  ManifestCommit,
  manifestKey,
  readManifest,
  type CommitManifest,
  type CommitOutcome,
} from './manifest.ts';
import { commitInterrupted, outputExists, SUCCESS_NAME } from './output-folder.ts';
import { PendingCommits } from './pending.ts';
import { uploadTopic } from './stage-file.ts';
import type { Committer, Save, StagedFile, StagedUpload, Staging } from './types.ts';

/** The most times that a commit is tried while other jobs are committing to the same output. */
const MAX_ATTEMPTS = 50;

/**
 * Commits to S3, which cannot rename. Each attempt uploads to its file's final key and leaves the upload incomplete,
 * so that nobody sees it. The commit point is one conditional put of a manifest that names the winning uploads.
 */
export class UploadCommitter implements Committer {
  readonly #fileSystem: S3FileSystem;
  readonly #save: Save;
  readonly #url: string;
  /** Every upload that this save has started, or is starting. */
  readonly #uploads: Promise<Upload>[] = [];
  /** The ids of the uploads that a stored manifest names, or may name. These must never be aborted. */
  #promised = new Set<string>();
  #stopAnswering?: () => void;
  #runMark?: string;

  constructor(fileSystem: S3FileSystem, save: Save) {
    this.#fileSystem = fileSystem;
    this.#save = save;
    this.#url = fileSystem.url(save.target);
  }

  async check(): Promise<void> {
    const { target, mode } = this.#save;
    try {
      await new PendingCommits(this.#fileSystem, this.#fileSystem.bucket.address).finishAround(target);
    } catch (error) {
      if (!this.#mayDiscard((error as Error).cause)) throw error;
    }
    const existing = await this.#fileSystem.status(target);
    if (existing && (mode === 'new' || (mode === 'partitions' && existing.kind !== 'directory'))) {
      throw outputExists(this.#url);
    }
  }

  async begin(): Promise<Staging> {
    const { target, fence } = this.#save;
    const { bucket } = this.#fileSystem;
    await this.check();
    await this.#writing(async () => {
      await this.#refuseIfSuperseded();
      if (!fence.followsOtherRuns) return;
      this.#runMark = prefixOf(target) + RUN_MARK_PREFIX + fence.saveId;
      await bucket.put(this.#runMark, new Uint8Array(0));
    });
    this.#stopAnswering = answerTasks(uploadTopic(fence.saveId), (name) => this.startUpload(name as string));
    return { address: bucket.address, saveId: fence.saveId, folder: target };
  }

  /** Starts the upload of a file for a task. */
  startUpload(name: string): Promise<Upload> {
    const { target, fence } = this.#save;
    const upload = this.#writing(() => this.#fileSystem.bucket.startUpload(prefixOf(target) + name, fence.saveId));
    this.#uploads.push(upload);
    return upload;
  }

  async commit(files: readonly StagedFile[], dropped: readonly string[] = []): Promise<void> {
    this.#stopAnswering?.();
    try {
      await this.#writing(() => this.#commitInTurn(files as StagedUpload[], dropped));
    } catch (error) {
      throw this.#promised.size > 0 ? commitInterrupted(this.#url, messageOf(error)) : error;
    }
    // What is left belongs to attempts that failed or lost.
    await this.abort();
  }

  async abort(): Promise<void> {
    const { bucket } = this.#fileSystem;
    this.#stopAnswering?.();
    const started = await Promise.allSettled(this.#uploads.splice(0));
    const unwanted = started.flatMap((upload) =>
      upload.status === 'fulfilled' && !this.#promised.has(upload.value.uploadId) ? [upload.value] : [],
    );
    try {
      await mapConcurrently(unwanted, (upload) => bucket.abortUpload(upload), CALLS_AT_ONCE);
      if (this.#runMark) await bucket.delete(this.#runMark);
    } catch (error) {
      log.warn(`Incomplete uploads may be left in ${this.#url}: ${messageOf(error)}.`);
    }
  }

  async #commitInTurn(files: readonly StagedUpload[], dropped: readonly string[]): Promise<void> {
    for (let attempt = 1; attempt <= MAX_ATTEMPTS; attempt++) {
      const outcome = await this.#tryToCommit(files, dropped);
      if (outcome === 'finished') return;
      this.#promised.clear();
      if (outcome === 'uploads lost') {
        throw new UsageError(
          `Cannot save to ${this.#url}: something else has aborted its uploads, perhaps a lifecycle rule.`,
        );
      }
      await finishStoredManifest(this.#fileSystem, this.#save.target).catch(async (error: unknown) => {
        if (!this.#mayDiscard(error)) throw error;
        await this.#fileSystem.bucket.delete(manifestKey(this.#save.target));
      });
    }
    throw new UsageError(`Cannot save to ${this.#url}: others changed it during each of ${MAX_ATTEMPTS} tries.`);
  }

  async #tryToCommit(
    files: readonly StagedUpload[],
    dropped: readonly string[],
  ): Promise<CommitOutcome | 'behind another'> {
    const { target, mode, fence } = this.#save;
    const { bucket } = this.#fileSystem;
    // Google's store ignores the condition on the manifest's put, and would lose a commit that is under way.
    if (await hasManifest(this.#fileSystem, target)) return 'behind another';
    const old = await listReplaced(bucket, target, { mode, files, dropped });
    // The answer to an earlier put may have been lost, and a reader may have carried that manifest out since.
    const hasSuccess = old.some(({ name }) => name === SUCCESS_NAME);
    if (
      hasSuccess &&
      (await bucket.head(prefixOf(target) + SUCCESS_NAME).catch(() => undefined))?.saveId === fence.saveId
    )
      return 'finished';
    // This check comes after the listing, so that a later run's commit is seen either here or as a change to `old`.
    await this.#refuseIfSuperseded();
    if (mode === 'new' && old.length > 0) throw outputExists(this.#url);
    const replacesFile = mode === 'overwrite' && Boolean(await bucket.head(keyOf(target)).catch(() => undefined));
    const manifest: CommitManifest = {
      version: MANIFEST_VERSION,
      saveId: fence.saveId,
      mode,
      files,
      dropped,
      old,
      replacesFile,
    };

    this.#promised = new Set(files.map(({ uploadId }) => uploadId));
    const etag = await this.#putManifest(manifest);
    if (etag === undefined) return 'behind another';
    return new ManifestCommit(this.#fileSystem, target, manifest).finish(etag, { isOwn: true });
  }

  /**
   * Puts the manifest, which is the commit point. It resolves to the manifest's ETag, or to undefined if another save's
   * is there.
   */
  async #putManifest(manifest: CommitManifest): Promise<string | undefined> {
    const { target } = this.#save;
    const body = Buffer.from(JSON.stringify(manifest));
    try {
      return await this.#fileSystem.bucket.put(manifestKey(target), body, { onlyIfAbsent: true });
    } catch (error) {
      // An attempt whose answer was lost may have put it.
      const stored = await readManifest(this.#fileSystem, target).catch((failure: unknown) => {
        if (error instanceof S3Error && !error.isPassing && error.status !== 412) return undefined;
        throw failure;
      });
      if (stored?.manifest.saveId === manifest.saveId) return stored.etag;
      this.#promised.clear();
      if (hasStatus(error, 412)) return undefined;
      throw error;
    }
  }

  async #refuseIfSuperseded(): Promise<void> {
    const { target, fence } = this.#save;
    if (!fence.isActive) return;
    await fence.refuseIfSuperseded(this.#fileSystem, target, await listRunMarks(this.#fileSystem.bucket, target));
  }

  /** Whether the error is that of an unfinishable commit, which a save that replaces the whole folder may discard. */
  #mayDiscard(error: unknown): boolean {
    return error instanceof BrokenCommitError && this.#save.mode === 'overwrite';
  }

  #writing<T>(work: () => Promise<T>): Promise<T> {
    return this.#fileSystem.doing('save to', this.#save.target, work);
  }
}
