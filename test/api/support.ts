import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { SparkContext } from 'hibana';
import { afterAll } from 'vitest';

export const root = fileURLToPath(new URL('../..', import.meta.url));

/** A context for the tests of one file or block. */
export function useContext({ master = 'local[2]', conf = {} } = {}) {
  const sc = new SparkContext({ master, conf: { 'spark.ui.enabled': false, ...conf } });
  afterAll(() => sc.stop());
  return sc;
}

export function useFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'hibana-test-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Runs a program with `hibana run`, and rejects unless it exits with 0. */
export function runProgram(file, args = [], { nodeFlags = [], cwd = root } = {}) {
  const flags = ['--master', 'local[2]', '--conf', 'spark.ui.enabled=false'];
  const command = [...nodeFlags, join(root, 'dist/cli/main.js'), 'run', file, ...flags, '--', ...args];
  return promisify(execFile)(process.execPath, command, { cwd, timeout: 50_000 });
}

export const add = (a, b) => a + b;
export const sorted = (rows) => rows.toSorted((a, b) => JSON.stringify(a).localeCompare(JSON.stringify(b)));
export const sequence = (length) => Array.from({ length }, (_, index) => index);
