import { createHash, randomBytes } from 'node:crypto';
import { UsageError } from '../../common/errors.ts';
import type { Conf } from '../../settings/setting.ts';
import type { FileSystem } from '../model/file-system.ts';
import { storageSettings } from '../model/settings.ts';
import { SUCCESS_NAME } from './output-folder.ts';

/** A save's id holds its application and its run, where it has them. */
const FENCED_ID = /^([\da-f]{12})-(\d+)-[\da-f]{12}$/;
/** A larger `_SUCCESS` is another program's report, and is not read. */
const MAX_SUCCESS_BYTES = 200;

/** A later run of the application has begun a save to the same output. */
export class SupersededError extends UsageError {}

/**
 * Names one save, and orders it among those of its application's other runs.
 *
 * A driver whose node was cut off goes on running while the operator starts the next run. So each save leaves its id
 * where the others look: in its staging while it runs, and in `_SUCCESS` afterwards. An earlier run's save fails once
 * it has seen a later one's.
 */
export class Fence {
  readonly saveId: string;

  constructor(saveId: string) {
    this.saveId = saveId;
  }

  static forNewSave(conf: Conf): Fence {
    const uid = storageSettings.applicationUid.read(conf);
    const run = storageSettings.runNumber.read(conf);
    const unique = randomBytes(6).toString('hex');
    if (!uid || run === undefined) return new Fence(unique);
    return new Fence(`${createHash('sha256').update(uid).digest('hex').slice(0, 12)}-${run}-${unique}`);
  }

  /** Whether the save belongs to a numbered run of an application, as it does only on Kubernetes. */
  get isActive(): boolean {
    return FENCED_ID.test(this.saveId);
  }

  /** Whether earlier runs may exist. A first run has none to keep out, so it leaves no mark. */
  get followsOtherRuns(): boolean {
    return Number(FENCED_ID.exec(this.saveId)?.[2]) > 1;
  }

  /** Above 0 for a save by a later run of this application, below 0 for one by an earlier run, and otherwise 0. */
  compare(otherSaveId: string): number {
    const [own, other] = [FENCED_ID.exec(this.saveId), FENCED_ID.exec(otherSaveId)];
    return own && other && own[1] === other[1] ? Number(other[2]) - Number(own[2]) : 0;
  }

  successContents(): Buffer {
    return Buffer.from(this.followsOtherRuns ? `${JSON.stringify({ hibana: 1, saveId: this.saveId })}\n` : '');
  }

  /** Throws if a later run has one of the saves in progress, or has saved `target` already. */
  async refuseIfSuperseded(fileSystem: FileSystem, target: string, savesInProgress: readonly string[]): Promise<void> {
    const isLater = (saveId: string): boolean => this.compare(saveId) > 0;
    if (!savesInProgress.some(isLater) && !isLater(await lastSaveOf(fileSystem, target))) return;
    throw new SupersededError(
      `Cannot save to ${fileSystem.url(target)}: a later run of this application has begun a save there, ` +
        'so this run has been replaced.',
    );
  }
}

/** The id in an output's `_SUCCESS`, or the empty string. */
async function lastSaveOf(fileSystem: FileSystem, target: string): Promise<string> {
  const success = await fileSystem.status(`${target}/${SUCCESS_NAME}`);
  if (!success || success.size === 0 || success.size > MAX_SUCCESS_BYTES) return '';
  let text = '';
  try {
    for await (const bytes of fileSystem.read(success.path)) text += bytes.toString();
  } catch (error) {
    // Another commit may have taken the file away since.
    if (await fileSystem.status(success.path)) throw error;
  }
  return /"saveId":"([\w-]+)"/.exec(text)?.[1] ?? '';
}
