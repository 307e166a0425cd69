import { homedir } from 'node:os';
import { posix } from 'node:path';
import { partial } from '../closure/library.ts';
import { pack } from '../closure/driver/pack.ts';
import type { Packed } from '../closure/packed.ts';
import { UsageError } from '../common/errors.ts';
import { log } from '../common/log.ts';
import type { BatchFunction } from '../plan/operators.ts';
import type { Conf } from '../settings/setting.ts';
import { Fence } from './commit/fence.ts';
import { replacedEntries } from './commit/output-folder.ts';
import { RenameCommitter } from './commit/rename-committer.ts';
import type { Committer, SaveMode } from './commit/types.ts';
import { connect } from './file-systems/connect.ts';
import { findWithEmptyNames } from './file-systems/empty-names.ts';
import { literalPath, locate, type Location } from './file-systems/locate.ts';
import { checkNotInTable } from './formats/parquet/table-formats.ts';
import type { OutputFormat, SaveReport } from './model/format.ts';
import { findOtherSpellings } from './tables/other-spellings.ts';
import { writePart, type WrittenPart } from './write-task.ts';

export type { SaveReport } from './model/format.ts';

export interface PreparedOutput {
  /** The function that writes one partition. It gives one row, which `commit` takes. */
  readonly write: Packed<BatchFunction>;
  commit(taskResults: unknown[]): Promise<SaveReport>;
  /** Removes what was written, after the job or the commit has failed. It never throws. */
  abort(): Promise<void>;
}

/** `partitions` replaces only the folders that the save writes. */
export type Overwrite = boolean | 'partitions';

export interface OutputOptions {
  readonly conf: Conf;
  readonly overwrite?: Overwrite;
}

/** Refuses an output that may not be written, before any work is done for it. */
export async function checkOutput(path: string, options: OutputOptions): Promise<void> {
  const { committer } = await openOutput(path, options);
  await committer.check();
}

export async function prepareOutput<T>(
  format: OutputFormat<T>,
  path: string,
  options: OutputOptions,
): Promise<PreparedOutput> {
  checkFormat(format);
  await format.check?.();
  const { committer, location, url } = await openOutput(path, options);
  const staging = await committer.begin();
  try {
    return {
      write: pack(partial(writePart<T>, format, staging), 'the output format'),
      async commit(taskResults) {
        const parts = taskResults as WrittenPart[];
        checkPartitionFields(format.partitionBy ?? [], parts, url);
        const files = parts.flatMap((part) => part.files);
        const dropped =
          options.overwrite === 'partitions'
            ? await findOtherSpellings(await connect(location.address), literalPath(location), replacedEntries(files))
            : [];
        await committer.commit(files, dropped);
        warnOfUnseenColumns(parts, url);
        return report(url, parts);
      },
      abort: () => committer.abort(),
    };
  } catch (error) {
    await committer.abort();
    throw error;
  }
}

async function openOutput(
  path: string,
  { conf, overwrite }: OutputOptions,
): Promise<{ committer: Committer; location: Location; url: string }> {
  const location = await locate(path, conf);
  const target = literalPath(location);
  const url = location.address.root + target;
  const mode = overwrite === 'partitions' ? overwrite : overwrite === true ? 'overwrite' : 'new';
  if (location.address.kind === 's3') {
    await checkPlaceInBucket(location, mode);
  } else if (mode === 'overwrite' && (await holdsOwnFolder(target, location))) {
    throw new UsageError(`Refusing to overwrite ${url}: it holds the working or home folder. Save to a folder in it.`);
  }
  if (mode !== 'new') await checkNotInTable(await connect(location.address), target);
  return { committer: await createCommitter(location, mode, conf), location, url };
}

/** Makes the committer that suits the output's file system. */
async function createCommitter(location: Location, mode: SaveMode, conf: Conf): Promise<Committer> {
  const { address } = location;
  const save = { target: literalPath(location), mode, fence: Fence.forNewSave(conf) };
  if (address.kind !== 's3') return new RenameCommitter(await connect(address), address, save);
  const { UploadCommitter } = await import('./commit/upload-committer.ts');
  return new UploadCommitter(await connect(address), save);
}

function checkFormat<T>(format: OutputFormat<T>): void {
  if (typeof format?.write !== 'function') throw new UsageError('An OutputFormat must have a write method.');
  const extension = format.extension ?? '';
  if (extension.includes('/')) throw new UsageError(`An OutputFormat's extension cannot hold a slash: "${extension}".`);
}

/** Whether `target` holds the working or home folder, as `./${name}` does when the variable is empty. */
async function holdsOwnFolder(target: string, { address }: Location): Promise<boolean> {
  const own = address.kind === 'hdfs' ? [await (await connect(address)).homeFolder()] : [process.cwd(), homedir()];
  return own.some((folder) => !/^\.\.(\/|$)/.test(posix.relative(target, folder)));
}

async function checkPlaceInBucket(location: Location, mode: SaveMode): Promise<void> {
  const { root } = location.address;
  const target = literalPath(location);
  if (target === '/' && mode !== 'partitions') {
    const action = mode === 'new' ? 'save to' : 'overwrite';
    throw new UsageError(`Refusing to ${action} ${root}/: it is a whole bucket. Save to a folder in it.`);
  }
  const fileSystem = await connect(location.address);
  if (location.path.endsWith('/') && (await fileSystem.status(target))?.kind === 'file') {
    throw new UsageError(
      `Cannot save to ${root}${target}/: a file called ${root}${target} is in the way. Choose another name, ` +
        'or leave the last slash off and pass { overwrite: true } to replace both the file and the folder.',
    );
  }
  const other = await findWithEmptyNames(fileSystem, location);
  if (other) {
    throw new UsageError(
      `Cannot save to ${root}${other.path}: it exists with // in its key, and a save would go to ${root}${target} ` +
        'instead. Choose a path without //.',
    );
  }
}

/** Refuses a partition field that no row has. A misspelt one would put every row in the folder for null. */
function checkPartitionFields(partitionBy: readonly string[], parts: readonly WrittenPart[], url: string): void {
  const unseen = partitionBy.find((name) => !parts.some((part) => part.partitionFieldsSeen?.includes(name)));
  if (unseen === undefined || parts.every((part) => part.records === 0)) return;
  throw new UsageError(`Nothing was saved to ${url}: no row has the field "${unseen}", which partitionBy names.`);
}

/** Warns of columns that no row has. The name may be misspelt, but the field may also be rightly absent. */
function warnOfUnseenColumns(parts: readonly WrittenPart[], url: string): void {
  const lists = parts.flatMap(({ unseenColumns }) => (unseenColumns ? [unseenColumns] : []));
  const unseen = lists[0]?.filter((name) => lists.every((list) => list.includes(name))) ?? [];
  if (unseen.length === 0) return;
  const names = unseen.map((name) => JSON.stringify(name)).join(', ');
  log.warn(`No row saved to ${url} has a value for ${names}, which columns names, so those cells are all empty.`);
}

function report(path: string, parts: readonly WrittenPart[]): SaveReport {
  const total = (field: 'records' | 'bytes' | 'guardedCells'): number =>
    parts.reduce((sum, part) => sum + part[field], 0);
  const guardedCells = total('guardedCells');
  if (guardedCells > 0) {
    log.warn(
      `${guardedCells} of the cells in ${path} would run as formulas in a spreadsheet, and were given a leading '. ` +
        'To write them as they are, pass { guardFormulas: false }.',
    );
  }
  const files = parts.reduce((sum, part) => sum + part.files.length, 0);
  return { path, files, records: total('records'), bytes: total('bytes'), guardedCells };
}
