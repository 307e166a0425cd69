import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { vi } from 'vitest';

const MAIN = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

export const fixture = (name: string) => fileURLToPath(new URL(`fixtures/${name}`, import.meta.url));

/** Starts the built `hibana` command. */
export function hibana(args: string[], conf: Record<string, string> = {}) {
  const settings = Object.entries(conf).flatMap(([name, value]) => ['--conf', `${name}=${value}`]);
  const child = spawn(process.execPath, [MAIN, ...args, ...settings]);
  const output = { stdout: '', stderr: '' };
  child.stdout.on('data', (chunk) => (output.stdout += chunk));
  child.stderr.on('data', (chunk) => (output.stderr += chunk));
  const exited = once(child, 'close').then(([code]) => code as number | null);
  async function printed(pattern: RegExp): Promise<string> {
    const match = () => pattern.exec(output.stdout)?.[0];
    await Promise.race([exited, vi.waitUntil(() => match() ?? child.stdout.closed, { timeout: 200_000 })]);
    const text = match();
    if (text === undefined) throw new Error(`It ended without printing ${pattern}: ${output.stdout}${output.stderr}`);
    return text;
  }
  return { child, output, exited, printed, url: () => printed(/http:\/\/[\d.]+:\d+(?=\D)/) };
}
