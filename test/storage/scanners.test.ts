// The readers that are made for a job must give what the general readers give: the same values, and the same faults.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { fastCsvReader } from '../../runtime/storage/formats/csv/fast-reader.ts';
import { csvInput, jsonLinesInput } from '../../runtime/storage/formats/index.ts';
import { fastJsonReader } from '../../runtime/storage/formats/json/fast-reader.ts';
import { toJson } from '../../runtime/storage/formats/json/stringify.ts';
import { countLines } from '../../runtime/storage/text/scan/count-lines.ts';
import { madeRows } from '../../runtime/storage/text/scan/unmade-rows.ts';
import { splitLines } from '../../runtime/storage/text/text-reader.ts';
import { prune } from '../plan/prune.ts';
import { read, skipping, upTo } from './in-memory.ts';

const RUNS = 400;
const cuts = fc.array(fc.nat(300), { maxLength: 2 });

/** The rows and the number of faults when skipping, and the first error when not. */
async function outcome(input, options, file, plan, pick) {
  const skip = skipping();
  const rows = await read(input({ ...options, ...skip }), file, plan);
  const error = await read(input(options), file, plan).then(
    () => undefined,
    ({ message }) => message,
  );
  return { rows: rows.map(pick), faults: skip.skipped.count, error };
}

const scan = (fast, bytes) => {
  const { rows, consumed } = fast(bytes);
  return { rows: madeRows(rows), consumed };
};

const treeOf = (object) =>
  new Map(Object.entries(object).map(([name, inner]) => [name, inner === true || treeOf(inner)]));

describe('JSON lines', () => {
  const NAMES = ['a', 'b', 'ab', 'é', '', 'a name of more than sixteen bytes', 'a name of more than sixteen bytez'];
  const name = fc.constantFrom(...NAMES.map((text) => `"${text}"`), '"a"', '"b"', '"\\u0061"', '"__proto__"');
  const space = fc.constantFrom('', '', '', ' ', '\t ');
  const words = (text) => fc.constantFrom(...text.split(' '));
  const string = fc.array(words('x xxxxxxxxxxxxxxx é 日本 😀 \\n \\" \\\\ \\/ \\ud83d \\u00E9 { ] , : \x7f'), {
    maxLength: 4,
  });
  const scalar = fc.oneof(
    string.map((parts) => `"${parts.join('')}"`),
    words(
      'true false null 0 -0 -0.0 7 -2147483648 2147483648 1.50 0.1 1e3 1E-2 1e+400 999999999999999 9007199254740993',
    ),
    fc.tuple(fc.integer(), fc.nat()).map(([whole, fraction]) => `${whole}.${fraction}`),
  );
  const list = (item, brackets) =>
    fc.array(fc.tuple(space, item, space), { maxLength: 4 }).map((items) => {
      return brackets[0] + items.map((parts) => parts.join('')).join(',') + brackets[1];
    });
  const { value, object } = fc.letrec((tie) => ({
    value: fc.oneof({ maxDepth: 3 }, scalar, tie('object'), tie('object'), list(tie('value'), '[]')),
    object: list(
      fc.tuple(name, space, fc.constant(':'), space, tie('value')).map((parts) => parts.join('')),
      '{}',
    ),
  }));
  const damage = fc.constantFrom('', ...'",:{}[]\\0-.eux \t\x01\xa0\r');
  const damaged = fc.tuple(value, fc.nat(), fc.nat(1), damage).map(([text, place, removed, added]) => {
    const characters = [...text];
    characters.splice(place % (characters.length + 1), removed, added);
    return characters.join('');
  });
  const line = fc.oneof(object, object, value, damaged, space);
  const file = fc.array(fc.tuple(line, fc.constantFrom('\n', '\r\n')), { maxLength: 5 });
  const { tree } = fc.letrec((tie) => ({
    tree: fc.dictionary(fc.constantFrom(...NAMES), fc.oneof({ maxDepth: 2 }, fc.constant(true), tie('tree'))),
  }));

  test('any lines, any fields', async () => {
    const property = fc.asyncProperty(file, fc.option(tree), cuts, async (lines, wanted, cuts) => {
      // The first line is repeated, so that the scanner learns its shape.
      const text = `{}\n${[...Array(6).fill(lines[0] ?? []), ...lines].flat().join('')}`;
      const fields = wanted ? treeOf(wanted) : undefined;
      const run = (demand) =>
        outcome(jsonLinesInput, {}, text, { cuts, demand }, (row) => [prune(row, fields), toJson(prune(row, fields))]);
      expect(await run({ fields })).toEqual(await run(undefined));
    });
    await fc.assert(property, { seed: 31, numRuns: RUNS / 2 });
  });

  test('a line that the scanner takes is JSON', () => {
    const readers = [
      fastJsonReader(new Map(), 'jsonLines'),
      fastJsonReader(treeOf({ a: { b: true }, b: true }), 'jsonLines'),
    ];
    const property = fc.property(damaged, (line) => {
      const isTaken = readers.some((fast) => scan(fast, Buffer.from(`${line}\n`)).rows.length > 0);
      if (isTaken) expect(() => JSON.parse(line.split('\r').find((part) => part.trim()))).not.toThrow();
    });
    fc.assert(property, { seed: 32, numRuns: RUNS * 5 });
  });

  test('the scanner takes ordinary lines itself, and makes only what is used', () => {
    const bytes = Buffer.from('{"a":{"x":1,"b":"é\\n"},"c":[1]}\r\n\n{"c":2.5, "a":null}\n{"a":{}}\n');
    expect(scan(fastJsonReader(treeOf({ a: { b: true }, c: true }), 'jsonLines'), bytes)).toStrictEqual({
      rows: [{ a: { b: 'é\n' }, c: [1] }, { a: null, c: 2.5 }, { a: {} }],
      consumed: bytes.length,
    });
  });

  test('arrays of plain values are made by the scanner, and others by JSON.parse', () => {
    const lists = ['[]', '[ 1 , -2 ]', '[1,0.5,-0]', '["é",null,true,1]', '[1,1e3]', '["a","\\n"]', '[1,[2]]', '[{}]'];
    const lines = [...lists, `[${'1,'.repeat(60_000)}1]`].map((list) => `{"a":${list}}\n`);
    const bytes = Buffer.from(lines.join(''));
    expect(scan(fastJsonReader(treeOf({ a: true }), 'jsonLines'), bytes)).toStrictEqual({
      rows: lines.map((line) => JSON.parse(line)),
      consumed: bytes.length,
    });
  });

  test('whole rows that stray from the usual shape keep their own members, in their own order', async () => {
    const usual = '{"a":[1],"b":{"c":"x","d":{}},"e":1.5}';
    const strays = [
      '[1],"e":2,"b":1',
      '[2],"b":{"d":{},"c":[3]},"e":1',
      '1,"b":{"c":1,"d":{"f":1}},"e":1,"a":2',
      '1',
      '1,"b":{"c":1},"e":[4]',
    ];
    const lines = [...upTo(20).map(() => usual), ...strays.map((rest) => `{"a":${rest}}`), usual, '[]'];
    const rows = await read(jsonLinesInput(), lines.join('\n') + '\n', { demand: {} });
    expect(rows.map(toJson)).toEqual(lines.map((line) => JSON.stringify(JSON.parse(line))));
  });

  test('lines that are longer, deeper or more numerous than a scan holds', async () => {
    const deep = '['.repeat(500) + ']'.repeat(500);
    const lines = [...upTo(70_000).map(() => '{}'), `{"a":"${'é'.repeat(100_000)}"}`, `{"b":${deep}}`, '{"a":1}'];
    const fields = treeOf({ a: true, c: true, d: true });
    const rows = await read(jsonLinesInput(), lines.join('\n'), { demand: { fields }, pieceSize: 2 ** 20 });
    expect(rows).toHaveLength(lines.length);
    expect(rows.slice(-4).map((row) => row.a)).toEqual([undefined, 'é'.repeat(100_000), undefined, 1]);
  });
});

describe('CSV', () => {
  const unit = fc.constantFrom(...'a é😀,"\\#\'\n\r', '""', '\\"', 'xxxxxxxxxxxxxxx');
  const text = fc.string({ unit, maxLength: 4 });
  const cell = fc.oneof(
    fc.constantFrom('', 'a', ' b ', 'é😀', 'more than sixteen bytes', '5" pipe'),
    text.map((inner) => `"${inner.replaceAll('"', '""')}"`),
  );
  const sound = fc.array(cell, { minLength: 4, maxLength: 4 }).map((cells) => cells.join(','));
  const line = fc.oneof(sound, sound, sound, fc.array(fc.oneof(cell, text), { maxLength: 5 }).map(String));
  const body = fc.array(fc.tuple(line, fc.constantFrom('\n', '\r\n', '\r')), { maxLength: 6 });
  const options = fc.record(
    {
      header: fc.boolean(),
      quote: fc.constantFrom('"', '"', "'", false),
      escape: fc.constantFrom('\\', '"'),
      comment: fc.constant('#'),
      keepBlankRows: fc.boolean(),
      padShortRows: fc.boolean(),
    },
    { requiredKeys: [] },
  );
  const wanted = fc.option(fc.subarray(['x', 'y', '_c3', 'missing', '0', '2', 'length']));

  test('any rows, any dialect, any columns, however the file is split', async () => {
    const property = fc.asyncProperty(body, options, wanted, cuts, async (lines, given, names, cuts) => {
      const options = {
        ...given,
        escape: given.quote === false ? undefined : given.escape,
        separator: ',',
        skipLines: 0,
      };
      const file = `x,__proto__,y,\n${lines.flat().join('')}`;
      const fields = names ? new Map(names.map((name) => [name, true])) : undefined;
      const pick = (row) => (names ? names.map((name) => [name in row, row[name]]) : Object.entries(row));
      const run = (plan) => outcome(csvInput, options, file, plan, pick);
      expect(await run({ cuts, demand: { fields } })).toEqual(await run({}));
    });
    await fc.assert(property, { seed: 33, numRuns: RUNS });
  });

  test('long files with many quotes are cut into the same rows', async () => {
    const property = fc.asyncProperty(body, fc.integer({ min: 3000, max: 9000 }), async (lines, pieceSize) => {
      const file = `a,b,c,d\n${`1,"2,\n",3,4\n${lines.flat().join('')}`.repeat(1500)}`;
      const run = (plan) => read(csvInput({ ...skipping(), separator: ',', skipLines: 0, escape: '\\' }), file, plan);
      const rows = await run({ pieceSize, cuts: [70_001], demand: {} });
      expect(JSON.stringify(rows)).toBe(JSON.stringify(await run({ pieceSize: 2000 })));
    });
    await fc.assert(property, { seed: 34, numRuns: RUNS / 40 });
  });

  test('the scanner takes ordinary rows itself, and cuts only what is used', () => {
    const columns = ['a', 'b', 'c'].map((name) => ({ name, isOptional: false }));
    const table = { dialect: { separator: ',', quote: '"' }, origin: 0, width: 3, columns };
    const bytes = Buffer.from('1,"é ""x""\n",3\r\n4,5,\n');
    expect(scan(fastCsvReader(table, treeOf({ b: true })), bytes)).toStrictEqual({
      rows: [{ b: 'é "x"\n' }, { b: '5' }],
      consumed: bytes.length,
    });
  });
});

test('lines are counted as they are split, wherever a load of the scanner ends', () => {
  const text = fc.array(fc.constantFrom('\n', '\r', '\r\n', 'é', 'some text')).map((pieces) => pieces.join(''));
  const before = fc.constantFrom('', '\n'.repeat(5000), 'x'.repeat(128 * 1024 - 1));
  const counts = (start, rest) => countLines(Buffer.from(start + rest)) === splitLines(start + rest).length;
  fc.assert(fc.property(before, text, counts), { numRuns: RUNS, seed: 1 });
});
