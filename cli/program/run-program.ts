import { realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { UsageError } from '../../runtime/common/errors.ts';
import { treatAsMain } from './hooks.ts';
import { installLoader } from './install-loader.ts';

/** Marks the file as the main module, so that code behind `require.main === module` or `import.meta.main` runs. */
function makeMain(file: string): void {
  const { cache } = createRequire(file);
  Object.defineProperty(process, 'mainModule', { configurable: true, get: () => cache[file] });
  treatAsMain(pathToFileURL(file).href);
}

/** Runs a TypeScript or JavaScript program in this process. It settles as the program's top level does. */
export async function runProgram(file: string, args: string[]): Promise<void> {
  const path = resolve(file);

  process.argv = [process.execPath, path, ...args];
  installLoader();
  makeMain(realpathSync(path));
  try {
    await import(pathToFileURL(path).href);
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException | undefined)?.code !== 'ERR_MODULE_NOT_FOUND') throw cause;
    throw new UsageError(`${(cause as Error).message}. Check the path, or install the package.`, { cause });
  }
}
