import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { SparkContext } from 'hibana';
import { executorProcesses } from './executor-processes.ts';
import { FAULTS } from './faults.ts';
import { JOBS } from './jobs.ts';
import { Random } from './random.ts';

const MOST_FAULTS = 3;

export interface ChaosRun {
  seed: number;
  job: string;
  /** Those that struck before the job had ended. */
  faults: string[];
  seconds: number;
  /** Absent when the answer was the undisturbed one. */
  problem?: string;
}

/** Runs a job for each seed on one cluster, and harms the cluster at moments that the seed chooses. */
export async function* runChaos(seeds: number[]): AsyncGenerator<ChaosRun> {
  const folder = mkdtempSync(join(tmpdir(), 'hibana-chaos-'));
  const conf = {
    'spark.local.dir': join(folder, 'scratch'),
    'spark.network.timeout': '1500ms',
    // With so short a timeout, a loaded machine loses executors of its own accord.
    'spark.stage.maxConsecutiveAttempts': '10',
    'spark.ui.enabled': 'false',
    'hibana.testing.varyTaskMemory': 'true',
  };
  const sc = new SparkContext({ master: 'local-cluster[3,1,256]', conf });
  const undisturbed = new Map<string, { answer: string[]; ms: number }>();
  const jobs = Object.keys(JOBS);
  try {
    await sc.range(0, 3, 1, 3).count();
    for (const seed of seeds) {
      const job = jobs[seed % jobs.length];
      const output = join(folder, `output-${seed}`);
      if (!undisturbed.has(job)) {
        const started = performance.now();
        undisturbed.set(job, { answer: await JOBS[job](sc, `${output}-undisturbed`), ms: performance.now() - started });
      }
      const { answer, ms } = undisturbed.get(job)!;
      const started = performance.now();
      const faults = scheduleFaults(new Random(seed), ms, conf['spark.local.dir']);
      const problem = await JOBS[job](sc, output).then(
        (actual) =>
          isDeepStrictEqual(actual, answer) ? undefined : `wrong answer: ${actual.length} lines for ${answer.length}`,
        (error) => `failed: ${error.message}`,
      );
      faults.stop();
      rmSync(output, { recursive: true, force: true });
      yield { seed, job, faults: faults.struck, seconds: (performance.now() - started) / 1000, problem };
    }
  } finally {
    for (const executor of executorProcesses()) executor.kill('SIGCONT');
    await sc.stop();
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  }
}

function scheduleFaults(random: Random, jobMs: number, scratch: string) {
  const struck: string[] = [];
  const timers = Array.from({ length: 1 + random.below(MOST_FAULTS) }, () => {
    const name = random.pick(Object.keys(FAULTS))!;
    return setTimeout(() => FAULTS[name](random, scratch) && struck.push(name), random.fraction() * jobMs * 0.8);
  });
  return { struck, stop: () => timers.forEach(clearTimeout) };
}
