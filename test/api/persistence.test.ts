import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { HashPartitioner, StorageLevel } from 'hibana';
import { describe, expect, test } from 'vitest';
import { add, sequence, useContext, useFolder } from './support.ts';

const sc = useContext();
const folder = useFolder();

function counted(rows, slices = 3) {
  const computed = sc.longAccumulator();
  return { computed, rdd: sc.range(0, rows, 1, slices).map((x) => (computed.add(1), x)) };
}

test.each(['MEMORY_ONLY', 'MEMORY_ONLY_SER', 'MEMORY_AND_DISK', 'DISK_ONLY'])('%s computes once', async (name) => {
  const { computed, rdd } = counted(6);
  await rdd.count();
  rdd.persist(StorageLevel[name]);
  expect([await rdd.collect(), await rdd.collect()]).toEqual([sequence(6), sequence(6)]);
  expect(computed.value).toBe(12);
  expect(rdd.getStorageLevel()).toBe(StorageLevel[name]);
});

test('a level can be changed only after unpersist', async () => {
  const rdd = sc.range(3).cache().cache();
  expect(() => rdd.persist(StorageLevel.DISK_ONLY)).toThrow('kept as MEMORY_ONLY already');
  expect((await rdd.unpersist()).persist(StorageLevel.DISK_ONLY).getStorageLevel().useMemory).toBe(false);
});

test('shuffle output is reused until cleanShuffleDependencies', async () => {
  const { computed, rdd } = counted(6);
  const shuffled = rdd.repartition(2);
  await shuffled.count();
  await shuffled.count();
  expect(computed.value).toBe(6);
  shuffled.cleanShuffleDependencies();
  expect(await shuffled.count()).toBe(6);
  expect(computed.value).toBe(12);
});

test('checkpoint needs a folder', () => {
  expect(() => sc.range(1).checkpoint()).toThrow('setCheckpointDir');
});

describe.each(['checkpoint', 'localCheckpoint'])('%s', (method) => {
  test('computes once, cuts the lineage, and keeps partitions and partitioner', async () => {
    sc.setCheckpointDir(join(folder, 'é, [a] {b}*'));
    const { computed, rdd } = counted(6);
    const sums = rdd
      .map((x) => [2 * (x % 2), x])
      .reduceByKey(add, 4)
      .mapValues((sum) => (computed.add(100), sum));
    sums[method]();
    const child = sums.values().glom();
    await child.toDebugString();
    expect(sums.isCheckpointed()).toBe(false);

    expect(await Promise.all([child.collect(), sums.count()])).toEqual([[[6], [], [9], []], 2]);
    expect(await sums.lookup(2)).toEqual([9]);
    expect(computed.value).toBe(206);
    expect(sums.isCheckpointed()).toBe(true);
    expect(sums.isLocallyCheckpointed()).toBe(method === 'localCheckpoint');
    expect(sums.dependencies).toEqual([]);
    expect(sums.partitioner).toEqual(new HashPartitioner(4));
    expect(await child.toDebugString()).not.toContain('+-');
  });

  test('fixes rows that are random', async () => {
    const random = sc.range(5).map(() => Math.random());
    random[method]();
    expect(await random.collect()).toEqual(await random.collect());
  });

  test('is tried again after a failure, and works with no partitions', async () => {
    const rdd = sc.range(3)[method]();
    const cancelled = rdd.countAsync();
    cancelled.cancel();
    await expect(cancelled).rejects.toThrow('cancelled');
    expect(await rdd.count()).toBe(3);
    expect(rdd.isCheckpointed()).toBe(true);
    expect(await sc.emptyRDD()[method]().count()).toBe(0);
  });
});

test('a local checkpoint is kept on disk too, whatever was asked of the cache', async () => {
  const cached = sc.range(4).cache();
  await cached.count();
  const dropped = await sc.range(4).localCheckpoint().cache().unpersist();
  for (const rdd of [cached.localCheckpoint(), dropped]) {
    await rdd.count();
    expect(rdd.cache().getStorageLevel()).toBe(StorageLevel.MEMORY_AND_DISK);
    expect(await rdd.collect()).toEqual(sequence(4));
  }
});

test('a checkpoint is a folder of object files', async () => {
  sc.setCheckpointDir(folder);
  const rdd = sc.range(0, 4, 1, 2).checkpoint();
  await rdd.first();
  expect(rdd.getCheckpointFile()).toBe(`${sc.getCheckpointDir()}/rdd-${rdd.id}`);
  expect(readdirSync(rdd.getCheckpointFile())).toEqual(['_SUCCESS', 'part-00000', 'part-00001']);
  expect(await sc.objectFile(rdd.getCheckpointFile()).collect()).toEqual(sequence(4));
});

test('toDebugString draws stages as Spark does, with names, levels and places', async () => {
  const left = sc.range(0, 4, 1, 12).keyBy((x) => x);
  const right = sc
    .parallelize([[1, 2]], 2)
    .setName('prices')
    .cache();
  const joined = left.join(right.groupByKey(3)).values();
  await right.count();
  const text = await joined.toDebugString();
  expect(
    text
      .replace(/\[\d+]/g, '')
      .replace(/test.ts:\d+/g, 'test.ts')
      .replace(/\d+\.0 B;/, 'N B;'),
  ).toBe(
    [
      '(3) MapPartitionsRDD at values at persistence.test.ts []',
      ' |  CoGroupedRDD at join at persistence.test.ts []',
      ' +-(12) MapPartitionsRDD at keyBy at persistence.test.ts []',
      ' |  |   ParallelCollectionRDD at range at persistence.test.ts []',
      ' |  ShuffledRDD at groupByKey at persistence.test.ts []',
      ' +-(2) prices ParallelCollectionRDD at parallelize at persistence.test.ts [MEMORY_ONLY]',
      '    |      CachedPartitions: 2; MemorySize: N B; DiskSize: 0.0 B',
    ].join('\n'),
  );
});
