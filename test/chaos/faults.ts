import { readdirSync, readFileSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { executorProcesses } from './executor-processes.ts';
import type { Random } from './random.ts';

/** Returns whether it found something to harm. */
type Fault = (random: Random, scratch: string) => boolean;

function signal(name: NodeJS.Signals): Fault {
  return (random) => random.pick(executorProcesses())?.kill(name) ?? false;
}

/** Harms one of the newest block files, since those are the ones that are still to be read. */
function damage(harm: (path: string, size: number, random: Random) => void): Fault {
  return (random, scratch) => {
    try {
      const newest = readdirSync(scratch, { recursive: true, encoding: 'utf8' })
        .filter((name) => /\/(shuffle|cache)-/.test(name))
        .map((name) => ({ path: join(scratch, name), stats: statSync(join(scratch, name)) }))
        .sort((a, b) => b.stats.mtimeMs - a.stats.mtimeMs);
      const file = random.pick(newest.slice(0, 4));
      if (file) harm(file.path, file.stats.size, random);
      return file !== undefined;
    } catch (error) {
      // Executors delete files all the time.
      if ((error as NodeJS.ErrnoException).code === 'ENOENT') return false;
      throw error;
    }
  };
}

export const FAULTS: Record<string, Fault> = {
  kill: signal('SIGKILL'),
  freeze: signal('SIGSTOP'),
  terminate: signal('SIGTERM'),
  flipBit: damage((path, size, random) => {
    const bytes = readFileSync(path);
    bytes[random.below(size)] ^= 1 << random.below(8);
    writeFileSync(path, bytes, { flag: 'r+' });
  }),
  truncate: damage((path, size, random) => truncateSync(path, random.below(size))),
  remove: damage((path) => rmSync(path)),
};
