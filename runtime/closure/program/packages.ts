// Keeps track of the packages that tasks use. Only the set-up of those is repeated in threads.
import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { packageFolderOf } from '../origin/scripts.ts';

interface Manifest {
  /** The names of all that it needs, its peers included. */
  readonly dependencies: readonly string[];
  readonly peers: readonly string[];
}

const manifests = new Map<string, Manifest>();
/** The names of the packages that tasks have used so far, and of what those depend on. */
const used = new Set<string>();
const foldersSeen = new Set<string>();

export function manifestOf(folder: string): Manifest {
  if (!manifests.has(folder)) {
    let fields: Record<string, object | undefined> = {};
    try {
      fields = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')) as typeof fields;
    } catch {
      // Node loads a package that has no manifest.
    }
    const peers = Object.keys(fields.peerDependencies ?? {});
    manifests.set(folder, { dependencies: [...Object.keys(fields.dependencies ?? {}), ...peers], peers });
  }
  return manifests.get(folder) as Manifest;
}

export function nameOfPackage(folder: string): string {
  return folder.slice(folder.lastIndexOf(`node_modules${sep}`) + 'node_modules/'.length).replaceAll(sep, '/');
}

/** Such a package's functions change their arguments or give back parts of them, under names such as `set` and `find`. */
export function worksOnItsArguments(name: string): boolean {
  return /^(lodash|underscore|ramda|remeda|es-toolkit)\b/.test(name);
}

function installedFor(folder: string, name: string): string | undefined {
  const candidate = join(folder, 'node_modules', name);
  if (existsSync(candidate)) return realpathSync(candidate);
  return dirname(folder) === folder ? undefined : installedFor(dirname(folder), name);
}

/** Notes that tasks use this file of a package. Rows outlive a job, so it counts for every later one too. */
export function usePackageFile(file: string): void {
  const folder = packageFolderOf(file);
  if (folder === undefined || foldersSeen.has(folder)) return;
  foldersSeen.add(folder);
  used.add(nameOfPackage(folder));
  for (const name of manifestOf(folder).dependencies) {
    const installed = installedFor(folder, name);
    if (installed) usePackageFile(join(installed, 'package.json'));
  }
}

/** Notes a package that a task imports itself. */
export function usePackageNamed(specifier: string): void {
  const name = /^(@[^/]+\/)?[\w-][^/:]*(?=\/|$)/.exec(specifier)?.[0];
  if (name) used.add(name);
}

export function packagesUsed(): number {
  return used.size;
}

/** Whether tasks use the package, or one that it is a plug-in of. */
export function concernsTasks(folder: string): boolean {
  const name = nameOfPackage(folder);
  if (used.has(name)) return true;
  const { dependencies, peers } = manifestOf(folder);
  return dependencies.some((other) => used.has(other) && (peers.includes(other) || name.includes(other)));
}

/** Some plug-ins, such as moment-duration-format, show only by their name which package they add to. */
export function isNamedAfterUsedPackage(name: string): boolean {
  return [...used].some((other) => name.startsWith(`${other}-`) || name.startsWith(`${other}.`));
}
