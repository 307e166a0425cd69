import { SparkContext } from 'hibana';
import { afterAll, expect, test } from 'vitest';

const sc = new SparkContext({ master: 'local[1]', conf: { 'spark.ui.enabled': 'false' } });
afterAll(() => sc.stop());

test('mapPartitions can read on after it has destructured a header', async () => {
  const rdd = sc.parallelize([1, 2, 3], 1).mapPartitions((rows) => {
    const [header] = rows;
    return [[header, [...rows]]];
  });
  expect(await rdd.collect()).toEqual([[1, [2, 3]]]);
});

test('a generator that take leaves early is closed', async () => {
  const closed = sc.longAccumulator();
  const rdd = sc.parallelize([1], 1).flatMap(function* () {
    try {
      yield* [1, 2];
    } finally {
      closed.add(1);
    }
  });
  expect([await rdd.take(1), closed.value]).toEqual([[1], 1]);
});

test('each row of a cartesian product has its own copy of the right row', async () => {
  const pairs = sc.parallelize([1, 2], 1).cartesian(sc.parallelize([{ n: 0 }], 1));
  expect(await pairs.map(([left, right]) => (right.n += left)).collect()).toEqual([1, 2]);
});

test('a class with private state can be on the right of a cartesian product', async () => {
  class Sealed {
    #n = 5;
    get n() {
      return this.#n;
    }
  }
  const pairs = sc.parallelize([1, 2], 1).cartesian(sc.range(0, 1, 1, 1).map(() => new Sealed()));
  expect(await pairs.map(([left, right]) => left + right.n).collect()).toEqual([6, 7]);
});

test('filter refuses any thenable', async () => {
  await expect(
    sc
      .parallelize([1])
      .filter(() => ({ then() {} }))
      .count(),
  ).rejects.toThrow('mapAsync');
});

test('a value that its generator reuses is combined before it changes', async () => {
  const pairs = sc.range(0, 1, 1, 1).flatMap(function* () {
    const reused = { n: 0 };
    for (; reused.n < 1000; reused.n++) yield [reused.n % 2, reused];
  });
  const sums = pairs.aggregateByKey(
    0,
    (sum, { n }) => sum + n,
    (a, b) => a + b,
  );
  expect(await sums.collect()).toEqual([
    [0, 249_500],
    [1, 250_000],
  ]);
});

test('values of changing types are combined in the order they come', async () => {
  const values = Array.from({ length: 500 }, (_, i) => (i % 97 === 96 ? [i] : i));
  const keys = [0, 1, 2];
  const rdd = sc
    .parallelize(values, 1)
    .zipWithIndex()
    .map(([value, i]) => [i === 400 ? 'late' : i % 3, value]);
  const expected = keys.map((key) => [key, values.filter((_, i) => i !== 400 && i % 3 === key).join()]);
  expect(await rdd.reduceByKey((a, b) => `${a},${b}`).collect()).toEqual([...expected, ['late', 400]]);
});
