// A shuffle of 2,000 maps by 2,000 reducers with little data, against the same number of tasks with no shuffle.
//   node test/bench/extra/wide-shuffle.ts [ROWS]
import { SparkContext } from 'hibana';

const WIDTH = 2000;
const rows = Number(process.argv[2] ?? 200_000);

async function secondsFor(job: () => Promise<number>) {
  const started = performance.now();
  const count = await job();
  if (count !== rows) throw new Error(`Counted ${count} rows of ${rows}.`);
  return (performance.now() - started) / 1000;
}

for (const master of ['local[2]', 'local-cluster[2,1,1024]']) {
  const sc = new SparkContext({ master, conf: { 'spark.ui.enabled': 'false' } });
  const pairs = (partitions: number) => sc.range(0, rows, 1, partitions).map((row): [number, number] => [row, 1]);
  await pairs(4).partitionBy(4).count();
  const narrow = await secondsFor(() => pairs(2 * WIDTH).count());
  const wide = await secondsFor(() =>
    pairs(WIDTH)
      .reduceByKey((a, b) => a + b, WIDTH)
      .count(),
  );
  await sc.stop();
  console.log(
    `${master}: ${wide.toFixed(2)} s, ${(wide / narrow).toFixed(1)} times the ${narrow.toFixed(2)} s of its tasks alone`,
  );
}
