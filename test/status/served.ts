import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { startStatus } from '../../runtime/status/start-status.ts';

/** A driver's status on a free port, for the length of a test. */
export async function serve(settings: Record<string, string> = {}) {
  const conf = { 'spark.ui.port': '0', ...settings };
  const status = startStatus(conf);
  onTestFinished(() => status.stop());
  const url = (await status.uiWebUrl())!;
  return { ...status, ...client(url), conf };
}

export function client(url: string) {
  const get = (path: string, options?: RequestInit) => fetch(url + path, options);
  const text = async (path: string) => (await get(path)).text();
  return { url, get, text, json: async (path: string) => JSON.parse(await text(path)) };
}

export function temporaryFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'hibana-status-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Prometheus' text format as a map from each series, with its labels, to its value. */
export function samplesOf(exposition: string): Map<string, number> {
  const lines = exposition.split('\n').filter((line) => line !== '' && !line.startsWith('#'));
  return new Map(lines.map((line) => [line.slice(0, line.lastIndexOf(' ')), Number(line.split(' ').at(-1))]));
}
