import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { SparkContext } from 'hibana';
import { afterAll, expect, test } from 'vitest';
import { contentsOf, scratch } from './scratch.ts';

process.env.HIBANA_LOG_LEVEL = 'off';

const sc = new SparkContext({ master: 'local[2]', conf: { 'spark.task.maxFailures': '3' } });
afterAll(() => sc.stop());

class Trip {
  constructor(id, at) {
    this.id = id;
    this.at = at;
  }
}

test('reads a folder of mixed files, each by its own header', async () => {
  const root = scratch({ 'a 1%.csv': 'id,name\r\n1,Ada', 'b+é.CSV.GZ': gzipSync('name;id\nBo;2\n'), 'empty.csv': '' });
  expect(await sc.csvFile(root, 5).collect()).toEqual([
    { id: '1', name: 'Ada' },
    { id: '2', name: 'Bo' },
  ]);
  expect(await sc.textFile(root, 5).collect()).toEqual(['id,name', '1,Ada', 'name;id', 'Bo;2']);
  expect(await sc.wholeTextFiles(`${root}/e*`).collect()).toEqual([[`${root}/empty.csv`, '']]);
  expect(await sc.textFile(`${root}/empty.csv`).count()).toBe(0);
});

test('lines that wait for a function of the whole partition survive the reuse of read buffers', async () => {
  const lines = Array.from({ length: 30_000 }, (_, i) => String(i).padEnd(99));
  const file = sc.textFile(`${scratch({ lines: lines.join('\r\n') })}/lines`, 1);
  const inPlace = file.mapPartitions((rows) => [[...rows].filter((line, i) => Number(line) === i).length]);
  expect([await inPlace.first(), await file.count()]).toEqual([30_000, 30_000]);
});

test('a fault names its file and line, or is counted in an accumulator', async () => {
  const root = scratch({ 'rows.jsonl': '1\nnot json\n3\n{\n' });
  await expect(sc.jsonLines(root, 1).collect()).rejects.toThrow(`${root}/rows.jsonl, line 2`);
  const skipped = sc.longAccumulator();
  expect(await sc.jsonLines(root, { minPartitions: 3, onError: 'skip', skipped }).collect()).toEqual([1, 3]);
  expect(skipped.value).toBe(2);
});

test('each format saves and reads back', async () => {
  const root = scratch();
  const trips = [new Trip(1, new Date(5)), new Trip(2, new Date(6))];
  await sc.parallelize(trips, 3).saveAsObjectFile(`${root}/objects`);
  expect(await sc.objectFile(`${root}/objects`).collect()).toStrictEqual(trips);
  await sc.parallelize(trips, 3).saveAsAvroFile(`${root}/avro`);
  expect(await sc.avroFile(`${root}/avro`).collect()).toEqual(trips);
  await sc.parallelize([['a', 1]], 2).saveAsSequenceFile(`${root}/pairs`, { codec: 'snappy' });
  expect(await sc.sequenceFile(`${root}/pairs`).collect()).toEqual([['a', 1]]);

  const report = await sc
    .parallelize([{ a: '=1' }, { a: '-8' }], 3)
    .saveAsCsvFile(`${root}/csv`, { compression: 'gzip' });
  expect(report).toMatchObject({ path: `${root}/csv`, files: 2, records: 2, guardedCells: 1 });
  expect(readdirSync(`${root}/csv`)).toContain('part-00002.csv.gz');
  expect(await sc.csvFile(`${root}/csv`).collect()).toEqual([{ a: "'=1" }, { a: '-8' }]);
});

test("a user's own formats travel with what they capture", async () => {
  const root = scratch();
  const mark = '!';
  const shouting = {
    extension: '.loud',
    async *write(batches, { partition }) {
      for await (const rows of batches) yield partition + rows.join('') + mark;
    },
  };
  await sc.parallelize(['a', 'b'], 2).saveAsFile(`${root}/out`, shouting);
  expect(contentsOf(`${root}/out`)).toEqual({ _SUCCESS: '', 'part-00000.loud': '0a!', 'part-00001.loud': '1b!' });
  const bytes = {
    splittable: true,
    async *read(split) {
      for await (const piece of split.bytes()) yield [...piece].map((byte) => String.fromCharCode(byte));
    },
  };
  expect(await sc.readFile(`${root}/out`, bytes, 6).collect()).toEqual([...'0a!1b!']);
});

test('a task that fails after writing some rows doubles none of them', async () => {
  const root = scratch();
  const failedOnce = `${scratch()}/failed`;
  const rows = sc.range(0, 40_000, 1, 2).map((i) => {
    if (i !== 39_000 || existsSync(failedOnce)) return i;
    writeFileSync(failedOnce, '');
    throw new Error('once');
  });
  expect(await rows.saveAsTextFile(`${root}/out`)).toMatchObject({ records: 40_000 });
  expect(existsSync(failedOnce)).toBe(true);
  expect((await sc.textFile(`${root}/out`).map(Number).collect()).join()).toBe([...Array(40_000).keys()].join());
});

test('a failed job leaves nothing, and the old output stays until the new is whole', async () => {
  const root = scratch({ 'out/part-00000': '1\n2\n' });
  const failing = sc.parallelize(['fine', null], 2);
  await expect(failing.saveAsTextFile(`${root}/new`)).rejects.toThrow('a row that is null');
  await expect(failing.saveAsTextFile(`${root}/out`, { overwrite: true })).rejects.toThrow('a row that is null');
  expect(readdirSync(root)).toEqual(['out']);

  await sc
    .textFile(`${root}/out`, 1)
    .map((line) => `${line}0`)
    .saveAsTextFile(`${root}/out`, { overwrite: true });
  expect(contentsOf(`${root}/out`)).toEqual({ _SUCCESS: '', 'part-00000': '10\n20\n' });
});

test('Ctrl-C in the middle of a save leaves the old output, and nothing else', async () => {
  const root = scratch({ 'out/part-00000': 'old' });
  const source = `
    import { SparkContext } from '${new URL('../../dist/runtime/index.js', import.meta.url)}';
    const stuck = new SparkContext({ master: 'local[1]' }).range(0, 1, 1, 1).mapAsync(() => {
      console.log('writing');
      return new Promise((resolve) => setTimeout(resolve, 600_000));
    });
    await stuck.saveAsTextFile('out', { overwrite: true });`;
  const child = spawn(process.execPath, [`${scratch({ 'save.mjs': source })}/save.mjs`], { cwd: root });
  await once(child.stdout, 'data');
  expect(readdirSync(root)).toHaveLength(2);
  child.kill('SIGINT');
  await once(child, 'close');
  expect([readdirSync(root), contentsOf(`${root}/out`)]).toEqual([['out'], { 'part-00000': 'old' }]);
});

test('overwriting the home folder, or what holds it, is refused', async () => {
  const root = scratch({ 'home/notes': 'precious' });
  const home = process.env.HOME;
  process.env.HOME = `${root}/home`;
  try {
    await expect(sc.parallelize([1]).saveAsTextFile(`${root}/`, { overwrite: true })).rejects.toThrow('Refusing');
  } finally {
    process.env.HOME = home;
  }
  expect(contentsOf(`${root}/home`)).toEqual({ notes: 'precious' });
});

// saveAsObjectFile wrote the fixture from these rows when version 1 was introduced. It must stay as it is.
test('an object file of version 1 is still read', async () => {
  const path = fileURLToPath(new URL('fixtures/version-1.objects', import.meta.url));
  expect(await sc.objectFile(path, { classes: [Trip] }).collect()).toStrictEqual([
    ...[0, 1, 2].map((i) => [`key ${i}`, i]),
    ...[0.5, 'é😀', null, undefined, true, 2n ** 70n, new Date(5), Uint8Array.of(1, 2)],
    ...[{ a: [1, { b: 'c' }] }, new Map([[1, new Set(['x'])]]), new Trip(1, new Date(6))],
  ]);
});
