// Carries out the commit of a save to S3. Once the manifest is in the output folder, any job may carry it out. Doing so
// twice, or from several jobs at once, gives the same result.
import { posix } from 'node:path';
import { mapConcurrently } from '../../common/concurrently.ts';
import { UsageError } from '../../common/errors.ts';
import type { Bucket, StoredObject } from '../file-systems/s3/bucket.ts';
import { hasCode, hasStatus } from '../file-systems/s3/errors.ts';
import { keyOf, prefixOf, RUN_MARK_PREFIX, type S3FileSystem } from '../file-systems/s3/s3.ts';
import { Fence } from './fence.ts';
import { PENDING_NAME, replacedEntries, SUCCESS_NAME } from './output-folder.ts';
import type { SaveMode, StagedUpload } from './types.ts';

export const MANIFEST_VERSION = 1;
/** A commit makes one call for each file. It makes many at once, since S3 takes thousands a second. */
export const CALLS_AT_ONCE = 48;
/** Past this many written folders, one listing of the whole table is quicker than one of each. */
const MOST_FOLDERS_LISTED_APART = 64;

export interface CommitManifest {
  readonly version: number;
  readonly saveId: string;
  readonly mode: SaveMode;
  readonly files: readonly StagedUpload[];
  /** The folders that the save replaces, although it has no files for them. */
  readonly dropped?: readonly string[];
  /** The objects that the save replaces, as they were just before the manifest was put. */
  readonly old: readonly OldObject[];
  /** Whether the output's own name is a file, which is to be deleted too. */
  readonly replacesFile: boolean;
}

export interface OldObject {
  /** The key within the output. */
  readonly name: string;
  readonly etag: string;
  readonly modifiedMs: number;
}

/** How a commit ended. Unless it is `finished`, the manifest has been withdrawn and the output is untouched. */
export type CommitOutcome = 'finished' | 'output changed' | 'uploads lost';

/** Some of a commit's files are in place, and the uploads of others have been aborted. */
export class BrokenCommitError extends UsageError {}

export function manifestKey(target: string): string {
  return prefixOf(target) + PENDING_NAME;
}

export function hasManifest(fileSystem: S3FileSystem, target: string): Promise<boolean> {
  const { bucket } = fileSystem;
  return fileSystem.doing('read', target, async () => {
    try {
      return (await bucket.head(manifestKey(target))) !== undefined;
    } catch (error) {
      if (!hasStatus(error, 301, 400, 403)) throw error;
    }
    // A refused HEAD does not say whether the key exists. A job that may not list it either has no way to know.
    return bucket.isListed(manifestKey(target)).catch((error: unknown) => {
      if (hasCode(error, 'AccessDenied')) return false;
      throw error;
    });
  });
}

/** The manifest that is in the output folder, with its ETag. */
export async function readManifest(
  fileSystem: S3FileSystem,
  target: string,
): Promise<{ manifest: CommitManifest; etag: string } | undefined> {
  const stored = await fileSystem.bucket.getText(manifestKey(target));
  if (!stored) return undefined;
  const manifest = JSON.parse(stored.text) as CommitManifest;
  if (manifest.version === MANIFEST_VERSION) return { manifest, etag: stored.etag };
  const url = fileSystem.url(posix.join(target, PENDING_NAME));
  throw new UsageError(`${url} is not a manifest that this release of Hibana can carry out.`);
}

/** Carries out the commit that is pending in `target`, if there is one. */
export function finishStoredManifest(fileSystem: S3FileSystem, target: string): Promise<void> {
  return fileSystem.doing('write', target, async () => {
    const stored = await readManifest(fileSystem, target);
    if (stored) await new ManifestCommit(fileSystem, target, stored.manifest).finish(stored.etag, { isOwn: false });
  });
}

/** The objects in `target` that a save of these files would replace. Manifests and run marks are left out. */
export async function listReplaced(
  bucket: Bucket,
  target: string,
  { mode, files, dropped = [] }: Pick<CommitManifest, 'mode' | 'files' | 'dropped'>,
): Promise<OldObject[]> {
  const prefix = prefixOf(target);
  const entries = new Set([...replacedEntries(files), ...dropped, SUCCESS_NAME]);
  const isNarrow = mode === 'partitions' && entries.size <= MOST_FOLDERS_LISTED_APART;
  const listings = await mapConcurrently(isNarrow ? [...entries] : [''], (entry) =>
    bucket.listDeep(prefix + entry + (entry.includes('=') ? '/' : '')),
  );
  const toOld = ({ key, etag, modifiedMs }: StoredObject): OldObject => ({
    name: key.slice(prefix.length),
    etag,
    modifiedMs,
  });
  return listings
    .flat()
    .map(toOld)
    .filter(({ name }) => name !== PENDING_NAME && !name.startsWith(RUN_MARK_PREFIX))
    .filter(({ name }) => mode !== 'partitions' || isWithin(name, entries));
}

function isWithin(name: string, entries: ReadonlySet<string>): boolean {
  const segments = name.split('/');
  return segments.some((_, i) => entries.has(segments.slice(0, i + 1).join('/')));
}

/** The ids of the saves that have marked `target`. */
export async function listRunMarks(bucket: Bucket, target: string): Promise<string[]> {
  const stem = prefixOf(target) + RUN_MARK_PREFIX;
  return (await bucket.listDeep(stem)).map(({ key }) => key.slice(stem.length));
}

/** The steps that carry one manifest out. */
export class ManifestCommit {
  readonly #bucket: Bucket;
  readonly #target: string;
  readonly #url: string;
  readonly #prefix: string;
  readonly #manifest: CommitManifest;
  readonly #old: ReadonlyMap<string, OldObject>;

  constructor(fileSystem: S3FileSystem, target: string, manifest: CommitManifest) {
    this.#bucket = fileSystem.bucket;
    this.#target = target;
    this.#url = fileSystem.url(target);
    this.#prefix = prefixOf(target);
    this.#manifest = manifest;
    this.#old = new Map(manifest.old.map((object) => [object.name, object]));
  }

  /**
   * Carries out the manifest, and deletes it. `etag` is the stored manifest's, and `isOwn` says that the caller just
   * put it.
   */
  async finish(etag: string, { isOwn }: { isOwn: boolean }): Promise<CommitOutcome> {
    const outcome = await this.#apply(isOwn);
    // Another save's manifest may have taken this one's place, and not every store honours the condition.
    const key = manifestKey(this.#target);
    if ((await this.#bucket.head(key))?.etag === etag) await this.#bucket.delete(key, etag);
    return outcome;
  }

  async #apply(isOwn: boolean): Promise<CommitOutcome> {
    const { files, saveId } = this.#manifest;
    const present = await listReplaced(this.#bucket, this.#target, this.#manifest);
    if (await this.#hasOutputChanged(present)) return 'output changed';

    // No old file is replaced until every new one is known to be there to take its place.
    const waiting = isOwn && present.length === 0 ? files : await this.#findWaiting();
    if (!waiting) return 'uploads lost';

    const hasOldSuccess = present.some((object) => object.name === SUCCESS_NAME && this.#isOld(object));
    if (hasOldSuccess) await this.#bucket.delete(this.#prefix + SUCCESS_NAME);
    await mapConcurrently(waiting, (file) => this.#complete(file), CALLS_AT_ONCE);
    await this.#deleteOld();
    const fence = new Fence(saveId);
    await this.#bucket.put(this.#prefix + SUCCESS_NAME, fence.successContents(), { saveId });
    await this.#deleteRunMarks(fence);
    return 'finished';
  }

  /**
   * Whether another save changed the output before the manifest was put. If one of this save's files is in place, the
   * commit has passed this check before, and must go on.
   */
  async #hasOutputChanged(present: readonly OldObject[]): Promise<boolean> {
    const strangers = present.filter((object) => !this.#isOld(object));
    if (strangers.length === 0) return false;
    const ownNames = new Set([...this.#manifest.files.map(({ name }) => name), SUCCESS_NAME]);
    const candidates = strangers.filter(({ name }) => ownNames.has(name)).slice(0, CALLS_AT_ONCE);
    return !(await mapConcurrently(candidates, ({ name }) => this.#isInPlace(name), CALLS_AT_ONCE)).includes(true);
  }

  /**
   * Finds the files whose uploads are still to be completed. It gives undefined if some are lost and none is in place.
   */
  async #findWaiting(): Promise<StagedUpload[] | undefined> {
    const { files } = this.#manifest;
    const listed = await this.#bucket.listUploadIds(this.#prefix);
    const stateOf = async ({ name, uploadId }: StagedUpload): Promise<string> => {
      if (listed.has(uploadId) || (await this.#bucket.hasUpload({ key: this.#prefix + name, uploadId })))
        return 'waiting';
      return (await this.#isInPlace(name)) ? 'in place' : 'lost';
    };
    const states = await mapConcurrently(files, stateOf, CALLS_AT_ONCE);
    if (!states.includes('lost')) return files.filter((_, i) => states[i] === 'waiting');
    if (!states.includes('in place')) return undefined;
    throw new BrokenCommitError(
      `The upload of ${this.#url}/${files[states.indexOf('lost')].name} has been aborted, perhaps by a lifecycle ` +
        'rule, so the commit can never be finished. Save the folder again with { overwrite: true }, ' +
        `or delete ${PENDING_NAME} in it to take its files as they are.`,
    );
  }

  #complete({ name, uploadId, partEtags }: StagedUpload): Promise<void> {
    return this.#bucket.completeUpload({ key: this.#prefix + name, uploadId }, partEtags, this.#manifest.saveId);
  }

  async #deleteOld(): Promise<void> {
    const { files, old, replacesFile } = this.#manifest;
    if (replacesFile) await this.#bucket.delete(keyOf(this.#target));
    const kept = new Set([...files.map(({ name }) => name), SUCCESS_NAME]);
    if (old.every(({ name }) => kept.has(name))) return;
    // If others finished this commit long ago, a later save may have used the same names. So they are listed afresh.
    const present = await listReplaced(this.#bucket, this.#target, this.#manifest);
    const doomed = present.filter((object) => this.#isOld(object) && !kept.has(object.name));
    await this.#bucket.deleteAll(doomed.map(({ name }) => this.#prefix + name));
  }

  /** Deletes the marks whose job `_SUCCESS` has taken over. The marks of other saves in progress in a table stay. */
  async #deleteRunMarks(fence: Fence): Promise<void> {
    const isSpent = (saveId: string): boolean =>
      this.#manifest.mode === 'partitions'
        ? saveId === fence.saveId || fence.compare(saveId) < 0
        : fence.compare(saveId) <= 0;
    const spent = (await listRunMarks(this.#bucket, this.#target)).filter(isSpent);
    await this.#bucket.deleteAll(spent.map((saveId) => this.#prefix + RUN_MARK_PREFIX + saveId));
  }

  #isOld({ name, etag, modifiedMs }: OldObject): boolean {
    const old = this.#old.get(name);
    return old?.etag === etag && old.modifiedMs === modifiedMs;
  }

  #isInPlace(name: string): Promise<boolean> {
    return this.#bucket.isWrittenBy(this.#prefix + name, this.#manifest.saveId);
  }
}
