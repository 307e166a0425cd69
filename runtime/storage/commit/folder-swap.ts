// Replaces some of a table's folders, on a file system that can rename. No one rename can do that, so the new folders
// and a plan are first moved into the table together:
//
//   _hibana-commit/SAVE-ID/plan.json   the entries to replace
//   _hibana-commit/SAVE-ID/new/        the new entries, under their own names
//   _hibana-commit/SAVE-ID/old/N       the plan's Nth old entry, or an empty file if there was none
//
// From then on any job may carry the plan out. Doing so twice, or from several jobs at once, gives the same result.
import { posix } from 'node:path';
import { mapConcurrently } from '../../common/concurrently.ts';
import { UsageError } from '../../common/errors.ts';
import type { FileStatus, RenamingFileSystem } from '../model/file-system.ts';
import { isSavedName, PENDING_NAME } from './output-folder.ts';

const PLAN_VERSION = 1;
/** The suffix of a swap that has been carried out and is being deleted. */
const DONE = '-done';

interface Plan {
  readonly version: number;
  readonly entries: readonly string[];
}

/** Lays a swap out in the folder `swap`. `output` holds the new entries, and is moved there. */
export async function prepareSwap(
  fileSystem: RenamingFileSystem,
  swap: string,
  output: string,
  entries: readonly string[],
): Promise<void> {
  const plan: Plan = { version: PLAN_VERSION, entries };
  await fileSystem.makeDirectory(`${swap}/old`);
  await fileSystem.create(`${swap}/plan.json`, [Buffer.from(JSON.stringify(plan))]);
  await fileSystem.rename(output, `${swap}/new`);
}

/** Carries out the swap that is pending in `table`, if there is one. */
export async function finishSwap(fileSystem: RenamingFileSystem, table: string): Promise<void> {
  const pending = posix.join(table, PENDING_NAME);
  const list = (): Promise<FileStatus[]> => fileSystem.list(pending);
  // Others may finish one swap, and begin the next, at any moment.
  const swaps = await list().catch(async () => ((await fileSystem.status(pending)) ? list() : []));
  for (const { path } of swaps) {
    const done = path.endsWith(DONE) ? path : path + DONE;
    if (path !== done) {
      await unlessGone(fileSystem, path, async () => {
        // HttpFS creates a new file's folders, so a job that joined a finished swap may have left a folder with no
        // plan.
        if (await fileSystem.status(`${path}/plan.json`)) await swapEntries(fileSystem, path, table);
        // The rename stops any job that is still working on this swap, before anything in `old/` is deleted.
        await fileSystem.rename(path, done);
      });
    }
    await unlessGone(fileSystem, done, () => fileSystem.remove(done));
  }
  await fileSystem.removeIfEmpty(pending);
}

async function swapEntries(fileSystem: RenamingFileSystem, swap: string, table: string): Promise<void> {
  const { entries } = await readPlan(fileSystem, `${swap}/plan.json`);
  const parents = new Set(entries.map((entry) => posix.dirname(entry)));
  parents.delete('.');
  await mapConcurrently([...parents], (parent) => fileSystem.makeDirectory(posix.join(table, parent)));

  async function swapEntry(index: number): Promise<void> {
    const fresh = `${swap}/new/${entries[index]}`;
    const place = posix.join(table, entries[index]);
    const old = `${swap}/old/${index}`;
    await unlessGone(fileSystem, fresh, async () => {
      try {
        // `old` can be made only once, so a second job cannot mistake the new entry for the old and move it aside.
        if (await fileSystem.status(place)) await fileSystem.rename(place, old);
        else await fileSystem.create(old, []);
      } catch (error) {
        if (!(await fileSystem.status(old))) throw error;
      }
      await fileSystem.rename(fresh, place);
    });
  }
  const indexes = [...entries.keys()];
  await mapConcurrently(indexes.slice(0, -1), swapEntry);
  // The last entry is `_SUCCESS`.
  await swapEntry(entries.length - 1);
}

/** Runs `work` if `path` exists. A failure is ignored if `path` has gone, since another job has then done the work. */
async function unlessGone(fileSystem: RenamingFileSystem, path: string, work: () => Promise<void>): Promise<void> {
  if (!(await fileSystem.status(path))) return;
  try {
    await work();
  } catch (error) {
    if (await fileSystem.status(path)) throw error;
  }
}

async function readPlan(fileSystem: RenamingFileSystem, path: string): Promise<Plan> {
  const pieces: Buffer[] = [];
  for await (const piece of fileSystem.read(path)) pieces.push(piece);
  const plan = JSON.parse(Buffer.concat(pieces).toString()) as Plan;
  if (plan.version === PLAN_VERSION && plan.entries.every((entry) => entry.split('/').every(isSavedName))) return plan;
  throw new UsageError(`${fileSystem.url(path)} is not a plan that this release of Hibana can carry out.`);
}
