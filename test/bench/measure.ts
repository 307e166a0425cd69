import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';

const PAGES_IN_A_MIB = 256;

/** Of a process and all that it started. */
function residentMiB(pid) {
  try {
    const threads = readdirSync(`/proc/${pid}/task`);
    const children = threads.flatMap((thread) =>
      readFileSync(`/proc/${pid}/task/${thread}/children`, 'utf8').split(' '),
    );
    const own = Number(readFileSync(`/proc/${pid}/statm`, 'utf8').split(' ')[1]) / PAGES_IN_A_MIB;
    return children.filter(Boolean).reduce((sum, child) => sum + residentMiB(child), own);
  } catch {
    return 0; // It ended while being read.
  }
}

/**
 * Follows a process that prints `RUN seconds answer` for each run. `first` is from the process's start to its first
 * answer, and `best` is its fastest later run.
 */
export async function measure(child) {
  const start = performance.now();
  const figures = { first: undefined, best: Infinity, MiB: 0, answers: new Set() };
  const sampleMemory = () => (figures.MiB = Math.max(figures.MiB, Math.round(residentMiB(child.pid))));
  const sampler = setInterval(sampleMemory, 100);
  let errors = '';
  child.stderr.on('data', (chunk) => (errors = (errors + chunk).slice(-2000)));
  createInterface(child.stdout).on('line', (line) => {
    const [tag, seconds, answer] = line.split(' ');
    if (tag !== 'RUN') return;
    if (figures.first === undefined) figures.first = (performance.now() - start) / 1000;
    else figures.best = Math.min(figures.best, Number(seconds));
    figures.answers.add(answer);
    sampleMemory();
  });
  const [code] = await once(child, 'close');
  clearInterval(sampler);
  if (code !== 0 || figures.first === undefined) throw new Error(`${child.spawnargs.join(' ')} failed:\n${errors}`);
  return figures;
}
