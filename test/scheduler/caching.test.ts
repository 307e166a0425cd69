import { expect, test } from 'vitest';
import { Cluster } from './support/cluster.ts';
import { cached, mapped, shuffled, shuffleIdOf, source } from './support/plans.ts';

test('a task goes to the executor that holds its cached partition, and is told where that is', () => {
  const cluster = new Cluster();
  const kept = cached(source(2));
  cluster.run(kept);
  cluster.submit(kept, { partitions: [1] });
  expect(cluster.running()).toMatchObject([
    { executorId: 'b', cached: [{ nodeId: kept.id, partition: 1, executorId: 'b' }] },
  ]);
});

test('a task waits a short while for the place it prefers, then runs anywhere', () => {
  const cluster = new Cluster();
  const rows = Object.assign(source(3), { preferredHosts: [['host-b'], ['host-b'], ['host-b']] });
  cluster.submit(rows);
  cluster.pass(249);
  expect(cluster.running().map(({ executorId }) => executorId)).toEqual(['b']);
  cluster.pass(1);
  expect(cluster.running().map(({ executorId }) => executorId)).toEqual(['b', 'a']);
});

test('a task does not wait for a host that has no executor', () => {
  const cluster = new Cluster();
  cluster.submit(Object.assign(source(2), { preferredHosts: [['datanode-1'], ['datanode-2']] }));
  expect(cluster.running()).toHaveLength(2);
});

test('two stages do not compute one cached partition at the same time', () => {
  const cluster = new Cluster({ a: 2, b: 2 });
  const kept = cached(source(1));
  const [left, right] = [mapped(kept), mapped(kept)];
  cluster.submit(shuffled(1, left, right));
  expect(cluster.running(right)).toEqual([]);
  cluster.store(cluster.task(left, 0), kept);
  expect(cluster.task(right, 0).cached).toHaveLength(1);
});

test('the second stage computes the partition itself if the first could not store it', () => {
  const cluster = new Cluster({ a: 2 });
  const kept = cached(source(1));
  const [left, right] = [mapped(kept), mapped(kept)];
  cluster.submit(shuffled(1, left, right));
  cluster.succeed(cluster.task(left, 0));
  expect(cluster.task(right, 0).cached).toEqual([]);
});

test('a shuffle that a cached partition was expected to cover is computed when a task misses it, at no cost', () => {
  const cluster = new Cluster({ a: 1 }, { maxStageFailures: 1, maxTaskFailures: 1 });
  const rows = source(1);
  const kept = cached(shuffled(1, rows));
  const shuffleId = shuffleIdOf(kept);
  cluster.run(kept);
  cluster.handle({ kind: 'shuffleCleaned', shuffleId });

  const job = cluster.submit(kept);
  expect(cluster.task(kept, 0).stage.shuffles).toEqual({});
  cluster.end(cluster.task(kept, 0), { kind: 'fetchFailed', shuffleId, message: 'no such shuffle' });
  cluster.finishAll();
  expect(cluster.launchesOf(rows)).toEqual([0, 0]);
  expect(job.results).toEqual([0]);
});

test('an evicted partition may come back different with no rollback', () => {
  const cluster = new Cluster({ a: 1 });
  const kept = cached(source(1));
  const sums = shuffled(1, kept);
  cluster.run(sums);
  cluster.message('a', { kind: 'cacheDropped', nodeId: kept.id, partition: 0 });
  const copy = mapped(kept);
  cluster.submit(copy);
  cluster.store(cluster.task(copy, 0), kept, 99);
  cluster.succeed(cluster.task(copy, 0));
  cluster.run(sums);
  expect(cluster.launchesOf(kept)).toEqual([0]);
});

test('a partition that a running job stores after unpersist is not kept', () => {
  const cluster = new Cluster();
  const kept = cached(source(1));
  cluster.submit(kept);
  cluster.handle({ kind: 'unpersisted', nodeId: kept.id });
  cluster.finishAll();
  expect(cluster.scheduler.cachedBlocks(kept.id)).toEqual([]);
  expect(cluster.sent('dropCached')).toHaveLength(1);
});

test('a cached partition that a leaving executor hands over is read from its new holder', () => {
  const cluster = new Cluster();
  const kept = cached(source(1));
  cluster.run(kept);
  const [block] = cluster.scheduler.cachedBlocks(kept.id);
  cluster.message('a', { kind: 'decommissioning' });
  cluster.message('b', { kind: 'cacheStored', block });
  cluster.loseExecutor('a');
  cluster.submit(kept);
  expect(cluster.task(kept, 0).cached).toMatchObject([{ executorId: 'b', taskId: block.taskId }]);
});

test("a replacement serves a dead executor's cached partition only if its checksum is the known one", () => {
  const cluster = new Cluster({ a: 1 });
  const kept = cached(source(2));
  cluster.run(kept);
  const [whole, cutShort] = cluster.scheduler.cachedBlocks(kept.id);
  cluster.loseExecutor('a');
  const found = [whole, { ...cutShort, checksum: 99 }].map((block) => ({ kind: 'cacheStored' as const, block }));
  cluster.handle({ kind: 'executorAdded', executor: { id: 'b', host: 'b', cores: 2, cacheCapacityBytes: 0 }, found });
  cluster.submit(kept);
  expect(cluster.task(kept, 0).cached).toMatchObject([{ executorId: 'b', taskId: whole.taskId }]);
  expect(cluster.task(kept, 1).cached).toEqual([]);
  expect(cluster.sent('dropCached')).toMatchObject([{ partition: 1 }]);
});
