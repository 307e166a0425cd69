import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { JobCancelledError, SparkContext } from 'hibana';
import { describe, expect, test, vi } from 'vitest';
import { useContext, useFolder } from './support.ts';

const sc = useContext({ conf: { 'spark.task.reaper.killTimeout': '100ms' } });
const folder = useFolder();

/** An RDD whose one task never ends, and a wait for that task to have begun. */
function endless(name, context = sc) {
  const marker = join(folder, name);
  const rdd = context.range(0, 1, 1, 1).map(() => {
    writeFileSync(marker, '');
    for (;;);
  });
  return { rdd, begun: () => vi.waitUntil(() => existsSync(marker), { timeout: 30_000 }) };
}

const waiting = () => sc.range(0, 1, 1, 1).mapAsync(() => new Promise(() => {}));

describe('cancelling', () => {
  test('a signal stops a task in an endless loop, and the context runs the next job', async () => {
    const { rdd, begun } = endless('signal');
    const controller = new AbortController();
    const counting = rdd.count({ signal: controller.signal });
    await begun();
    controller.abort(new Error('enough'));
    await expect(counting).rejects.toThrow('enough');
    expect(await sc.range(10).count()).toBe(10);
  });

  test('a signal that is aborted already starts nothing', async () => {
    await expect(sc.range(1).collect({ signal: AbortSignal.abort() })).rejects.toMatchObject({ name: 'AbortError' });
  });

  test('countAsync can be cancelled, and otherwise counts', async () => {
    const counting = waiting().countAsync();
    counting.cancel();
    await expect(counting).rejects.toBeInstanceOf(JobCancelledError);
    expect(await sc.range(7).countAsync()).toBe(7);
    expect(await sc.range(7).takeAsync(2)).toEqual([0, 1]);
  });

  test('a group reaches its actions across awaits, and no others', async () => {
    let started;
    const hasStarted = new Promise((resolve) => (started = resolve));
    const inGroup = sc.withJobOptions({ group: 'reports' }, async () => {
      await sc.range(1).count();
      const counting = waiting().count();
      started();
      return counting;
    });
    await hasStarted;
    const outside = sc.range(5).count();
    sc.cancelJobGroup('reports');
    await expect(inGroup).rejects.toThrow('its group "reports" was cancelled');
    expect(await outside).toBe(5);
  });

  test('setJobGroup keeps concurrent chains of calls apart', async () => {
    const chain = async (group) => {
      await null;
      sc.setJobGroup(group, `the work of ${group}`);
      await sc.range(1).count();
      return [sc.getLocalProperty('spark.jobGroup.id'), sc.getLocalProperty('spark.job.description')];
    };
    expect(await Promise.all([chain('a'), chain('b')])).toEqual([
      ['a', 'the work of a'],
      ['b', 'the work of b'],
    ]);
    expect(sc.getLocalProperty('spark.jobGroup.id')).toBeUndefined();
  });

  test("one action's cancellation does not fail another that shares its sort", async () => {
    const ordered = sc.range(0, 100, 1, 4).sortBy((x) => -x);
    const first = ordered.countAsync();
    const second = ordered.first();
    first.cancel();
    expect(await second).toBe(99);
  });

  test('stop cancels a save, leaves nothing of it, and refuses later actions', async () => {
    const stopping = new SparkContext({ master: 'local[1]', conf: { 'spark.ui.enabled': false } });
    const { rdd, begun } = endless('stop', stopping);
    const saving = expect(rdd.saveAsTextFile(join(folder, 'out'))).rejects.toBeInstanceOf(JobCancelledError);
    await begun();
    await stopping.stop();
    await saving;
    expect(readdirSync(folder).filter((name) => name.includes('out'))).toEqual([]);
    await expect(rdd.count()).rejects.toThrow('has been stopped');
  });
});

describe('captures', () => {
  test('are read in the call of the first action, and then kept', async () => {
    let offset = 1;
    const shifted = sc
      .range(0, 2)
      .sortBy((x) => x)
      .map((x) => x + offset);
    offset = 10;
    const first = shifted.collect();
    offset = 100;
    expect(await first).toEqual([10, 11]);
    expect(await shifted.collect()).toEqual([10, 11]);
  });

  test('are not read by a look at the partitions or the lineage', async () => {
    const file = join(folder, 'one.txt');
    writeFileSync(file, '1\n');
    let suffix = 'early';
    const lines = sc
      .textFile(file, 1)
      .map((line) => line + suffix)
      .zipWithIndex()
      .groupByKey();
    expect(await lines.getNumPartitions()).toBe(1);
    expect(await lines.toDebugString()).toContain('FileRDD');
    suffix = 'late';
    expect(await lines.collect()).toEqual([['1late', [0]]]);
  });

  test("of an action's own function are read in its call, before files are listed", async () => {
    const file = join(folder, 'numbers.txt');
    writeFileSync(file, '1\n2\n');
    const actions = [];
    let weight = 1;
    const weighted = (sum, line) => sum + weight * Number(line);
    actions.push(sc.textFile(file).aggregate(0, weighted, (a, b) => a + b));
    actions.push(sc.textFile(file).treeAggregate(0, weighted, (a, b) => a + b));
    weight = 100;
    expect(await Promise.all(actions)).toEqual([3, 3]);
  });
});

test('a missing file is looked for again by the next action', async () => {
  const file = join(folder, 'late.txt');
  const lines = sc.textFile(file).zipWithIndex();
  await expect(lines.count()).rejects.toThrow('late.txt');
  writeFileSync(file, 'here\n');
  expect(await lines.collect()).toEqual([['here', 0]]);
});

test('actions that start together share one counting job', async () => {
  const computed = sc.longAccumulator();
  const indexed = sc
    .range(0, 4, 1, 2)
    .map(() => computed.add(1))
    .zipWithIndex();
  await Promise.all([indexed.count(), indexed.count()]);
  expect(computed.value).toBe(2 + 4 + 4);
});
