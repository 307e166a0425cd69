// Sort, groupByKey, reduceByKey and join over 2 GB of records, and over a tenth of that, on two executors of 512 MiB.
//   node test/bench/extra/bounded-memory.ts [--megabytes 2000] [operator...]
//   npm run -s cluster -- exec node test/bench/extra/bounded-memory.ts --pods
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { median } from './median.ts';

const PROGRAM = `${import.meta.dirname}/bounded-memory-program.js`;
const LIMIT_MIB = 896;
const TARGET_GROWTH = 13;
/** The small job is over in seconds, so one run of it is noisy, and its first is slowed by code that is not yet compiled. */
const SMALL_RUNS = 5;

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { megabytes: { type: 'string', default: '2000' }, pods: { type: 'boolean' } },
});
const names = positionals.length > 0 ? positionals : ['sort', 'groupByKey', 'reduceByKey', 'join'];
const sizes = [...Array<number>(SMALL_RUNS).fill(Number(flags.megabytes) / 10), flags.megabytes];
const programArguments = [sizes.join(), names.join()];

function runLocally() {
  return execFileSync(process.execPath, [PROGRAM, ...programArguments], {
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'inherit'],
  });
}

async function runInPods() {
  const { application } = await import('../../cluster/support/application.ts');
  const { TestNamespace } = await import('../../cluster/support/namespace.ts');
  const namespace = await new TestNamespace('memory').create();
  try {
    const spec = { mainApplicationSource: readFileSync(PROGRAM, 'utf8'), arguments: programArguments };
    await namespace.apply(application('memory', { ...spec, executor: { instances: 2, memory: '512m' } }));
    await namespace.waitForState('memory', 'RUNNING');
    // Polling for the end would take a seventh of a two-core machine.
    const log = await namespace.kubectl(['logs', 'memory-driver', '--follow']);
    await namespace.waitForState('memory', 'COMPLETED');
    return log;
  } finally {
    await namespace.remove();
  }
}

const output = flags.pods ? await runInPods() : runLocally();
const runs = output
  .split('\n')
  .filter((line) => line.startsWith('{"name"'))
  .map((line) => JSON.parse(line));

console.table(
  names.map((name) => {
    const own = runs.filter((run) => run.name === name);
    const large = own.pop();
    const small = { ...own[0], seconds: median(own.map((run) => run.seconds)) };
    return {
      operator: name,
      [`${small.megabytes} MB, s`]: Number(small.seconds.toFixed(1)),
      [`${large.megabytes} MB, s`]: Number(large.seconds.toFixed(1)),
      growth: Number((large.seconds / small.seconds).toFixed(1)),
      'peak so far, MiB': large.peakMiB,
      'executors lost': large.executorsLost,
    };
  }),
);
console.log(`Targets: growth at most ${TARGET_GROWTH}, peak at most ${LIMIT_MIB} MiB, no executor lost.`);
