// An executor frees its copies of a large reply at once, which is sound only if gRPC has copied them by then.
import { SparkContext } from 'hibana';
import { afterAll, expect, test } from 'vitest';

const sc = new SparkContext({ master: 'local-cluster[2,1,256]', conf: { 'spark.ui.enabled': false } });
afterAll(() => sc.stop());

test('large replies arrive whole', async () => {
  const textOf = (n) => String(n).padStart(4096, String(n % 10));
  const pairs = sc.range(0, 4096, 1, 4).map((n) => [n, textOf(n), process.pid]);
  const moved = () =>
    pairs
      .keyBy(([n]) => n)
      .partitionBy(4)
      .values()
      .map(([n, text, writer]) => ({ isWhole: text === textOf(n), wasFetched: writer !== process.pid }))
      .collect();
  let rows = await moved();
  // The second executor may not have started in time for the first job.
  while (!rows.some(({ wasFetched }) => wasFetched)) rows = await moved();
  expect(rows.filter(({ isWhole }) => isWhole)).toHaveLength(4096);
});
