// The names that commits use in an output folder, and the errors that all committers share.
import { posix } from 'node:path';
import { UsageError } from '../../common/errors.ts';

export const SUCCESS_NAME = '_SUCCESS';
/** While an output has an entry of this name, a commit has been decided there and is not yet carried out. */
export const PENDING_NAME = '_hibana-commit';

export function outputExists(url: string): UsageError {
  return new UsageError(
    `Output folder already exists: ${url}. Choose another path, or pass { overwrite: true } to replace it.`,
  );
}

/** The error of a save that failed after its commit point. */
export function commitInterrupted(url: string, reason: string): UsageError {
  return new UsageError(
    `The save to ${url} is committed, but not all of its files are in place. ${reason} ` +
      'The next Hibana job that reads or saves that folder finishes it.',
  );
}

/** What `overwrite: 'partitions'` replaces for these files: the folder of each, or the file itself at the top. */
export function replacedEntries(files: readonly { name: string }[]): string[] {
  return [...new Set(files.map(({ name }) => (name.includes('/') ? posix.dirname(name) : name)))];
}

/** Whether a save could have written an entry of this name: a part, or a folder such as `year=2024`. */
export function isSavedName(name: string): boolean {
  return name.startsWith('part-') || name.includes('=') || name === SUCCESS_NAME;
}
