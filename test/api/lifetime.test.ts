import { readdirSync } from 'node:fs';
import { inspect } from 'node:util';
import { SparkContext } from 'hibana';
import { expect, test } from 'vitest';
import { runProgram, useFolder } from './support.ts';

const scratch = useFolder();

test('a program that forgets stop exits and leaves no scratch files; an unknown setting gets one warning', async () => {
  const { stdout, stderr } = await runProgram('test/api/fixtures/no-stop.ts', [scratch]);
  expect(stdout).toBe('100\n');
  expect(readdirSync(scratch)).toEqual([]);
  expect(stderr.trim().split('\n')).toEqual([expect.stringContaining('spark.no.such.setting')]);
});

test('a comparator given in place of a key function gets one warning', async () => {
  const { stderr } = await runProgram('test/api/fixtures/comparator.ts', []);
  expect(stderr.trim().split('\n')).toEqual([expect.stringMatching(/sortBy at comparator\.ts:4: .* return a key/)]);
});

test('getOrCreate gives the running context, and a new one after stop', async () => {
  const options = { master: 'local[3]', appName: 'first', conf: { 'spark.ui.enabled': false } };
  const first = SparkContext.getOrCreate(options);
  expect(SparkContext.getOrCreate()).toBe(first);
  expect(first).toMatchObject({ appName: 'first', master: 'local[3]', defaultParallelism: 3, defaultMinPartitions: 2 });
  expect(first.version).toMatch(/^\d+\.\d+\.\d+/);
  expect(inspect(first)).toBe('SparkContext(first, local[3])');
  await first.stop();
  await first.stop();
  expect(first.isStopped).toBe(true);

  const second = SparkContext.getOrCreate(options);
  expect(second).not.toBe(first);
  await second.stop();
});
