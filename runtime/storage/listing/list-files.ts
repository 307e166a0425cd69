import { posix } from 'node:path';
import { mapConcurrently } from '../../common/concurrently.ts';
import { UsageError } from '../../common/errors.ts';
import type { Conf } from '../../settings/setting.ts';
import { connectToRead } from '../commit/pending.ts';
import type { FileStatus, FileSystem, FileSystemAddress } from '../model/file-system.ts';
import type { ListLogged } from '../model/format.ts';
import { readHadoopConf } from '../file-systems/hadoop/conf.ts';
import { hadoopFlag } from '../file-systems/hadoop/parsers.ts';
import { findWithEmptyNames, pathWithEmptyNames } from '../file-systems/empty-names.ts';
import { literalPath, locate, type Location } from '../file-systems/locate.ts';
import { expandBraces, isGlob, nameMatcher, splitAtCommas } from './glob.ts';
import { isHidden, isHiddenInTable } from './hidden.ts';
import { parseFolderName } from './hive-names.ts';

const RECURSIVE = 'mapreduce.input.fileinputformat.input.dir.recursive';

/** The files that one path or glob stands for, in order of name. */
export interface Listing {
  readonly address: FileSystemAddress;
  readonly fileSystem: FileSystem;
  /** The path, or the folder before a glob's first wildcard. */
  readonly root: string;
  /** Whether folders of any name were entered. */
  readonly isRecursive: boolean;
  readonly files: readonly FoundFile[];
}

export interface FoundFile extends FileStatus {
  /** What the path or glob named: this file, or a folder above it. */
  readonly match: string;
  /** What a table's rows get from outside their file. */
  readonly fields?: Record<string, unknown>;
  /** Present if a table's log listed the file. */
  readonly details?: unknown;
}

interface Rules {
  readonly isRecursive: boolean;
  /** A table's partition folders are entered even when no others are. */
  readonly isTable: boolean;
  readonly hides: (name: string) => boolean;
  readonly listLogged?: ListLogged;
}

/** Lists files, folders and globs, separated by commas, by Hadoop's rules, or by Spark SQL's for a table. */
export async function listFiles(
  paths: string,
  conf: Conf,
  { isTable = false, listLogged }: Partial<Pick<Rules, 'isTable' | 'listLogged'>> = {},
): Promise<Listing[]> {
  const isRecursive = (await readHadoopConf(conf)).read(RECURSIVE, hadoopFlag) ?? false;
  const rules = { isRecursive, isTable, listLogged, hides: isTable ? isHiddenInTable : isHidden };
  return mapConcurrently(await locateEach(paths, conf), async (location) => {
    const fileSystem = await connectToRead(location.address);
    const matches = await findMatches(fileSystem, location, rules);
    const found = await filesIn(fileSystem, matches, rules);
    const files = ((await fileSystem.pin?.(found)) as FoundFile[] | undefined) ?? found;
    return { address: location.address, fileSystem, root: rootOf(location, matches), isRecursive, files };
  });
}

function rootOf(location: Location, matches: readonly FileStatus[]): string {
  const written = pathWithEmptyNames(location);
  let root = written && matches[0].path.includes('//') ? written : literalPath(location);
  const holds = ({ path }: FileStatus): boolean => path === root || path.startsWith(`${root}/`);
  while (root !== '/' && !matches.every(holds)) root = posix.dirname(root);
  return root;
}

async function locateEach(paths: string, conf: Conf): Promise<Location[]> {
  const whole = await locate(paths, conf);
  const parts = splitAtCommas(paths);
  if (parts.length === 1) return [whole];
  // A name such as "Sales, May.csv" is one file.
  const fileSystem = await connectToRead(whole.address);
  if (await fileSystem.status(literalPath(whole)).catch(() => undefined)) return [whole];
  if (parts.includes('')) throw new UsageError(`The list of paths "${paths}" has an empty entry.`);
  return mapConcurrently(parts, (part) => locate(part, conf));
}

async function findMatches(fileSystem: FileSystem, location: Location, rules: Rules): Promise<FileStatus[]> {
  const path = literalPath(location);
  // A name such as "trips [final].csv" is that file, if there is one.
  const literal = await statusOf(fileSystem, location);
  if (literal) return [literal];
  if (!isGlob(location.path)) throw new UsageError(`Input path does not exist: ${fileSystem.url(path)}`);

  const found = await mapConcurrently(expandBraces(location.path), (glob) => walk(fileSystem, location, glob, rules));
  // On S3, a file and a folder may have the same path.
  const matches = new Map(found.flat().map((match) => [`${match.kind} ${match.path}`, match]));
  if (matches.size === 0) throw new UsageError(`Input pattern matches no files: ${fileSystem.url(path)}`);
  return [...matches.values()].sort(byPath);
}

/** What a location names, taken literally. On S3, a key with `//` in it is preferred to the one with a single slash. */
async function statusOf(fileSystem: FileSystem, location: Location): Promise<FileStatus | undefined> {
  const found = (await findWithEmptyNames(fileSystem, location)) ?? (await fileSystem.status(literalPath(location)));
  return found && location.path.endsWith('/') ? preferFolder(fileSystem, found) : found;
}

/** On S3 a file and a folder may have the same path. A name that a slash follows means the folder. */
async function preferFolder(fileSystem: FileSystem, entry: FileStatus): Promise<FileStatus> {
  return entry.kind === 'file' ? ((await fileSystem.folderStatus?.(entry.path)) ?? entry) : entry;
}

/** Unlike `basename`, this gives the empty name of the folder between two slashes of an S3 key. */
function nameOf({ path }: FileStatus): string {
  return path.slice(path.lastIndexOf('/') + 1);
}

async function walk(fileSystem: FileSystem, location: Location, glob: string, rules: Rules): Promise<FileStatus[]> {
  const segments = glob.split('/');
  const firstPattern = segments.findIndex(isGlob);
  const fixed = segments.splice(0, firstPattern < 0 ? segments.length : firstPattern);
  const startPath = firstPattern < 0 ? glob : fixed.map((name) => `${name}/`).join('');
  const start = await statusOf(fileSystem, { ...location, path: startPath });
  let matches = start ? [start] : [];
  for (const [index, segment] of segments.entries()) {
    if (segment === '') continue;
    const folders = matches.filter((match) => match.kind === 'directory');
    const step = { segment, isBeforeSlash: index < segments.length - 1 };
    matches = (await mapConcurrently(folders, (folder) => matchesIn(fileSystem, folder.path, step, rules))).flat();
  }
  return matches;
}

/** The entries of a folder that match one segment of a glob. */
async function matchesIn(
  fileSystem: FileSystem,
  folder: string,
  { segment, isBeforeSlash }: { segment: string; isBeforeSlash: boolean },
  rules: Rules,
): Promise<FileStatus[]> {
  // A bracket with no wildcard beside it may be a real name, as in "trips [final]/*.csv".
  // Joining would drop the empty names that an S3 key may have, so such a folder is listed instead.
  if (!/[*?\\]/.test(segment) && posix.resolve(folder) === folder) {
    const entry = await fileSystem.status(posix.join(folder, segment));
    if (entry) return [isBeforeSlash ? await preferFolder(fileSystem, entry) : entry];
    if (!isGlob(segment)) return [];
  }
  const matches = nameMatcher(segment);
  // The prefix stops short of any letter with an accent, which may be composed in two ways.
  const namePrefix = /^[\w .=+-]*(?![^\0-\x7f])/.exec(segment)?.[0];
  const found = (await fileSystem.list(folder, namePrefix)).filter((entry) => {
    const name = nameOf(entry);
    return matches(name) && (!rules.hides(name) || isHidden(segment));
  });
  if (!isBeforeSlash) return found;
  const folders = new Set(found.filter(({ kind }) => kind === 'directory').map(({ path }) => path));
  return found.filter(({ kind, path }) => kind === 'directory' || !folders.has(path));
}

/**
 * Finds the files under the matches. It goes down a level at a time, so that a table's folders are listed side by side,
 * and never too many at once.
 */
async function filesIn(fileSystem: FileSystem, matches: readonly FileStatus[], rules: Rules): Promise<FoundFile[]> {
  let entries: FoundFile[] = matches.map((match) => ({ ...match, match: match.path }));
  while (entries.some((entry) => entry.kind !== 'file')) {
    const levels = await mapConcurrently(entries, async (entry) =>
      entry.kind === 'file' ? [entry] : entriesIn(fileSystem, entry, rules),
    );
    entries = levels.flat();
  }
  return entries;
}

async function entriesIn(fileSystem: FileSystem, folder: FoundFile, rules: Rules): Promise<FoundFile[]> {
  if (folder.kind === 'other') {
    const causes = 'It is a pipe, a device or a broken link, or its name is not UTF-8.';
    throw new UsageError(`Input path is not a regular file: ${fileSystem.url(folder.path)}. ${causes}`);
  }
  const all = await fileSystem.list(folder.path);
  const logged = await rules.listLogged?.(fileSystem, folder.path, all);
  if (logged) return logged.map((file) => ({ ...file, match: folder.match }));
  const entries = all.filter((entry) => !rules.hides(nameOf(entry)));
  for (const entry of entries.sort(byPath)) {
    if (entry.kind !== 'directory' || rules.isRecursive) continue;
    if (rules.isTable && parseFolderName(posix.basename(entry.path))) continue;
    throw new UsageError(
      `Not a file: ${fileSystem.url(entry.path)} is a folder inside an input folder. ` +
        `Use a glob such as ${fileSystem.url(folder.path)}/*, or set spark.hadoop.${RECURSIVE}=true.`,
    );
  }
  return entries.map((entry) => ({ ...entry, match: folder.match }));
}

function byPath(a: FileStatus, b: FileStatus): number {
  // part-100000 comes after part-99999.
  if (a.path.length !== b.path.length) {
    const [first, second] = [a, b].map((file) => /^(.*\/part-)(\d{5,})[^/]*$/s.exec(file.path));
    if (first && second && first[1] === second[1] && first[2] !== second[2])
      return Number(first[2]) - Number(second[2]);
  }
  return a.path < b.path ? -1 : Number(a.path > b.path);
}
