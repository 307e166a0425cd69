import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished, vi } from 'vitest';

const LIBRARY = new URL('../../dist/runtime/index.js', import.meta.url);

export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'hibana-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  return folder;
}

export function blockFiles(folder: string) {
  return readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((name) => name.includes('/'));
}

/** Waits until `check` stops throwing. */
export function eventually<T>(check: () => T | Promise<T>) {
  return vi.waitFor(check, { timeout: 45_000, interval: 20 });
}

/** Starts a program in which `body` runs with `sc` ready. `shellPrefix` can set limits for it. */
export function startProgram(master: string, body: string, { conf = {}, shellPrefix = '' } = {}) {
  const scratch = temporaryFolder();
  const file = join(temporaryFolder(), 'program.mjs');
  const options = JSON.stringify({
    master,
    conf: { 'spark.local.dir': scratch, 'spark.ui.enabled': 'false', ...conf },
  });
  writeFileSync(
    file,
    `import { SparkContext, perWorker } from '${LIBRARY}';\nconst sc = new SparkContext(${options});\n${body}`,
  );
  const child = spawn('/bin/sh', ['-c', `${shellPrefix} exec "$0" "$1"`, process.execPath, file]);
  onTestFinished(() => void child.kill('SIGKILL'));
  const output = { stdout: '', stderr: '' };
  child.stdout.on('data', (data) => (output.stdout += data));
  child.stderr.on('data', (data) => (output.stderr += data));
  const ended = once(child, 'close').then(([code, signal]) => ({ code, signal, ...output }));
  return { child, scratch, output, ended };
}
