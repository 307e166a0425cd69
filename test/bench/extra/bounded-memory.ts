// Sort, groupByKey, reduceByKey and join over 2 GB of records, and over a tenth of that, on two executors of 512 MiB.
//   node test/bench/extra/bounded-memory.ts [--megabytes 2000] [--rounds 3] [operator...]
//   npm run -s cluster -- exec node test/bench/extra/bounded-memory.ts --pods
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { median } from './median.ts';

const PROGRAM = `${import.meta.dirname}/bounded-memory-program.js`;
const LIMIT_MIB = 896;
const TARGET_GROWTH = 13;

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    megabytes: { type: 'string', default: '2000' },
    rounds: { type: 'string', default: '3' },
    pods: { type: 'boolean' },
  },
});
const names = positionals.length > 0 ? positionals : ['sort', 'groupByKey', 'reduceByKey', 'join'];
const large = Number(flags.megabytes);
const small = large / 10;
// A machine's speed drifts, so each large job stands between two small ones.
const sizes = Array.from({ length: Number(flags.rounds) }, () => [small, large, small]).flat();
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
    const secondsAt = (megabytes: number) =>
      median(own.filter((run) => run.megabytes === megabytes).map((run) => run.seconds));
    return {
      operator: name,
      [`${small} MB, s`]: Number(secondsAt(small).toFixed(1)),
      [`${large} MB, s`]: Number(secondsAt(large).toFixed(1)),
      growth: Number((secondsAt(large) / secondsAt(small)).toFixed(1)),
      'growth in the first round': Number((own[1].seconds / own[0].seconds).toFixed(1)),
      'peak so far, MiB': own.at(-1).peakMiB,
      'executors lost': own.at(-1).executorsLost,
    };
  }),
);
console.log(`Targets: growth at most ${TARGET_GROWTH}, peak at most ${LIMIT_MIB} MiB, no executor lost.`);
