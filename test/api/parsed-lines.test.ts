// `textFile(...).map((line) => JSON.parse(line))` is run by the JSON scanner, and must give what the function would.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { SparkContext } from 'hibana';
import { expect, test } from 'vitest';
import { useContext, useFolder } from './support.ts';

const folder = useFolder();
const sc = useContext({ conf: { 'spark.log.level': 'OFF' } });

let fileCount = 0;
function linesOf(text, partitions = 1) {
  const path = join(folder, `${fileCount++}.json`);
  writeFileSync(path, text);
  return sc.textFile(path, partitions);
}

const USUAL = '{"id":1,"tags":["a"],"user":{"name":"é"}}';
const parse = (line) => JSON.parse(line);
const readsOf = async (rdd) => /Reads: (.*)/.exec(await rdd.toDebugString())?.[1];

test('gives the rows of JSON.parse, whole or in part, however the lines end', async () => {
  const line = fc.oneof(
    fc.json({ maxDepth: 3 }),
    fc.constantFrom(USUAL, '{"id":12345678901234567890,"tags":[1,2.5,-0]}', ' {"tags":[9007199254740993, "\\n"]}\t'),
  );
  const file = fc.array(fc.tuple(line, fc.constantFrom('\n', '\r\n', '\r')), { maxLength: 12 });
  const pick = (row) => [row?.id, row?.tags, row?.user?.name];
  const property = fc.asyncProperty(file, fc.integer({ min: 1, max: 3 }), async (rest, partitions) => {
    const lines = [...Array(5).fill([USUAL, '\n']), ...rest];
    const rows = linesOf(lines.flat().join(''), partitions).map((text) => JSON.parse(text));
    const expected = lines.map(([text]) => JSON.parse(text));
    expect(await rows.map((row) => JSON.stringify(row)).collect()).toEqual(expected.map((row) => JSON.stringify(row)));
    expect(await rows.map(pick).collect()).toEqual(expected.map(pick));
  });
  await fc.assert(property, { seed: 41, numRuns: 40 });
});

test('a CR LF is one ending wherever a scan stops', async () => {
  for (const padding of ['', ' ', '  ']) {
    const rows = linesOf(`1\r\n${padding}${'1\r\n'.repeat(100_000)}`).map(parse);
    expect(await rows.sum()).toBe(100_001);
  }
});

test.each(['', ' ', '{"id":1,}', '{"unused":[1,]}', '1 2'])('the line %j still throws in the function', async (bad) => {
  const ids = linesOf(`${USUAL}\n${USUAL}\n${bad}\n${USUAL}\n`)
    .map(parse)
    .map((row) => row.id);
  await expect(ids.count()).rejects.toMatchObject({ cause: { name: 'SyntaxError' } });
});

test('only a function that does nothing else is replaced', async () => {
  const lines = linesOf(`${USUAL}\n${USUAL}\n`);
  const idsAfter = (fn) => lines.map(fn).map((row) => row.id);
  expect(await readsOf(idsAfter(parse))).toBe('id');
  expect(await idsAfter(JSON.parse).collect()).toEqual([1, 1]);
  const revived = idsAfter((line) => JSON.parse(line, (key, value) => (key === 'id' ? 7 : value)));
  expect([await readsOf(revived), await revived.collect()]).toEqual([undefined, [7, 7]]);
  {
    const JSON = { parse: () => ({ id: 8 }) };
    expect(await idsAfter((line) => JSON.parse(line)).collect()).toEqual([8, 8]);
  }
});

test('lines that are cached or read twice stay lines', async () => {
  const lines = linesOf(`${USUAL}\n${USUAL}\n`);
  const ids = lines.map(parse).map((row) => row.id);
  expect(await ids.union(lines).collect()).toEqual([1, 1, USUAL, USUAL]);
  lines.cache();
  expect([await ids.collect(), await lines.collect()]).toEqual([
    [1, 1],
    [USUAL, USUAL],
  ]);
});

test('a JSON.parse that has been replaced is called', async () => {
  const replace = () => {
    const original = JSON.parse;
    Reflect.set(JSON, 'parse', (text) => (text === USUAL ? { id: 9 } : original(text)));
  };
  const single = new SparkContext({ master: 'local[1]', conf: { 'spark.ui.enabled': false } });
  try {
    writeFileSync(join(folder, 'replaced.json'), `${USUAL}\n${USUAL}\n`);
    await single.parallelize([true], 1).foreach(replace);
    const rows = single.textFile(join(folder, 'replaced.json')).map(parse);
    expect(await rows.map((row) => row.id).collect()).toEqual([9, 9]);
  } finally {
    await single.stop();
  }
});
