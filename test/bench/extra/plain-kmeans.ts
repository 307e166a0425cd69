// The functions of the `kmeans` job with no engine: each of two threads takes half of the points, and nothing is
// scheduled, sent or shuffled. Nor are they rewritten, as they are in a task.
//   node test/bench/extra/plain-kmeans.ts
import { once } from 'node:events';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { SparkContext } from 'hibana';
import everyday, { mergeSums, nearest, pointOf } from '../everyday.js';

const POINTS_IN_A_THREAD = 500_000;
const RUNS = 4;

function roundOf(numbers, centres) {
  const sums = [];
  for (let start = 0; start < numbers.length; start += 16) {
    const point = new Array(16);
    for (let d = 0; d < 16; d++) point[d] = numbers[start + d];
    const centre = nearest(point, centres);
    const value = { sum: point, count: 1 };
    sums[centre] = sums[centre] ? mergeSums(sums[centre], value) : value;
  }
  return sums.map(({ sum, count }) => sum.map((x) => Math.floor(x / count)));
}

// Plain arrays for every point would add the collector's work, so the numbers are kept in one typed array.
function runHalf(first) {
  const numbers = new Int32Array(16 * POINTS_IN_A_THREAD);
  for (let i = 0; i < POINTS_IN_A_THREAD; i++) numbers.set(pointOf(first + i), 16 * i);
  let centres = Array.from({ length: 10 }, (_, i) => pointOf(i));
  for (let round = 0; round < 10; round++) centres = roundOf(numbers, centres);
  return centres.length;
}

async function secondsFor(work) {
  const started = performance.now();
  await work();
  return (performance.now() - started) / 1000;
}

if (isMainThread) {
  const options = (first) => ({ workerData: first, resourceLimits: { maxYoungGenerationSizeMb: 96 } });
  const threads = [0, POINTS_IN_A_THREAD].map((first) => new Worker(new URL(import.meta.url), options(first)));
  const runOn = (thread) => (thread.postMessage('run'), once(thread, 'message'));
  const sc = new SparkContext({
    master: 'local[2]',
    conf: { 'spark.executor.memory': '4g', 'spark.ui.enabled': false },
  });
  const best = { plain: Infinity, hibana: Infinity };
  for (let run = 0; run < RUNS; run++) {
    best.plain = Math.min(best.plain, await secondsFor(() => Promise.all(threads.map(runOn))));
    best.hibana = Math.min(best.hibana, await secondsFor(() => everyday.kmeans(sc)));
  }
  const share = Math.round((100 * best.plain) / best.hibana);
  console.log(
    `Hibana ${best.hibana.toFixed(2)} s; the functions alone ${best.plain.toFixed(2)} s, or ${share}% of that`,
  );
  await Promise.all([sc.stop(), ...threads.map((thread) => thread.terminate())]);
} else {
  parentPort.on('message', () => parentPort.postMessage(runHalf(workerData)));
}
