import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { HashPartitioner, Partitioner, RangePartitioner } from 'hibana';
import { describe, expect, test } from 'vitest';
import { add, sorted, useContext, useFolder } from './support.ts';

const sc = useContext();
const pairs = (slices = 2) => sc.range(0, 12, 1, slices).map((x) => [x % 6, x]);
const kinds = (rdd) => rdd.dependencies.map(({ kind }) => kind);
const keysByPartition = (rdd) =>
  rdd
    .keys()
    .glom()
    .map((keys) => [...new Set(keys)].sort())
    .collect();

class Below extends Partitioner {
  numPartitions = 2;

  constructor(limit) {
    super();
    this.limit = limit;
  }

  getPartition(key) {
    return key < this.limit ? 0 : 1;
  }

  equals(other) {
    return other instanceof Below && other.limit === this.limit;
  }
}

describe("a partitioner of the user's own", () => {
  test('places keys, and spares a join its shuffles when it is equal', async () => {
    const joined = pairs()
      .partitionBy(new Below(2))
      .join(pairs(3).partitionBy(new Below(2)));
    expect(kinds(joined)).toEqual(['narrow', 'narrow']);
    expect(await keysByPartition(joined)).toEqual([
      [0, 1],
      [2, 3, 4, 5],
    ]);

    const unequal = pairs()
      .partitionBy(new Below(2))
      .join(pairs(3).partitionBy(new Below(4)));
    expect(kinds(unequal)).toEqual(['narrow', 'shuffle']);
    expect(await unequal.count()).toBe(24);
  });

  test('may be a plain object, a function, or a subclass of a built-in one', async () => {
    class Halves extends HashPartitioner {
      getPartition(key) {
        return Math.floor(key / 3);
      }
    }
    const ways = [
      [{ numPartitions: 2, getPartition: (key) => Math.floor(key / 3) }],
      [2, (key) => Math.floor(key / 3) - 4],
      [new Halves(2)],
    ];
    for (const way of ways) {
      const placed = pairs()
        .partitionBy(2)
        .reduceByKey(add, ...way);
      expect(await keysByPartition(placed)).toEqual([
        [0, 1, 2],
        [3, 4, 5],
      ]);
    }
  });

  test('is not taken for its parent class, or for another of its own class', () => {
    class Shifted extends HashPartitioner {
      shift = Math.random();
      getPartition(key) {
        return Math.floor(key + this.shift) % 2;
      }
    }
    const placed = pairs().partitionBy(new Shifted(2));
    for (const other of [new Shifted(2), new HashPartitioner(2)]) expect(placed.partitionBy(other)).not.toBe(placed);
  });

  test('is named when it gives a partition that does not exist', async () => {
    const beyond = { numPartitions: 2, getPartition: () => 2 };
    await expect(pairs().partitionBy(beyond).count()).rejects.toThrow(/partitioner/);
    await expect(pairs().partitionBy(new HashPartitioner(0)).count()).rejects.toThrow('no partitions');
  });
});

test('partitionBy with an equal partitioner gives the same RDD', () => {
  const placed = pairs().partitionBy(3);
  expect(placed.partitionBy(new HashPartitioner(3))).toBe(placed);
  expect(placed.mapValues((value) => value).dependencies).toEqual([{ kind: 'narrow', rdd: placed }]);
});

test('lookup computes one partition', async () => {
  const seen = sc.longAccumulator();
  const placed = pairs()
    .partitionBy(3)
    .filter(() => (seen.add(1), true));
  expect(await placed.lookup(4)).toEqual([4, 10]);
  expect(seen.value).toBe(4);
});

describe('RangePartitioner', () => {
  test('equals another with the same bounds and direction', async () => {
    const [first, second] = [pairs().sortByKey(true, 3), pairs(3).sortByKey(true, 3)];
    const joined = first.join(second);
    expect(await joined.count()).toBe(24);
    expect(kinds(joined)).toEqual(['narrow', 'narrow']);

    const opposed = first.join(pairs().sortByKey(false, 3));
    expect(await opposed.count()).toBe(24);
    expect(kinds(opposed)).toEqual(['narrow', 'shuffle']);
  });

  test('can be asked, also in a task, once it has sampled', async () => {
    const partitioner = new RangePartitioner(3, pairs());
    expect(() => partitioner.numPartitions).toThrow('has not sampled');
    expect(await pairs().partitionBy(partitioner).getNumPartitions()).toBe(3);
    expect(partitioner.bounds).toEqual([1, 3]);
    expect(
      await sc
        .range(0, 6)
        .map((key) => partitioner.getPartition(key))
        .collect(),
    ).toEqual([0, 0, 1, 1, 2, 2]);
  });
});

describe('before files have been listed', () => {
  const file = join(useFolder(), 'keys.txt');
  writeFileSync(file, '1\n2\n3\n'.repeat(40));
  const fromFile = (partitions) => sc.textFile(file, partitions).map((line) => [Number(line), 1]);

  test('a partitioner can be handed on, and is exact afterwards', async () => {
    const counts = fromFile(4).reduceByKey(add);
    expect(counts.partitioner).toBeInstanceOf(HashPartitioner);
    expect(() => counts.partitioner.numPartitions).toThrow('getNumPartitions');

    const other = pairs().partitionBy(counts.partitioner);
    const joined = counts.join(other);
    expect(kinds(joined)).toEqual(['narrow', 'narrow']);
    expect(await other.getNumPartitions()).toBe(4);
    expect(await joined.count()).toBe(6);
    expect(kinds(joined)).toEqual(['narrow', 'narrow']);
    expect(counts.partitioner).toEqual(new HashPartitioner(4));
  });

  test('a guess that proves wrong does not spare a shuffle that is needed', async () => {
    const guessed = pairs().partitionBy(2).join(fromFile(40));
    const placed = guessed.partitionBy(2);
    expect(await guessed.getNumPartitions()).toBe(40);
    expect(await keysByPartition(placed)).toEqual([[2], [1, 3]]);
  });
});

describe('with spark.default.parallelism set', () => {
  const configured = useContext({ master: 'local[1]', conf: { 'spark.default.parallelism': 5 } });

  test('shuffles use it, except where Spark keeps the count', async () => {
    const rdd = configured.range(0, 12, 1, 3).keyBy((x) => x);
    const results = [
      rdd.groupByKey(),
      rdd.join(rdd),
      rdd.distinct(),
      rdd.sortByKey(),
      rdd.subtractByKey(rdd),
      configured.range(9),
    ];
    expect(await Promise.all(results.map((one) => one.getNumPartitions()))).toEqual([5, 5, 3, 3, 3, 5]);
    expect(sorted(await rdd.groupByKey().keys().collect())).toHaveLength(12);
  });

  test('RDDs of two contexts cannot be mixed', () => {
    expect(() => pairs().union(configured.range(1))).toThrow('different SparkContexts');
  });
});
