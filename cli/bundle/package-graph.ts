import { existsSync, readdirSync, readFileSync, realpathSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { UsageError } from '../../runtime/common/errors.ts';
import { USE_AN_IMAGE } from './format.ts';
import { findFallbackPackage, findPackage } from './package-lookup.ts';
import type { ImportTrace } from './trace-imports.ts';

interface PackageManifest {
  cpu?: string[];
  dependencies?: Record<string, string>;
  optionalDependencies?: Record<string, string>;
  peerDependenciesMeta?: Record<string, { optional?: boolean }>;
}

/** The installed packages that a program needs, and the links through which Node reaches them. */
export class PackageGraph {
  /** Every file of each package, by the package's real folder. */
  readonly packages = new Map<string, string[]>();
  readonly links = new Map<string, string>();
  readonly #trace: ImportTrace;
  readonly #isOwn: (file: string) => boolean;

  constructor(trace: ImportTrace, isOwn: (file: string) => boolean) {
    this.#trace = trace;
    this.#isOwn = isOwn;
    for (const [file, names] of trace.packageNames) {
      if (isOwn(file)) for (const name of names) this.#addImported(name, dirname(file));
    }
  }

  #addImported(name: string, folder: string): void {
    const beside = findPackage(name, folder);
    const found = beside ?? findFallbackPackage(name);
    if (found) this.#add(name, beside ?? join(folder, 'node_modules', name), realpathSync(found), false);
  }

  #add(name: string, seenAt: string, folder: string, isOptional: boolean): void {
    // A workspace's package is the program's own code, and the trace already has its files.
    if (!this.#isOwn(join(folder, 'package.json')) && !this.packages.has(folder)) {
      const files = filesOfPackage(folder);
      if (isNative(folder, files)) {
        if (isOptional) return;
        throw new UsageError(`The package ${name} has native code, which cannot be bundled. ${USE_AN_IMAGE}`);
      }
      this.packages.set(folder, files);
      this.#addDependencies(folder, files);
    }
    if (seenAt !== folder) this.links.set(seenAt, folder);
  }

  /**
   * Adds a package's dependencies: those that it declares, which it may load by a computed name, and those that it was
   * seen to import.
   */
  #addDependencies(folder: string, files: string[]): void {
    const { dependencies, optionalDependencies = {}, peerDependenciesMeta = {} } = readManifest(folder);
    const imported = files.flatMap((file) => [...(this.#trace.packageNames.get(file) ?? [])]);
    for (const name of new Set([...Object.keys({ ...dependencies, ...optionalDependencies }), ...imported])) {
      const seenAt = name === 'hibana' || name.startsWith('@types/') ? undefined : findPackage(name, folder);
      const isOptional = name in optionalDependencies || peerDependenciesMeta[name]?.optional === true;
      if (seenAt) this.#add(name, seenAt, realpathSync(seenAt), isOptional);
    }
  }
}

function readManifest(folder: string): PackageManifest {
  const path = join(folder, 'package.json');
  return existsSync(path) ? (JSON.parse(readFileSync(path, 'utf8').trim()) as PackageManifest) : {};
}

/** Lists a package's files, without the packages nested in it, which have their own place in the graph. */
function filesOfPackage(folder: string): string[] {
  const nested = join(folder, 'node_modules') + sep;
  return readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name))
    .filter((file) => !file.startsWith(nested))
    .sort();
}

/**
 * Whether a package is native: it holds an addon, or picks among optional packages that are each made for one
 * processor.
 */
function isNative(folder: string, files: string[]): boolean {
  if (files.some((file) => file.endsWith('.node') || file === join(folder, 'binding.gyp'))) return true;
  return Object.keys(readManifest(folder).optionalDependencies ?? {}).some((name) => {
    const installed = findPackage(name, folder);
    return installed !== undefined && readManifest(installed).cpu?.some((cpu) => cpu !== 'wasm32');
  });
}
