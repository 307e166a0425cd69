// What it costs to lose one of two executors at the start of the reduce stage of a job of about 1.5 s.
//   node test/bench/extra/recovery.ts [ROUNDS]
import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { SparkContext } from 'hibana';
import { median } from './median.ts';

const JOB_SECONDS = 1.5;
const TARGET_SECONDS = 1.5;
const rounds = Number(process.argv[2] ?? 5);
const folder = mkdtempSync(join(tmpdir(), 'hibana-recovery-'));
const sc = new SparkContext({ master: 'local-cluster[2,1,1024]', conf: { 'spark.ui.enabled': 'false' } });
const add = (a: number, b: number) => a + b;

/** With a marker, the first reduce task kills its executor, once. */
async function secondsFor(rows: number, marker?: string) {
  const started = performance.now();
  const total = await sc
    .range(0, rows, 1, 8)
    .map((row): [number, number] => [((row * 48271) % 2147483647) % 500_000, 1])
    .reduceByKey(add, 8)
    .values()
    .mapPartitionsWithIndex((partition, counts) => {
      if (marker && partition === 0 && !existsSync(marker)) {
        writeFileSync(marker, '');
        process.kill(process.pid, 'SIGKILL');
      }
      return counts;
    })
    .reduce(add);
  if (total !== rows) throw new Error(`Counted ${total} rows of ${rows}.`);
  return (performance.now() - started) / 1000;
}

try {
  let rows = 4_000_000;
  await secondsFor(rows);
  for (let step = 0; step < 2; step++) rows = Math.round((rows * JOB_SECONDS) / (await secondsFor(rows)));

  const undisturbed: number[] = [];
  const disturbed: number[] = [];
  for (let round = 0; round < rounds; round++) {
    // The first run warms up the last round's replacement.
    await secondsFor(rows);
    undisturbed.push(await secondsFor(rows));
    disturbed.push(await secondsFor(rows, join(folder, `killed-${round}`)));
  }
  const added = median(disturbed) - median(undisturbed);
  console.log(`${rows} rows, undisturbed, median: ${median(undisturbed).toFixed(2)} s`);
  console.log(`With an executor killed, median: ${median(disturbed).toFixed(2)} s`);
  console.log(`Added: ${added.toFixed(2)} s (target: at most ${TARGET_SECONDS})`);
} finally {
  await sc.stop();
  rmSync(folder, { recursive: true });
}
