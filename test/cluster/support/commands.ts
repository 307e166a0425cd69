import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { CHECKOUT, KUBECONFIG } from '../../testbed/test-cluster.ts';

if (!process.env.HIBANA_INSIDE_CLUSTER) {
  throw new Error('This needs the test cluster: use `npm run test:cluster` or `npm run cluster -- exec`.');
}

export interface Outcome {
  code: number | null;
  stdout: string;
  stderr: string;
}

export interface CommandOptions {
  input?: string;
  cwd?: string;
  env?: Record<string, string>;
}

/** Starts a program with the test cluster's kubeconfig. `output` fills as it runs. */
export function start([program, ...args]: string[], { input, cwd, env }: CommandOptions = {}) {
  const child = spawn(program, args, { cwd, env: { ...process.env, KUBECONFIG, ...env } });
  const output = { stdout: '', stderr: '' };
  child.stdout.setEncoding('utf8').on('data', (chunk) => (output.stdout += chunk));
  child.stderr.setEncoding('utf8').on('data', (chunk) => (output.stderr += chunk));
  // A program that fails before it reads its input says so through its exit code.
  child.stdin.on('error', () => {}).end(input);
  const outcome = new Promise<Outcome>((resolve, reject) => {
    child.on('error', reject).on('close', (code) => resolve({ code, ...output }));
  });
  return { child, output, outcome };
}

/** Runs a program to its end, whatever its exit code. */
export function attempt(command: string[], options?: CommandOptions): Promise<Outcome> {
  return start(command, options).outcome;
}

/** Gives the standard output, or throws with what went wrong. */
export async function outputOf(command: string[], options?: CommandOptions): Promise<string> {
  const { code, stdout, stderr } = await attempt(command, options);
  if (code !== 0) throw new Error(`${command.join(' ')} failed: ${stderr}${stdout}`);
  return stdout;
}

export const kubectl = (args: string[], options?: CommandOptions) => outputOf(['kubectl', ...args], options);
export const helm = (args: string[], options?: CommandOptions) => outputOf(['helm', ...args], options);

/** The built command, for `start` and `attempt`. */
export const HIBANA = [process.execPath, join(CHECKOUT, 'dist/cli/main.js')];
