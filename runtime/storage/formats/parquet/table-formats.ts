// Recognises folders whose Parquet files belong to a table format. Read as loose files, they would give deleted rows too.
import { posix } from 'node:path';
import { UsageError } from '../../../common/errors.ts';
import { log } from '../../../common/log.ts';
import type { FileStatus, FileSystem } from '../../model/file-system.ts';
import type { LongOptions } from '../../model/options.ts';
import type { DeltaFile } from './delta/list-table.ts';

type TableFormat = 'Delta' | 'Iceberg' | 'Hudi';

/** The folder that holds each format's own records, within a table's folder. */
const MARKERS: Record<TableFormat, string> = { Delta: '_delta_log', Hudi: '.hoodie', Iceberg: 'metadata' };
const FORMATS = Object.keys(MARKERS) as TableFormat[];
/** Hudi's partition folders need not be named `key=value`, and are often a year, a month and a day. */
const MAX_OTHER_FOLDERS = 4;
const PART_OF_TABLE = /\/(?:[^/]*=[^/]*|data)$/;
const HUDI_FILE = /_\d+-\d+-\d+_\d{14,}\.parquet$/;

/** The files of the table whose folder has these entries, or undefined if it is an ordinary folder. */
export async function listTable(
  options: LongOptions,
  fileSystem: FileSystem,
  folder: string,
  entries: readonly FileStatus[],
): Promise<DeltaFile[] | undefined> {
  const folders = new Set(entries.filter(({ kind }) => kind === 'directory').map(({ path }) => posix.basename(path)));
  const format = await formatOf(fileSystem, folder, (name) => Promise.resolve(folders.has(name)));
  if (format === undefined) return undefined;
  if (format === 'Delta') return (await import('./delta/list-table.ts')).listDeltaTable(fileSystem, folder, options);
  throw new UsageError(
    `${fileSystem.url(folder)} is an Apache ${format} table, which Hibana cannot read. Its Parquet files may hold deleted ` +
      'and outdated rows. Export the table as plain Parquet, or name the files with a glob to read them regardless.',
  );
}

/** Warns if a file that was found through a glob, or in a partition's folder, lies within a table's folder. */
export async function warnIfInTable(
  fileSystem: FileSystem,
  root: string,
  { path, match }: FileStatus & { match: string },
): Promise<void> {
  // Looking costs a store several requests, which an ordinary file or folder is spared.
  if (match === root && (path === root || !(PART_OF_TABLE.test(root) || HUDI_FILE.test(path)))) return;
  const folders: string[] = [];
  for (let folder = path, others = 0; folder !== '/' && others < MAX_OTHER_FOLDERS;) {
    folder = posix.dirname(folder);
    folders.push(folder);
    if (!posix.basename(folder).includes('=')) others++;
  }
  const formats = await Promise.all(folders.map((folder) => formatOfParent(fileSystem, folder)));
  const index = formats.findIndex(Boolean);
  if (index < 0) return;
  const advice = formats[index] === 'Delta' ? ' Read that folder itself, and filter its rows.' : '';
  log.warn(
    `${fileSystem.url(path)} belongs to the ${formats[index]} table ${fileSystem.url(folders[index])}, but is read as a ` +
      `loose file, so deleted and outdated rows may be among the results.${advice}`,
  );
}

/** Refuses to overwrite a folder of a table's data, since the table's log would still name the deleted files. */
export async function checkNotInTable(fileSystem: FileSystem, target: string): Promise<void> {
  for (let folder = target; PART_OF_TABLE.test(folder);) {
    folder = posix.dirname(folder);
    const format = await formatOfParent(fileSystem, folder);
    if (format === undefined) continue;
    throw new UsageError(
      `Refusing to overwrite ${fileSystem.url(target)}: it belongs to the ${format} table ${fileSystem.url(folder)}, ` +
        'whose log Hibana does not write. Save to another path.',
    );
  }
}

/**
 * The table format of a folder above the job's own. The job may have no right to look there, so a failure counts as no
 * table.
 */
function formatOfParent(fileSystem: FileSystem, folder: string): Promise<TableFormat | undefined> {
  const has = async (name: string): Promise<boolean> =>
    (await fileSystem.status(posix.join(folder, name)))?.kind === 'directory';
  return formatOf(fileSystem, folder, has).catch(() => undefined);
}

async function formatOf(
  fileSystem: FileSystem,
  folder: string,
  hasFolder: (name: string) => Promise<boolean>,
): Promise<TableFormat | undefined> {
  const found = await Promise.all(FORMATS.map((format) => hasFolder(MARKERS[format])));
  const format = FORMATS.find((_, index) => found[index]);
  if (format !== 'Iceberg') return format;
  const records = await fileSystem.list(posix.join(folder, MARKERS.Iceberg));
  return records.some(({ path }) => /\.metadata\.json(?:\.gz)?$/.test(path)) ? format : undefined;
}
