import type { ChildProcess } from 'node:child_process';
import { subscribe } from 'node:diagnostics_channel';

const children = new Set<ChildProcess>();

subscribe('child_process', (message) => {
  const { process: child } = message as { process: ChildProcess };
  children.add(child);
  child.once('exit', () => children.delete(child));
});

/** The live `local-cluster` executors that this process has started since it imported this module, oldest first. */
export function executorProcesses(): ChildProcess[] {
  return [...children].filter((child) => child.spawnargs.some((argument) => argument.endsWith('local-process.js')));
}
