import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { log } from '../../runtime/common/log.ts';
import { jsonFileInput, jsonLinesInput, textOutput } from '../../runtime/storage/formats/index.ts';
import { toJson } from '../../runtime/storage/formats/json/stringify.ts';
import { read, skipping, upTo, write } from './in-memory.ts';

const pieceSize = fc.integer({ min: 1, max: 40 });

describe.each([
  ['the general reader', undefined],
  ['the scanner', {}],
])('jsonLines, by %s', (_, demand) => {
  test('passes over blank lines, and keeps the digits of large integers', async () => {
    const contents =
      '{"id":9007199254740993,"note":":12345678901234567890"}\r\n\r\n  [1e21, 0.12345678901234568]\r\nnull';
    expect(await read(jsonLinesInput(), contents, { demand })).toEqual([
      { id: 9007199254740993n, note: ':12345678901234567890' },
      [1e21, 0.12345678901234568],
      null,
    ]);
  });

  test('every integer past 2⁵³ − 1 is a bigint, even one that a double prints the same', async () => {
    const ids = [2n ** 53n, -(2n ** 53n), 10n ** 20n, 1234567890123456800n];
    const contents = ids.map((id) => `{"a":[${id},"\\\\",${id}.0],"__proto__":${id},"b":9007199254740991}\n`).join('');
    const rows = await read(jsonLinesInput(), contents, { demand });
    expect(rows.map(Object.values)).toEqual(ids.map((id) => [[id, '\\', Number(id)], id, 9007199254740991]));
  });

  test('a bad line is named, or skipped and counted', async () => {
    const contents = '1\r\n2\r\n\r\n{"a":\r\n5\r\n{12345678901234567890:1}\n';
    await expect(read(jsonLinesInput(), contents, { demand })).rejects.toThrow('input, line 4: the line is not JSON');
    const options = skipping();
    expect(await read(jsonLinesInput(options), contents, { demand })).toEqual([1, 2, 5]);
    expect(options.skipped.count).toBe(2);
  });

  test.each(['[\n  1,\n  2\n]\n', '{\n"a": 1\n}\n', '[{"a":1},\n{"a":2}]', '{"a":1}{"a":2}'])(
    '%j points to jsonFile',
    async (contents) => {
      await expect(read(jsonLinesInput(), contents, { demand })).rejects.toThrow('use jsonFile');
    },
  );

  test('a pretty-printed file is not skipped line by line', async () => {
    await expect(read(jsonLinesInput(skipping()), '[\n  1,\n  2\n]\n', { demand })).rejects.toThrow('use jsonFile');
  });

  test('a file that is one array on one line is one row, with a warning', async () => {
    const warn = vi.spyOn(log, 'warn');
    onTestFinished(() => warn.mockRestore());
    await read(jsonLinesInput(), '[{"a":1}]\n[{"a":2}]\n', { demand });
    expect(warn).not.toHaveBeenCalled();
    expect(await read(jsonLinesInput(), '[{"a":1},{"a":2}]\n', { demand })).toHaveLength(1);
    expect(warn).toHaveBeenCalledWith(expect.stringContaining('use jsonFile'));
  });
});

describe('jsonFile', () => {
  const values = fc.array(
    fc
      .oneof(fc.jsonValue({ maxDepth: 2 }), fc.constantFrom('\\', '"],[{', 'é😀'))
      .filter((value) => !/(?<![.\d])\d{16}/.test(JSON.stringify(value))),
  );
  const asJson = (value) => JSON.parse(JSON.stringify(value));

  test("gives an array's items, however it is laid out and arrives", async () => {
    const property = fc.asyncProperty(values, fc.nat(2), pieceSize, async (items, indent, pieceSize) => {
      const text = ` ${JSON.stringify(items, null, indent).replaceAll('\n', '\r\n')}\n`;
      expect(await read(jsonFileInput(), text, { pieceSize })).toEqual(asJson(items));
    });
    await fc.assert(property, { seed: 21, numRuns: 150 });
  });

  test('gives each of a run of values, arrays too', async () => {
    const run = values.filter((items) => items.length > 1);
    const property = fc.asyncProperty(run, fc.nat(2), pieceSize, async (items, indent, pieceSize) => {
      const text = items.map((item) => JSON.stringify(item, null, indent)).join(indent ? '\n' : ' ');
      expect(await read(jsonFileInput(), text, { pieceSize })).toEqual(asJson(items));
    });
    await fc.assert(property, { seed: 22, numRuns: 150 });
    expect(await read(jsonFileInput(), '{"a":1}{"a":2}[3]"x"')).toEqual([{ a: 1 }, { a: 2 }, [3], 'x']);
  });

  test('only one item need fit the limit, and items are cut across pieces', async () => {
    const items = upTo(20_000).map((id) => ({ id, text: `"\\${id}],` }));
    const options = { maxRecordBytes: 64 };
    expect(await read(jsonFileInput(options), JSON.stringify(items), { pieceSize: 997 })).toEqual(items);
    await expect(read(jsonFileInput(options), `[1,"${'x'.repeat(99)}"]`)).rejects.toThrow('limit of 64 bytes');
  });

  test.each([
    ['a mark', '\ufeff[{"id":9007199254740993}]'],
    ['UTF-16', Buffer.from('\ufeff[{"id":9007199254740993}]', 'utf16le')],
    ['gzip', gzipSync('{\n"id":9007199254740993\n}')],
  ])('reads %s', async (_, file) => {
    expect(await read(jsonFileInput(), file)).toEqual([{ id: 9007199254740993n }]);
  });

  test.each(['', ' \n', '[]', '[\n]\n'])('%j has no rows', async (file) => {
    expect(await read(jsonFileInput(), file)).toEqual([]);
  });

  test.each([
    ['[\n1,\n{"a" 2},\n3]', 'line 3: item 2 is not JSON'],
    ['[1,\n2,\n]', 'line 3: item 3 is not JSON'],
    ['[1,,2]', 'line 1: item 2 is not JSON'],
    ['[1 2]', 'line 1: item 1 is not JSON'],
    ['[1,\n{"a":2}', 'line 2: the array is never closed'],
    ['[1,\n2,', 'line 2: the array is never closed'],
    ['[', 'line 1: the array is never closed'],
    ['{"a":1},\n{"a":2}', 'line 1: value 2 is not JSON (a comma is out of place)'],
    ['{"a":1}\n{"a":', 'line 2: value 2 is not JSON'],
  ])('%j is refused with its place, or has one fault skipped', async (file, message) => {
    await expect(read(jsonFileInput(), file)).rejects.toThrow(`input, ${message}`);
    const options = skipping();
    await read(jsonFileInput(options), file);
    expect(options.skipped.count).toBe(1);
  });

  test('more after an array that is too long to wait for is refused', async () => {
    const file = `[${`"${'x'.repeat(2 ** 20)}",`.repeat(5)}1]\n[2]`;
    await expect(read(jsonFileInput(), file)).rejects.toThrow('line 2: there is more after the array');
  });
});

describe('saved JSON', () => {
  test('is what JSON.stringify writes', () => {
    const numbers = fc.double().filter((number) => !(Math.abs(number) > Number.MAX_SAFE_INTEGER && isFinite(number)));
    const odd = [undefined, () => 1, Symbol('s'), new Date(0), new Date(NaN), Object(1), new URL('a:b'), Array(2)];
    const keyed = { toJSON: (key) => [key] };
    const values = [fc.string({ unit: 'binary' }), fc.string(), numbers, fc.boolean(), fc.constantFrom(...odd, keyed)];
    const property = fc.property(fc.anything({ values, withNullPrototype: true, maxDepth: 3 }), (value) => {
      expect(toJson(value)).toBe(JSON.stringify(value));
    });
    fc.assert(property, { seed: 23, numRuns: 500 });
    expect(toJson(['\ud800', Object.create({ inherited: 1 })])).toBe('["\\ud800",{}]');
  });

  test('has the dates and whole numbers that JSON.stringify writes, also when a date has its own form', () => {
    const row = fc.tuple(fc.date(), fc.date({ min: new Date(-1e11), max: new Date(1e11) }), fc.integer(), fc.nat(100));
    fc.assert(
      fc.property(row, (value) => void expect(toJson(value)).toBe(JSON.stringify(value))),
      { seed: 24, numRuns: 500 },
    );
    const changed = [{ toJSON: () => 'own' }, { toISOString: () => 'own' }, { toJSON: undefined }];
    const dates = changed.map((members) => Object.assign(new Date(0), members));
    expect(toJson(dates)).toBe(JSON.stringify(dates));
  });

  test('keeps bytes and typed arrays', () => {
    const bytes = Buffer.from('..hi').subarray(2);
    const row = [
      bytes,
      Uint8Array.from(bytes),
      Uint8Array.from(bytes).buffer,
      Float32Array.of(0.5),
      BigInt64Array.of(1n),
    ];
    expect(toJson(row)).toBe('["aGk=","aGk=","aGk=",[0.5],[1]]');
  });

  test('is read back with large numbers as numbers and bigints as bigints', async () => {
    const rows = [{ a: 2 ** 60, b: 2n ** 60n, c: -1e20, d: Number.MAX_SAFE_INTEGER }];
    expect(await read(jsonLinesInput(), await write(textOutput(), rows))).toEqual(rows);
  });

  test('a cycle is refused, and a value that is met twice deep down is not one', async () => {
    const cycle: Record<string, unknown> = {};
    cycle.self = new Set([cycle]);
    await expect(write(textOutput(), [cycle])).rejects.toThrow('its structure is circular');
    const twice = {};
    const deep = upTo(100).reduce<unknown>((inner) => [inner], [twice, twice]);
    expect(toJson(deep)).toBe(JSON.stringify(deep));
  });
});
