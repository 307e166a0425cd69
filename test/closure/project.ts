// A user's project in a folder of its own, with Hibana linked into it.
import { execFile, execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';

export const ROOT = join(import.meta.dirname, '../..');
export const HIBANA = join(ROOT, 'dist/cli/main.js');

/** One Node for each major version on the PATH. Under npm that is Node 24 and the machine's own. */
export function installedNodes() {
  const onPath = process.env.PATH.split(delimiter).map((folder) => join(folder, 'node'));
  const files = new Set([process.execPath, ...onPath].filter(existsSync).map((file) => realpathSync(file)));
  const byMajor = new Map([...files].map((file) => [parseInt(execFileSync(file, ['-v']).toString().slice(1)), file]));
  return [...byMajor].filter(([major]) => major >= 20).map(([major, node]) => ({ major, node }));
}

export function folderWith(files = {}) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'hibana-project-')));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  return folder;
}

export function installPackages(folder) {
  cpSync(join(import.meta.dirname, 'fixtures/packages'), join(folder, 'node_modules'), { recursive: true });
  symlinkSync(ROOT, join(folder, 'node_modules/hibana'));
}

export function runIn(cwd, node, args, input = '') {
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(VITEST|FORCE_COLOR)/.test(name)));
  return new Promise((resolve) => {
    const child = execFile(node, args, { cwd, env, timeout: 110_000 }, (_, stdout, stderr) =>
      resolve({ code: child.exitCode, stdout, stderr }),
    );
    child.stdin.end(input);
  });
}
