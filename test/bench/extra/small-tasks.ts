// What a task, a job and an almost empty shuffle block cost end to end. Usage: node small-tasks.ts [MASTER]
import { SparkContext } from '../../../dist/runtime/index.js';

const ROUNDS = 3;
const sc = new SparkContext({ master: process.argv[2] ?? 'local[2]' });
const add = (a: number, b: number) => a + b;

async function bestSeconds(expected: number, work: () => Promise<number>): Promise<number> {
  let best = Infinity;
  for (let round = 0; round < ROUNDS; round++) {
    const start = performance.now();
    const answer = await work();
    if (answer !== expected) throw new Error(`The answer is ${answer}, not ${expected}.`);
    best = Math.min(best, (performance.now() - start) / 1000);
  }
  return best;
}

async function runTinyJobs(): Promise<number> {
  let total = 0;
  for (let job = 0; job < 500; job++) {
    total += await sc
      .range(0, 2, 1, 2)
      .map((x) => x + job)
      .reduce(add);
  }
  return total;
}

function shuffleSquare(partitions: number): Promise<number> {
  return sc
    .range(0, 10 * partitions, 1, partitions)
    .keyBy((x) => x)
    .reduceByKey(add, partitions)
    .count();
}

const tasks = await bestSeconds(20_000, () => sc.range(0, 20_000, 1, 20_000).count());
const jobs = await bestSeconds(250_000, runTinyJobs);
const narrow = await bestSeconds(5000, () => shuffleSquare(500));
const wide = await bestSeconds(20_000, () => shuffleSquare(2000));
await sc.stop();

console.log(`20,000 empty tasks: ${tasks.toFixed(2)} s`);
console.log(`500 tiny jobs in a row: ${jobs.toFixed(2)} s`);
console.log(`A shuffle of 2,000 maps by 2,000 reducers: ${wide.toFixed(2)} s`);
console.log(
  `That is ${(wide / narrow).toFixed(1)} times one of 500 by 500, with 4 times the tasks and 16 times the blocks.`,
);
