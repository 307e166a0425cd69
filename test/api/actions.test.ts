import { describe, expect, test } from 'vitest';
import { add, sequence, useContext } from './support.ts';

const sc = useContext();

test('maps of results with primitive keys equal ordinary maps', async () => {
  const pairs = sc.parallelize(['a', 'b', 'a']).map((letter) => [letter, 1]);
  const counts = new Map(Object.entries({ a: 2, b: 1 }));
  expect(await pairs.countByKey()).toStrictEqual(counts);
  expect(await pairs.reduceByKeyLocally(add)).toStrictEqual(counts);
  expect(await sc.emptyRDD().countByValue()).toStrictEqual(new Map());
});

test('maps of results compare keys by value', async () => {
  const pairs = sc.range(0, 6).map((x) => [[x % 2, 'k'], x]);
  expect((await pairs.countByKey()).get([1, 'k'])).toBe(3);
  expect((await pairs.keys().countByValue()).get([0, 'k'])).toBe(3);
  expect((await pairs.collectAsMap()).get([0, 'k'])).toBe(4);
  expect((await pairs.reduceByKeyLocally(add)).get([1, 'k'])).toBe(9);
  expect(await pairs.countByKey()).toBeInstanceOf(Map);
});

test('a zero value is copied with its class, and the original is left alone', async () => {
  class Tally {
    seen = [];
    add(...rows) {
      this.seen.push(...rows);
      return this;
    }
  }
  const zero = new Tally();
  const steps = [(tally, x) => tally.add(x), (a, b) => a.add(...b.seen)];
  const rdd = sc.range(0, 12, 1, 12);
  expect((await rdd.aggregate(zero, ...steps)).seen).toEqual(sequence(12));
  expect((await rdd.treeAggregate(zero, ...steps)).seen.sort((a, b) => a - b)).toEqual(sequence(12));
  expect(zero.seen).toEqual([]);
});

test('undefined is a row like any other', async () => {
  const rdd = sc.parallelize([undefined, undefined], 3);
  expect(await rdd.first()).toBeUndefined();
  expect(await rdd.isEmpty()).toBe(false);
  expect(await rdd.reduce((a) => a)).toBeUndefined();
  expect(await rdd.treeReduce((a) => a)).toBeUndefined();
  expect(await rdd.top(1)).toEqual([undefined]);
});

test.each(['first', 'max', 'min'])('%s of an empty RDD says so', async (action) => {
  await expect(sc.parallelize([], 2)[action]()).rejects.toThrow(`${action} at actions.test.ts`);
  await expect(sc.emptyRDD()[action]((x) => x)).rejects.toThrow('the RDD is empty');
});

test('of rows with equal keys, max and min give the first', async () => {
  const words = sc.parallelize(['bb', 'a', 'cc', 'd', 'ee', 'f'], 2);
  expect(await words.max((word) => word.length)).toBe('bb');
  expect(await words.min((word) => word.length)).toBe('a');
});

test('top and takeOrdered keep many rows in order', async () => {
  const scattered = sc.range(1000).map((x) => (x * 7) % 1000);
  expect(await scattered.takeOrdered(100)).toEqual(sequence(100));
  expect(await scattered.top(100, (x) => [-x])).toEqual(sequence(100));
});

test('toLocalIterator computes a partition only when it is reached', async () => {
  const computed = sc.longAccumulator();
  const rdd = sc.range(0, 9, 1, 3).map((x) => (computed.add(1), x));
  for await (const x of rdd.toLocalIterator()) if (x === 3) break;
  expect(computed.value).toBe(6);

  const prefetched = [];
  for await (const x of rdd.toLocalIterator(true)) prefetched.push(x);
  expect(prefetched).toEqual(sequence(9));
});

test('foreach and foreachPartition wait for async functions and run generators', async () => {
  const total = sc.longAccumulator();
  const rdd = sc.range(1, 5);
  await rdd.foreach(async (x) => total.add(await Promise.resolve(x)));
  await rdd.foreach(async function* (x) {
    yield total.add(x);
  });
  await rdd.foreachPartition(async (rows) => total.add(await Promise.resolve([...rows].reduce(add))));
  await rdd.foreachPartition(async function* (rows) {
    for (const x of rows) yield total.add(x);
  });
  expect(total.value).toBe(40);
});

test('runJob runs the partitions that it is given', async () => {
  const rdd = sc.range(0, 6, 1, 3);
  expect(await sc.runJob(rdd, (rows) => [[...rows].join()], [2, 0])).toEqual(['4,5', '0,1']);
  await expect(sc.runJob(rdd, (rows) => rows, [3])).rejects.toThrow('from 0 to 2');
});

test('variance stays accurate far from zero', async () => {
  expect(
    await sc
      .parallelize(
        [4, 7, 13, 16].map((x) => x + 1e9),
        2,
      )
      .sampleVariance(),
  ).toBeCloseTo(30, 6);
});

describe('countApproxDistinct', () => {
  const shapes = {
    numbers: (x) => x,
    fractions: (x) => x / 1024,
    // Java's string hash gives these only about 8,000 different values.
    'short strings': (x) => String.fromCharCode(x % 256, x >> 8),
    tuples: (x) => [x % 300, Math.floor(x / 300)],
    objects: (x) => ({ a: x % 300, b: Math.floor(x / 300) }),
  };

  test.each(Object.entries(shapes))('is within three standard errors for %s', async (_name, shape) => {
    const estimate = await sc
      .range(0, 100_000)
      .map((x) => shape(x % 50_000))
      .countApproxDistinct(0.01);
    expect(Math.abs(estimate / 50_000 - 1)).toBeLessThan(0.03);
  });

  test('is right for few values, and for each key', async () => {
    expect(await sc.emptyRDD().countApproxDistinct()).toBe(0);
    expect(await sc.parallelize([0, -0, NaN, NaN, 'a', { a: 1, b: 2 }, { b: 2, a: 1 }]).countApproxDistinct()).toBe(4);
    const byKey = await sc
      .range(0, 3000)
      .map((x) => (x < 2000 ? ['many', x] : ['few', x % 3]))
      .countApproxDistinctByKey()
      .collectAsMap();
    expect(byKey.get('few')).toBe(3);
    expect(Math.abs(byKey.get('many') - 2000)).toBeLessThan(300);
  });
});
