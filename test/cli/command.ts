import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { CHECKOUT } from '../testbed/test-cluster.ts';

export interface Outcome {
  code: number;
  stdout: string;
  stderr: string;
}

/** Runs the built command. Unless `env` names a kubeconfig, it has none. */
export function hibana(args: string[], cwd = CHECKOUT, env: Record<string, string> = {}): Promise<Outcome> {
  const options = { cwd, env: { ...process.env, KUBECONFIG: join(cwd, 'no-kubeconfig'), ...env }, maxBuffer: 2 ** 24 };
  return new Promise((resolve) => {
    execFile(process.execPath, [join(CHECKOUT, 'dist/cli/main.js'), ...args], options, (error, stdout, stderr) =>
      resolve({ code: error ? Number(error.code) : 0, stdout, stderr }),
    );
  });
}

/** A folder with these files, by relative path, that lasts as long as the test. */
export function folderWith(files: Record<string, string | Buffer>): string {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'hibana-cli-')));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content);
  }
  return folder;
}

/** A manifest's text. `spec` is its fields as YAML, not indented. */
export function manifest(spec: string): string {
  return `apiVersion: hibana.dev/v1\nkind: SparkApplication\nmetadata:\n  name: job\nspec:\n${spec.replace(/^/gm, '  ')}\n`;
}
