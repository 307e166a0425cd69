import { existsSync, readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import { UsageError } from '../../runtime/common/errors.ts';
import { encodeBundle, MAX_UNPACKED_BYTES, USE_AN_IMAGE } from './format.ts';
import { PackageGraph } from './package-graph.ts';
import { foldersUpFrom } from './package-lookup.ts';
import { traceImports } from './trace-imports.ts';
import { standAloneTsconfig } from '../program/tsconfig.ts';

export interface BundleOptions {
  /** Files and folders that the program reads without importing them. */
  include: string[];
  maxBytes: number;
  warn(message: string): void;
}

/** What a package carries for people and tools, and not for Node. */
const NEVER_LOADED = /\.(md|markdown|map|d\.[cm]?ts)$|(^|\/)\.|^(tests?|__tests__|docs?|examples?|benchmarks?)\//i;

/**
 * Gathers a program, its own files and its packages into the text of a bundle. Packages go whole, since they may read
 * files that no import names. Only where that is too large do they go with just their imported files.
 */
export async function makeBundle(program: string, options: BundleOptions): Promise<string> {
  const main = realpathSync(program);
  const isOwn = (file: string): boolean => !relative(dirname(main), file).split(sep).includes('node_modules');
  const included = options.include.flatMap(filesAt);
  const trace = await traceImports([main, ...included.filter(isOwn)], isOwn);
  const importedByMain = [...(trace.packageNames.get(main) ?? []), ...options.include.flatMap(packageNamedBy)];
  trace.packageNames.set(main, new Set(importedByMain));
  const graph = new PackageGraph(trace, isOwn);

  const own = [...new Set([...[...trace.files].filter(isOwn), ...included])].sort();
  const addon = own.find((file) => file.endsWith('.node'));
  if (addon) throw new UsageError(`${addon} is a native addon, which cannot be bundled. ${USE_AN_IMAGE}`);

  const packageFiles = (keep: (path: string) => boolean): string[] =>
    [...graph.packages].flatMap(([folder, files]) =>
      files.filter((file) => trace.files.has(file) || keep(archivePath(folder, file))),
    );
  const encode = (files: string[]): string | undefined => {
    if (totalBytes([...own, ...files]) > MAX_UNPACKED_BYTES) return undefined;
    const text = encodeFiles(main, own, files, graph.links);
    return Buffer.byteLength(text) <= options.maxBytes ? text : undefined;
  };

  const whole = encode(packageFiles((path) => !NEVER_LOADED.test(path)));
  if (whole) return whole;

  const imported = packageFiles((path) => basename(path) === 'package.json');
  const pruned = encode(imported);
  if (!pruned) throw tooLarge([...own, ...imported], [...graph.packages.keys()], options.maxBytes);
  options.warn(
    'The packages are too large to go whole, so the bundle holds only the files that they import. ' +
      'If one of them reads another file, add that with --include.',
  );
  return pruned;
}

function filesAt(path: string): string[] {
  if (!existsSync(path)) throw new UsageError(`Cannot include ${path}: there is no such file or folder.`);
  const real = realpathSync(path);
  if (!statSync(real).isDirectory()) return [real];
  return readdirSync(real, { recursive: true, withFileTypes: true })
    .map((entry) => join(entry.parentPath, entry.name))
    .filter((entry) => statSync(entry, { throwIfNoEntry: false })?.isFile());
}

/**
 * The package that an included `node_modules/NAME` names. It is bundled with its dependencies, for a program that
 * computes the name.
 */
function packageNamedBy(path: string): string[] {
  const match = /node_modules\/((?:@[^/]+\/)?[^/]+)$/.exec(resolve(path).replaceAll(sep, '/'));
  return match ? [match[1]] : [];
}

function encodeFiles(main: string, own: string[], packageFiles: string[], links: Map<string, string>): string {
  const contents = new Map<string, Buffer>([
    ...ownManifests(own),
    ...[...own, ...packageFiles].map((file): [string, Buffer] => [file, readFileSync(file)]),
    ...nearest('tsconfig.json', own).map((file): [string, Buffer] => [
      file,
      Buffer.from(standAloneTsconfig(dirname(file))),
    ]),
  ]);
  const paths = [...contents.keys(), ...[...links].flat()];
  const holdsAll = (folder: string): boolean => paths.every((path) => isUnder(folder, path));
  const root = foldersUpFrom(dirname(main)).find((folder) => basename(folder) !== 'node_modules' && holdsAll(folder));
  if (!root) throw new UsageError('Cannot bundle the program: its files are on more than one drive.');
  return encodeBundle({
    main: archivePath(root, main),
    files: new Map([...contents].map(([file, bytes]) => [archivePath(root, file), bytes])),
    links: new Map([...links].sort().map(([link, target]) => [archivePath(root, link), archivePath(root, target)])),
  });
}

/** The file of this name that governs each of `files`. */
function nearest(name: string, files: string[]): string[] {
  const governing = (file: string): string | undefined =>
    foldersUpFrom(dirname(file))
      .map((folder) => join(folder, name))
      .find((candidate) => existsSync(candidate));
  return [...new Set(files.flatMap((file) => governing(file) ?? []))];
}

/**
 * The program's own package.json files, with only the fields that decide how modules load: the others may be private.
 */
function ownManifests(own: string[]): [string, Buffer][] {
  return nearest('package.json', own).map((path) => {
    const manifest = JSON.parse(readFileSync(path, 'utf8').trim()) as Record<string, unknown>;
    const { name, type, main, exports, imports } = manifest;
    return [path, Buffer.from(JSON.stringify({ name, type, main, exports, imports }))];
  });
}

function archivePath(root: string, path: string): string {
  return relative(root, path).replaceAll(sep, '/');
}

function isUnder(folder: string, path: string): boolean {
  return path.startsWith(folder.endsWith(sep) ? folder : folder + sep);
}

function totalBytes(files: string[]): number {
  return files.reduce((sum, file) => sum + statSync(file).size, 0);
}

function tooLarge(files: string[], packageFolders: string[], maxBytes: number): UsageError {
  const sizes = new Map<string, number>();
  for (const file of files) {
    const part = packageFolders.findLast((folder) => isUnder(folder, file)) ?? file;
    sizes.set(part, (sizes.get(part) ?? 0) + statSync(file).size);
  }
  const largest = [...sizes]
    .sort(([, a], [, b]) => b - a)
    .slice(0, 3)
    .map(([part, bytes]) => `${relative('.', part)} (${Math.ceil(bytes / 1024)} KiB)`);
  return new UsageError(
    `The bundle is too large for the API server: even compressed it is over ${Math.floor(maxBytes / 1024)} KiB. ` +
      `Its largest parts are ${largest.join(', ')}. ${USE_AN_IMAGE}`,
  );
}
