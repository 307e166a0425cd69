import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { SparkContext, StorageLevel, TaskContext } from 'hibana';
import { expect, onTestFinished, test } from 'vitest';
import { blockFiles, eventually, startProgram, temporaryFolder } from './support.ts';

const add = (a: number, b: number) => a + b;
const SHUFFLE = 'await sc.range(0, 1000, 1, 2).map((n) => [n % 10, n]).groupByKey().count();';

function start(master: string, conf: Record<string, string> = {}) {
  const sc = new SparkContext({ master, conf: { 'spark.ui.enabled': 'false', ...conf } });
  onTestFinished(() => sc.stop());
  return sc;
}

test('a task that exits, exhausts its heap or throws from a timer fails its job, and the next job runs', async () => {
  const sc = start('local[1,2]', { 'spark.executor.memory': '64m' });
  const one = sc.range(0, 1, 1, 1);

  await expect(one.foreach(() => process.exit(3))).rejects.toThrow(/2 attempts.*process\.exit\(3\)/s);
  const hoard = () => {
    for (const kept = []; ;) kept.push(new Array(1000).fill(kept.length));
  };
  await expect(one.foreach(hoard)).rejects.toThrow(/out of memory.*spark\.executor\.memory/s);
  const throwLater = () =>
    new Promise(() => {
      setTimeout(() => {
        throw new Error('from a timer');
      });
    });
  await expect(one.foreach(throwLater)).rejects.toThrow('from a timer');
  expect(await one.count()).toBe(1);
});

test('among thousands of tiny tasks, one that loses its thread costs no other its answer', async () => {
  const sc = start('local[2]');
  const sum = sc.range(0, 3000, 1, 3000).map((n) => {
    if (n % 1000 === 777 && TaskContext.get()!.attemptNumber() === 0) process.exit(1);
    return n;
  });
  expect(await sum.reduce(add)).toBe((2999 * 3000) / 2);
});

test('a fetch failure that the program swallows is still made good', async () => {
  const scratch = temporaryFolder();
  const sc = start('local[1]', { 'spark.local.dir': scratch });
  const shuffled = sc
    .range(0, 100, 1, 4)
    .keyBy((n) => n % 2)
    .partitionBy(2);
  await shuffled.mapPartitions(() => []).count();
  for (const name of blockFiles(scratch)) rmSync(join(scratch, name));

  const counts = shuffled.mapPartitions((rows) => {
    try {
      return [[...rows].length];
    } catch {
      return [-1];
    }
  });
  expect(await counts.reduce(add)).toBe(100);
});

test.each(['MEMORY_ONLY', 'MEMORY_AND_DISK', 'DISK_ONLY'] as const)(
  '%s gives every row of an RDD larger than the cache',
  async (level) => {
    const folders = [temporaryFolder(), temporaryFolder()];
    const sc = start('local[1]', { 'spark.executor.memory': '64m', 'spark.local.dir': folders.join(',') });
    const rows = sc
      .range(0, 300, 1, 5)
      .map((n) => new Uint8Array(100_000).fill(n))
      .persist(StorageLevel[level]);
    const lastBytes = () => rows.map((bytes) => bytes[99_999]).collect();
    const expected = Array.from({ length: 300 }, (_, n) => n % 256);

    expect(await lastBytes()).toEqual(expected);
    expect(await lastBytes()).toEqual(expected);
    const onDisk = { MEMORY_ONLY: 0, MEMORY_AND_DISK: 2, DISK_ONLY: 5 }[level];
    expect(folders.flatMap(blockFiles)).toHaveLength(onDisk);

    await rows.unpersist();
    await eventually(() => expect(folders.flatMap(blockFiles)).toEqual([]));
  },
);

test("a task's output appears while it loops, and cancelling ends the loop", async () => {
  const { child, output, ended } = startProgram(
    'local[1]',
    `const stop = new AbortController();
     process.stdin.once('data', () => stop.abort());
     const loop = () => { console.log('looping'); console.error('still'); for (;;); };
     await sc.range(0, 1, 1, 1).foreach(loop, { signal: stop.signal }).catch(() => console.log('cancelled'));
     console.log(await sc.range(0, 5, 1, 1).count());`,
    { conf: { 'spark.task.reaper.killTimeout': '50ms' } },
  );
  await eventually(() => expect(output).toEqual({ stdout: 'looping\n', stderr: 'still\n' }));
  child.stdin.end('go');
  expect(await ended).toMatchObject({ code: 0, stdout: 'looping\ncancelled\n5\n' });
});

test('a program that never stops its context exits, disposes of its perWorker values and leaves no scratch', async () => {
  const { scratch, ended } = startProgram(
    'local[1]',
    `const client = perWorker(() => 'client', async (name) => console.log('closed', name));
     await sc.range(0, 2, 1, 2).foreach(() => client.value); ${SHUFFLE}`,
  );
  expect(await ended).toMatchObject({ code: 0, stdout: 'closed client\n', stderr: '' });
  expect(readdirSync(scratch)).toEqual([]);
});

test.each(['SIGINT', 'SIGKILL'] as const)(
  '%s ends even a busy program at once, and its scratch goes',
  async (signal) => {
    const { child, scratch, output, ended } = startProgram('local[1]', `${SHUFFLE} console.log('ready'); for (;;);`);
    await eventually(() => expect(output.stdout).toBe('ready\n'));
    expect(blockFiles(scratch)).toHaveLength(2);
    child.kill(signal);

    expect(await ended).toMatchObject({ signal });
    expect(readdirSync(scratch)).toEqual([]);
  },
);

test('a full disk fails the job with the remedy, and the next job runs', async () => {
  const { ended } = startProgram(
    'local[1]',
    `const shuffled = sc.range(0, 200_000, 1, 1).keyBy(String).partitionBy(2);
     await shuffled.count().catch((error) => console.log(error.message));
     console.log(await sc.range(0, 5).count());`,
    { shellPrefix: 'ulimit -f 100;' },
  );
  expect((await ended).stdout).toMatch(/[Ss]tage.*disk is full.*spark\.local\.dir.*\n5\n$/s);
});
