import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runProgram, useFolder } from '../api/support.ts';

const folder = useFolder();

async function linesOf(example, ...args) {
  const { stdout } = await runProgram(`examples/${example}`, args);
  return stdout.trim().split('\n');
}

test('word count', async () => {
  const file = join(folder, 'words.txt');
  writeFileSync(file, 'The cat, the rat.\r\n\r\nÉté: the cat!');
  expect(await linesOf('word-count.ts', file)).toEqual(['the 3', 'cat 2', 'rat 1', 'été 1']);
});

test('flights', async () => {
  expect(await linesOf('flights/flights.ts')).toEqual([
    'Flights from a known airport: 2755',
    'IL: 20.2 minutes',
    'MI: 16.2 minutes',
    'FL: 14.6 minutes',
  ]);
});

test('partitioners', async () => {
  expect(await linesOf('partitioners.ts')).toEqual([
    'hash:  [[3,6,9,12],[1,4,7,10],[2,5,8,11]]',
    'range: [[1,2,3,4],[5,6,7,8],[9,10,11,12]]',
  ]);
});

test('station means', async () => {
  expect(await linesOf('station-means.ts')).toEqual([
    'groupByKey: trips from Broadway at Main are the longest, at 14116 s',
    'aggregateByKey: trips from Broadway at Main are the longest, at 14116 s',
  ]);
});

test('fair scheduling', async () => {
  expect(await linesOf('fair-scheduling.ts')).toEqual(['interactive: finished 4 tasks', 'batch: finished 100 tasks']);
});

test('PageRank', async () => {
  expect((await linesOf('pagerank.ts')).sort()).toEqual(['a 0.880', 'b 0.524', 'c 1.717', 'd 0.880']);
});

test('pi', async () => {
  const [line] = await linesOf('pi.ts', '1000000');
  expect(Number(line.split(' ').at(-1))).toBeCloseTo(Math.PI, 1);
});
