import { readFileSync } from 'node:fs';
import { HashPartitioner, JobFailedError, SparkContext, UsageError } from 'hibana';
import { describe, expect, test } from 'vitest';
import { add, useContext } from './support.ts';

const sc = useContext({ conf: { 'spark.driver.maxResultSize': '1m' } });
const numbers = sc.range(0, 4, 1, 2);
const pairs = numbers.keyBy((x) => x % 2);

/** The number of the line of this file that ends with `comment`. */
const lineOf = (comment) =>
  readFileSync(import.meta.filename, 'utf8')
    .split('\n')
    .findIndex((line) => line.endsWith(`// ${comment}`)) + 1;

test("a task's error reaches the caller with its message, cause, place and partition", async () => {
  const failing = numbers.map((x) => {
    if (x === 3) throw new Error('bad row', { cause: new RangeError('too large') });
  });
  const error = await failing.count().catch((thrown) => thrown);
  expect(error).toBeInstanceOf(JobFailedError);
  expect(error).toMatchObject({ partition: 1, cause: { message: 'bad row', cause: { message: 'too large' } } });
  expect(error.message).toContain('bad row');
  expect(error.cause.stack).toContain('bad-input.test.ts');
});

test('an RDD knows the line that made it, through source maps', () => {
  const doubled = numbers.map((x) => 2 * x); // the place
  expect(String(doubled)).toBe(`RDD[${doubled.id}] at map at bad-input.test.ts:${lineOf('the place')}`);
});

test.each([
  ['numSlices must be a whole number, 1 or more', () => sc.parallelize([1], 1.5)],
  ['the data must be iterable', () => sc.parallelize(5)],
  ['step must be above or below 0', () => sc.range(0, 5, 0)],
  ['end must be a whole number', () => sc.range(0, Infinity)],
  ['the path must be a file name', () => sc.textFile(undefined)],
  ['f must be a function', () => numbers.map('x')],
  ['combFunc must be a function', () => pairs.aggregateByKey(0, add)],
  ['must be an RDD', () => pairs.join([[1, 2]])],
  ['numPartitions must be a whole number', () => pairs.reduceByKey(add, 0)],
  ['must be a number or a partitioner', () => pairs.partitionBy()],
  ['an object with numPartitions and getPartition', () => pairs.groupByKey('4')],
  ['ascending must be true or false', () => pairs.sortByKey(4)],
  ['withReplacement must be true or false', () => numbers.sample(0.5)],
  ['fraction must be from 0 to 1', () => numbers.sample(false, 1.5)],
  ['weights must be numbers', () => numbers.randomSplit([0, 0])],
  ['concurrency must be a whole number', () => numbers.mapAsync(add, { concurrency: 0 })],
  ['level must be a StorageLevel', () => numbers.persist('DISK_ONLY')],
  ['whole number of partitions', () => new HashPartitioner(-1)],
  ['level must be debug or', () => sc.setLogLevel('loud')],
  ['has no option "name"', () => new SparkContext({ name: 'job' })],
  ['spark.default.parallelism is "many"', () => new SparkContext({ conf: { 'spark.default.parallelism': 'many' } })],
  ['yarn', () => new SparkContext({ master: 'yarn', conf: { 'spark.ui.enabled': false } })],
])('a bad argument is refused at once: %s', (message, call) => {
  expect(call).toThrow(message);
  expect(call).toThrow(UsageError);
});

test.each([
  ['num must be a whole number, 0 or more', () => numbers.take(-1)],
  ['edges in ascending order', () => numbers.histogram([2, 1])],
  ['NaN or an infinity', () => numbers.map((x) => 1 / x).histogram(2)],
  ['the RDD is empty', () => sc.emptyRDD().histogram(2)],
  ['relativeSD must be', () => numbers.countApproxDistinct(0)],
  ['need numbers, but a row is', () => numbers.map(String).sum()],
  [
    'cannot be ordered',
    () =>
      sc
        .parallelize([1, 'a', 2, 'b'], 2)
        .sortBy((x) => x)
        .collect(),
  ],
  ['spark.driver.maxResultSize', () => sc.range(0, 1_000_000).map(Math.sqrt).collect()],
  ['An RDD can be used only on the driver', () => numbers.map(() => pairs.count()).count()],
  ['The SparkContext can be used only on the driver', () => numbers.foreach(() => sc.range(1))],
])('an action rejects: %s', async (message, call) => {
  await expect(call()).rejects.toThrow(message);
});

describe('a promise where a value is needed points to mapAsync', () => {
  const later = async (x) => x;
  // With one row in each partition, the function is first called on the driver.
  const spread = sc.range(0, 2, 1, 2);
  test.each(
    Object.entries({
      filter: () => numbers.filter(later).count(),
      sortBy: () => numbers.sortBy(later).count(),
      sortByKey: () => pairs.sortByKey(true, 2, later).count(),
      reduceByKey: () => pairs.reduceByKey(later).count(),
      reduceByKeyLocally: () => pairs.reduceByKeyLocally(later),
      reduce: () => spread.reduce(later),
      aggregate: () => numbers.aggregate(0, add, later),
      treeReduce: () => numbers.treeReduce(later),
      treeAggregate: () => numbers.treeAggregate(0, later, add),
      top: () => numbers.top(1, later),
      partitionBy: () => pairs.partitionBy(2, later).count(),
    }),
  )('in %s', async (_name, call) => {
    await expect(call()).rejects.toThrow('mapAsync');
  });
});

describe('a row that is not a pair is named', () => {
  const rows = sc.parallelize(['stray'], 2);
  test.each(
    Object.entries({
      keys: () => rows.keys().count(),
      join: () => pairs.join(rows).count(),
      sortByKey: () => rows.sortByKey().count(),
      lookup: () => rows.lookup('s'),
      filterByRange: () => rows.filterByRange('a', 'z').count(),
      collectAsMap: () => rows.collectAsMap(),
      countByKey: () => rows.countByKey(),
      sampleByKey: () => rows.sampleByKey(false, { s: 1 }).count(),
      reduceByKeyLocally: () => rows.reduceByKeyLocally(add),
    }),
  )('in %s', async (_name, call) => {
    await expect(call()).rejects.toThrow(/not a pair.*stray/);
  });
});
