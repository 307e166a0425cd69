// What the web UI, scraped metrics and the event log cost together, as a ratio to the same jobs with all of them off.
// Usage: node test/bench/extra/status-overhead.ts [ROUNDS]
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { SparkContext } from 'hibana';
import { median } from './median.ts';

const ROUNDS = Number(process.argv[2] ?? 9);
const TARGET = 1.03;
/** Far more often than Prometheus does, so that even a short run is scraped. */
const SCRAPE_EVERY_MS = 1000;

const WORKLOADS: Record<string, (sc: SparkContext) => Promise<unknown>> = {
  'aggregate 20M rows': (sc) =>
    sc
      .range(0, 20_000_000, 1, 16)
      .map((row): [number, number] => [row % 50_021, row])
      .reduceByKey((a, b) => a + b)
      .count(),
  '20,000 empty tasks': (sc) => sc.range(0, 20_000, 1, 20_000).count(),
  '500 tiny jobs': async (sc) => {
    for (let job = 0; job < 500; job++) await sc.range(0, 100, 1, 2).count();
  },
};

const logs = mkdtempSync(join(tmpdir(), 'hibana-status-overhead-'));
const MODES = {
  off: {
    'spark.ui.enabled': 'false',
    'spark.ui.retainedTasks': '1',
    'spark.ui.retainedJobs': '1',
    'spark.ui.retainedStages': '1',
  },
  on: { 'spark.ui.port': '0', 'spark.eventLog.enabled': 'true', 'spark.eventLog.dir': logs },
};

async function secondsFor(workload: (sc: SparkContext) => Promise<unknown>, conf: Record<string, string>) {
  const sc = new SparkContext({ master: 'local[2]', conf });
  const url = await sc.uiWebUrl();
  const scrape = async () => url && (await fetch(`${url}/metrics`)).text();
  await Promise.all([workload(sc), scrape()]);
  const scraping = setInterval(() => scrape().catch(() => {}), SCRAPE_EVERY_MS);
  const started = performance.now();
  await workload(sc);
  const seconds = (performance.now() - started) / 1000;
  clearInterval(scraping);
  await sc.stop();
  return seconds;
}

for (const [name, workload] of Object.entries(WORKLOADS)) {
  const seconds = { off: [] as number[], on: [] as number[] };
  for (let round = 0; round < ROUNDS; round++) {
    const order = round % 2 === 0 ? (['off', 'on'] as const) : (['on', 'off'] as const);
    for (const mode of order) seconds[mode].push(await secondsFor(workload, MODES[mode]));
  }
  const ratio = median(seconds.on.map((on, round) => on / seconds.off[round]));
  const times = `off ${median(seconds.off).toFixed(3)} s, on ${median(seconds.on).toFixed(3)} s`;
  console.log(`${name}: ${times}, median ratio ${ratio.toFixed(3)} (target: at most ${TARGET})`);
}
rmSync(logs, { recursive: true });
