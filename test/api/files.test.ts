// The formats themselves are tested with storage. These check that each method reaches its own.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { useContext, useFolder } from './support.ts';

const sc = useContext();
const folder = useFolder();
const people = [
  { name: 'Ada', city: 'London' },
  { name: 'Zoë', city: 'a, b' },
];

test.each([
  ['saveAsTextFile', 'jsonLines', people],
  ['saveAsCsvFile', 'csvFile', people],
  ['saveAsAvroFile', 'avroFile', people],
  ['saveAsObjectFile', 'objectFile', [new Map([[1n, new Date(0)]])]],
  ['saveAsSequenceFile', 'sequenceFile', [['a', 1.5]]],
])('what %s writes, %s reads', async (save, read, rows) => {
  const path = join(folder, save);
  expect(await sc.parallelize(rows, 2)[save](path)).toMatchObject({ files: 2, records: rows.length });
  expect(await sc[read](path).collect()).toEqual(rows);
});

test('readers take a partition count, options, or both', async () => {
  const path = join(folder, 'rows');
  await sc
    .range(0, 100, 1, 1)
    .map((x) => [x, x])
    .saveAsCsvFile(path, { description: 'rows', group: 'files' });
  for (const args of [[{ header: false, minPartitions: 4 }], [4, { header: false }]]) {
    const rows = sc.csvFile(path, ...args);
    expect([await rows.getNumPartitions(), await rows.first()]).toEqual([4, ['0', '0']]);
  }
  expect(
    await sc
      .binaryFiles(path)
      .values()
      .map((bytes) => bytes.length > 500)
      .collect(),
  ).toEqual([true]);
  expect(() => sc.textFile(path, { encodng: 'latin1' })).toThrow('encodng');
});

test('a folder is replaced only on request, even by a job that reads it', async () => {
  const path = join(folder, 'replaced');
  await sc.parallelize(['old']).saveAsTextFile(path, { compression: 'gzip' });
  const upper = sc.textFile(path).map((line) => line.toUpperCase());
  await expect(upper.saveAsTextFile(path)).rejects.toThrow('exists');
  await upper.saveAsTextFile(path, { overwrite: true });
  expect(await sc.textFile(path).collect()).toEqual(['OLD']);
});

test('a failed save leaves no folder', async () => {
  const path = join(folder, 'failed');
  await expect(sc.textFile(join(folder, 'absent')).saveAsTextFile(path)).rejects.toThrow('absent');
  await expect(
    sc
      .range(4)
      .map((x) => (x < 3 ? x : JSON.parse('{')))
      .saveAsTextFile(path),
  ).rejects.toThrow('JSON');
  expect(existsSync(path)).toBe(false);
});

test("formats of the user's own", async () => {
  const path = join(folder, 'own');
  const separator = '|';
  await sc.range(0, 4, 1, 2).saveAsFile(path, {
    extension: '.bars',
    async *write(batches) {
      for await (const rows of batches) yield rows.map((row) => row + separator).join('');
    },
  });
  const texts = sc.readFile(`${path}/*.bars`, {
    async *read(split) {
      for await (const bytes of split.bytes()) yield [Buffer.from(bytes).toString()];
    },
  });
  expect(await texts.collect()).toEqual(['0|1|', '2|3|']);
});
