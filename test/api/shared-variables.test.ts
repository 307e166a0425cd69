import { appendFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { perWorker, SparkContext, TaskContext } from 'hibana';
import { describe, expect, test } from 'vitest';
import { sequence, useContext, useFolder } from './support.ts';

const sc = useContext();
const folder = useFolder();

describe('accumulators', () => {
  test('of numbers keep a sum, a count and a mean, and can be reset', async () => {
    const halves = sc.doubleAccumulator('halves');
    halves.add(2);
    await sc.range(0, 4).foreach((x) => halves.add(x / 2));
    expect(halves).toMatchObject({ name: 'halves', value: 5, sum: 5, count: 5, avg: 1 });
    halves.reset();
    expect(halves).toMatchObject({ value: 0, count: 0 });
  });

  test('count the initial value once, however many tasks there are', async () => {
    const total = sc.accumulator(100);
    await sc.range(0, 4, 1, 4).foreach((x) => total.add(x));
    expect(total.value).toBe(106);
  });

  test("collect rows, and add up in a way of the user's own", async () => {
    const rows = sc.collectionAccumulator();
    const vector = sc.accumulator([10, 10], {
      zero: (initial) => initial.fill(0),
      addInPlace: (a, b) => a.map((x, i) => x + b[i]),
    });
    const letters = sc.accumulator(new Set(), {
      zero: () => new Set(),
      addInPlace: (set, letter) => set.add(letter),
      merge: (a, b) => new Set([...a, ...b]),
    });
    await sc.range(0, 4, 1, 3).foreach((x) => {
      rows.add([x]);
      vector.add([1, x]);
      letters.add('ab'[x % 2]);
    });
    expect(rows.value.sort()).toEqual([[0], [1], [2], [3]]);
    expect(vector.value).toEqual([14, 16]);
    expect(letters.value).toEqual(new Set(['a', 'b']));
  });

  test('leave out an attempt that failed', async () => {
    const rows = sc.longAccumulator();
    await sc.range(0, 10, 1, 2).foreach((x) => {
      rows.add(1);
      if (x === 9 && TaskContext.get().attemptNumber() === 0) throw new Error('once');
    });
    expect(rows.value).toBe(10);
  });

  test('refuse to be read in a task, and refuse the wrong kind of term', async () => {
    const total = sc.longAccumulator();
    await expect(
      sc
        .range(2)
        .map(() => total.value)
        .count(),
    ).rejects.toThrow('only the driver can read');
    expect(() => total.add(0.5)).toThrow('doubleAccumulator');
    expect(() => sc.doubleAccumulator().add('1')).toThrow('adds numbers');
    expect(() => sc.accumulator([])).toThrow('zero and addInPlace');
  });
});

test('a broadcast is sent again after unpersist, and refused after destroy', async () => {
  const squares = sc.broadcast(sequence(5).map((x) => x * x));
  const lookUp = () =>
    sc
      .range(3, 5)
      .map((x) => squares.value[x])
      .collect();
  expect(await lookUp()).toEqual([9, 16]);
  squares.unpersist();
  expect(await lookUp()).toEqual([9, 16]);
  squares.destroy();
  await expect(lookUp()).rejects.toThrow('has been destroyed');
  expect(() => squares.value).toThrow('has been destroyed');
});

describe('perWorker', () => {
  const log = join(folder, 'log');

  test('builds once for each thread, over tasks and jobs, and disposes on stop', async () => {
    const single = new SparkContext({ master: 'local[1]', conf: { 'spark.ui.enabled': false } });
    const client = perWorker(
      async () => (appendFileSync(log, 'open '), { calls: 0 }),
      ({ calls }) => appendFileSync(log, `close after ${calls}`),
    );
    const call = () =>
      single
        .range(0, 3, 1, 3)
        .mapAsync(async () => ++(await client.value).calls)
        .collect();
    expect([await call(), await call()]).toEqual([
      [1, 2, 3],
      [4, 5, 6],
    ]);
    await single.stop();
    expect(readFileSync(log, 'utf8')).toBe('open close after 6');
  });

  test('tries again after a failure to build', async () => {
    const flaky = perWorker(async () => {
      if (TaskContext.get().attemptNumber() < 2) throw new Error('not yet');
      return 'ready';
    });
    expect(
      await sc
        .range(0, 1, 1, 1)
        .mapAsync(() => flaky.value)
        .collect(),
    ).toEqual(['ready']);
  });
});

test('TaskContext calls its listeners, and is absent on the driver', async () => {
  expect(TaskContext.get()).toBeUndefined();
  const log = join(folder, 'listeners');
  await sc.range(0, 1, 1, 1).foreach(() => {
    const task = TaskContext.get();
    task.addTaskCompletionListener(() => appendFileSync(log, `ended ${task.attemptNumber()}; `));
    task.addTaskFailureListener((_task, error) => appendFileSync(log, `${error.message}; `));
    if (task.attemptNumber() === 0) throw new Error('failed');
  });
  expect(readFileSync(log, 'utf8')).toBe('failed; ended 0; ended 1; ');
});

test('a large capture that a later function changes reaches no other task or job', async () => {
  const table = sequence(20_000).map((id) => ({ id, uses: 0 }));
  const entries = sc.range(0, 4, 1, 4).map(() => table[0]);
  expect(await entries.map((entry) => ++entry.uses).collect()).toEqual([1, 1, 1, 1]);
  expect(await entries.map((entry) => entry.uses).collect()).toEqual([0, 0, 0, 0]);
});
