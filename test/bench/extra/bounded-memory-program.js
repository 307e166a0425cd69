// Runs operators over records of 100 bytes, and prints a line of JSON for each run. bounded-memory.ts starts it.
import { hostname } from 'node:os';
import { SparkContext } from 'hibana';

const RECORD_BYTES = 100;
const PARTITIONS = 8;
const [sizes, names] = process.argv.slice(2).map((list) => list.split(','));
const sc = new SparkContext({ master: 'local-cluster[2,1,512]', conf: { 'spark.ui.enabled': 'false' } });

const add = (a, b) => a + b;

/** 48271 is prime, so each key comes up equally often. */
function records(count, keys) {
  return sc.range(0, count, 1, PARTITIONS).map((row) => {
    const key = String((row * 48271) % keys).padStart(10, '0');
    return [key, key.repeat(8) + String(row).padStart(10, '0')];
  });
}

function countInOrder(pairs) {
  let count = 0;
  let previous = '';
  for (const [key] of pairs) {
    if (key < previous) throw new Error(`${key} came after ${previous}.`);
    previous = key;
    count++;
  }
  return [count];
}

/** Each accounts for every record, and so gives `count`. */
const operators = {
  sort: (count) => records(count, count).sortByKey(true, PARTITIONS).mapPartitions(countInOrder).reduce(add),
  groupByKey: (count) =>
    records(count, count / 4)
      .groupByKey(PARTITIONS)
      .map(([, values]) => values.length)
      .reduce(add),
  reduceByKey: (count) =>
    records(count, count / 2)
      .reduceByKey((a, b) => (a < b ? a : b), PARTITIONS)
      .map(() => 2)
      .reduce(add),
  join: (count) =>
    records(count / 2, count / 2)
      .join(records(count / 2, count / 2), PARTITIONS)
      .map(() => 2)
      .reduce(add),
};

/** The most that each executor's process has ever held, in MiB. */
async function peaks() {
  const seen = new Map();
  while (seen.size < 2) {
    const probe = () => [`${hostname()}/${process.pid}`, Math.round(process.resourceUsage().maxRSS / 1024)];
    for (const [executor, peak] of await sc.range(0, 2, 1, 2).map(probe).collect()) seen.set(executor, peak);
  }
  return seen;
}

const original = await peaks();
for (const name of names) {
  for (const megabytes of sizes.map(Number)) {
    const count = (megabytes * 1e6) / RECORD_BYTES;
    const started = performance.now();
    const accounted = await operators[name](count);
    const seconds = (performance.now() - started) / 1000;
    if (accounted !== count) throw new Error(`${name} accounted for ${accounted} records of ${count}.`);
    const now = await peaks();
    const executorsLost = [...original.keys()].filter((executor) => !now.has(executor)).length;
    console.log(JSON.stringify({ name, megabytes, seconds, peakMiB: Math.max(...now.values()), executorsLost }));
  }
}
await sc.stop();
