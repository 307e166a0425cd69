import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { UsageError } from '../../runtime/settings/usage-error.ts';
import { installLoader } from './install-loader.ts';

/** Runs a TypeScript or JavaScript program in this process. It settles as the program's top level does. */
export async function runProgram(file: string, args: string[]): Promise<void> {
  const path = resolve(file);
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) throw new UsageError(`There is no program at ${path}.`);
  process.argv = [process.execPath, path, ...args];
  installLoader();
  await import(pathToFileURL(path).href);
}
