// The driver's memory over 10,000 jobs that each shuffle, with the web UI, metrics and the event log on.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { SparkContext } from 'hibana';

const JOBS = 10_000;
/** By the first reading the UI holds all the jobs and stages that it ever will. */
const JOBS_BETWEEN_READINGS = 2000;
const MIB = 2 ** 20;

setFlagsFromString('--expose-gc');
const collectGarbage = runInNewContext('gc');

async function liveMebibytes(): Promise<number> {
  // Several times, since the driver lets go of a shuffle only after the collector has found its RDD unreachable.
  for (let round = 0; round < 6; round++) {
    collectGarbage();
    await sleep(400);
  }
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return (heapUsed + arrayBuffers) / MIB;
}

const logs = mkdtempSync(join(tmpdir(), 'hibana-driver-memory-'));
const conf = { 'spark.ui.port': '0', 'spark.eventLog.enabled': 'true', 'spark.eventLog.dir': logs };
const sc = new SparkContext({ master: 'local[2]', conf });
const url = await sc.uiWebUrl();
const readings: number[] = [];

for (let job = 1; job <= JOBS; job++) {
  await sc
    .range(0, 100, 1, 2)
    .map((row): [number, number] => [row % 7, job])
    .reduceByKey((a, b) => a + b)
    .count();
  if (job % JOBS_BETWEEN_READINGS !== 0) continue;
  for (const path of ['/metrics', '/jobs/', '/stages/']) await (await fetch(url + path)).text();
  readings.push(await liveMebibytes());
  const resident = (process.memoryUsage.rss() / MIB).toFixed(0);
  console.log(`after ${job} jobs: ${readings.at(-1)!.toFixed(1)} MiB live, ${resident} MiB resident with the workers`);
}
console.log(`last reading over first: ${(readings.at(-1)! / readings[0]).toFixed(3)} (target: flat)`);

await sc.stop();
rmSync(logs, { recursive: true });
