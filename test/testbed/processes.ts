import { spawn, spawnSync, type StdioOptions } from 'node:child_process';
import { constants } from 'node:os';

/** A program with its arguments, and what to add to its environment. */
export interface Invocation {
  command: string[];
  env?: Record<string, string>;
}

function start({ command: [program, ...args], env }: Invocation, stdio: StdioOptions) {
  return spawn(program, args, { stdio, env: { ...process.env, ...env } });
}

/** Runs a step of setting up. What it prints is shown only if it fails, unless it is slow enough to be `watched`. */
export function runStep(invocation: Invocation, { watched = false } = {}): Promise<string> {
  const child = start(invocation, watched ? ['ignore', 2, 2] : ['ignore', 'pipe', 'pipe']);
  let output = '';
  let errors = '';
  child.stdout?.on('data', (chunk) => (output += chunk));
  child.stderr?.on('data', (chunk) => (errors += chunk));
  return new Promise((resolve, reject) => {
    child.on('error', (error) => reject(new Error(`Cannot run ${invocation.command[0]}: ${error.message}`)));
    child.on('close', (code) => {
      if (code === 0) resolve(output.trim());
      else reject(new Error(`Failed: ${invocation.command.join(' ')}\n${output}${errors}`));
    });
  });
}

/** Runs a command with this process's input, output and signals, and gives its exit code as a shell would. */
export function runAttached(invocation: Invocation): Promise<number> {
  const child = start(invocation, 'inherit');
  const forward = (signal: NodeJS.Signals) => child.kill(signal);
  process.on('SIGINT', forward).on('SIGTERM', forward);
  return new Promise<number>((resolve, reject) => {
    child.on('error', (error) => reject(new Error(`Cannot run ${invocation.command[0]}: ${error.message}`)));
    child.on('close', (code, signal) => resolve(code ?? 128 + constants.signals[signal!]));
  }).finally(() => process.off('SIGINT', forward).off('SIGTERM', forward));
}

export function succeeds({ command: [program, ...args], env }: Invocation): boolean {
  return spawnSync(program, args, { stdio: 'ignore', env: { ...process.env, ...env } }).status === 0;
}

export function isOnPath(program: string): boolean {
  return succeeds({ command: ['sh', '-c', 'command -v "$0"', program] });
}
