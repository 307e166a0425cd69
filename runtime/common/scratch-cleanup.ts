import type { ChildProcess } from 'node:child_process';
import { existsSync, readdirSync, rmSync } from 'node:fs';
import type { Socket } from 'node:net';
import { join } from 'node:path';

// The script waits for its input to close, which happens however this process ends, and then removes the folders.
const SWEEPER_SCRIPT = 'read -r nothing; exec rm -rf -- "$@"';

/**
 * Removes folders when the process ends, in whatever way. A signal handler would change how the program answers
 * Ctrl-C, and would miss SIGKILL and aborts, so those cases are left to a small shell process.
 */
export class ScratchCleanup {
  readonly #folders: readonly string[];
  #sweeper: ChildProcess | undefined;

  constructor(folders: readonly string[]) {
    this.#folders = folders;
  }

  /** Starts watching for the end of the process. Call it once the folders may hold something. */
  arm(): void {
    if (this.#sweeper) return;
    process.on('exit', this.run);
    // Loading the module takes 4 ms, which a job that uses no scratch need not pay.
    const { spawn } = process.getBuiltinModule('node:child_process');
    // It shares our standard error so that whoever reads our output to its end also waits for the sweep.
    this.#sweeper = spawn('/bin/sh', ['-c', SWEEPER_SCRIPT, 'hibana-sweeper', ...this.#folders], {
      detached: true,
      stdio: ['pipe', 'ignore', 'inherit'],
    });
    // Where there is no shell, only the exit hook removes the folders.
    this.#sweeper.on('error', () => {}).unref();
    (this.#sweeper.stdin as Socket | null)?.on('error', () => {}).unref();
  }

  /** Removes the folders now. The sweeper passes once more, for files that a dying thread was still writing. */
  readonly run = (): void => {
    process.off('exit', this.run);
    removeFolders(this.#folders);
  };

  /** Removes the folders when their owner stops before the process does. */
  finish(): void {
    this.run();
    this.#sweeper?.stdin?.end();
  }
}

export function removeFolders(folders: readonly string[]): void {
  for (const folder of folders.filter((candidate) => existsSync(candidate))) {
    try {
      // Files are removed one by one first, because a recursive removal silently gives up if a background deletion gets
      // to a file before it.
      for (const name of readdirSync(folder)) rmSync(join(folder, name), { force: true });
      rmSync(folder, { recursive: true, force: true });
    } catch {
      // The process is on its way out, and a folder that cannot be removed must not change its result.
    }
  }
}
