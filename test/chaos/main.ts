// npm run chaos -- [--runs 200] [--seed 1]
import { parseArgs } from 'node:util';
import { runChaos } from './chaos.ts';

const { values } = parseArgs({
  options: { runs: { type: 'string', default: '200' }, seed: { type: 'string', default: '1' } },
});
if (!/^[1-9]\d*$/.test(values.runs) || !/^\d+$/.test(values.seed)) {
  console.error('--runs and --seed take whole numbers.');
  process.exit(2);
}

const seeds = Array.from({ length: Number(values.runs) }, (_, run) => Number(values.seed) + run);
const struck: Record<string, number> = {};
const failedSeeds: number[] = [];

for await (const { seed, job, faults, seconds, problem } of runChaos(seeds)) {
  for (const fault of faults) struck[fault] = (struck[fault] ?? 0) + 1;
  if (problem) failedSeeds.push(seed);
  console.log(
    `seed ${seed}: ${job} with ${faults.join(', ') || 'no fault'}, ${seconds.toFixed(1)} s: ${problem ?? 'same'}`,
  );
}

console.log('Faults that struck:', struck);
console.log(`${seeds.length - failedSeeds.length} of ${seeds.length} answers equal the undisturbed one.`);
if (failedSeeds.length > 0) {
  console.log(`Failed seeds: ${failedSeeds.join(', ')}`);
  process.exitCode = 1;
}
