// A filter's conditions, run on statistics and on columns, against the filter itself run on whole rows.
import { readFileSync } from 'node:fs';
import { parseExpressionAt } from 'acorn';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { conditionsOf } from '../../runtime/plan/demand/filter-conditions.ts';
import { factsOfFields, mayPass } from '../../runtime/plan/demand/may-pass.ts';
import { readParquet } from '../../runtime/storage/formats/parquet/read/read-parquet.ts';
import { gather, splitsOf } from './in-memory.ts';

const [split] = splitsOf(readFileSync(new URL('fixtures/parquet/edges.parquet', import.meta.url)), {});
const CAPTURES = { limit: 7, cutoff: new Date('1972-01-01'), options: { word: 'm' }, isSmall: (n) => n < 5 };

/** What the driver would know of a value that is, or captures, one of the above. */
function known(value) {
  if (typeof value === 'function' || value instanceof String) {
    const captured = (name) => (Object.hasOwn(CAPTURES, name) ? known(CAPTURES[name]) : { kind: 'global', name });
    const syntax = parseExpressionAt(String(value), 0, { ecmaVersion: 'latest' });
    return { kind: 'function', callable: { syntax, captured } };
  }
  const isObject = typeof value === 'object' && !(value instanceof Date);
  return isObject ? { kind: 'object', member: (name) => known(value[name]) } : { kind: 'constant', value };
}

const demandOf = (text: string) => conditionsOf([known(new String(text))]);
const functionOf = (text: string) =>
  new Function(...Object.keys(CAPTURES), `return ${text}`)(...Object.values(CAPTURES));

/** Does what the engine does with the reader's batches. */
async function optimized(text: string, options = {}) {
  const batches = await gather(readParquet({ ...split, demand: { filters: demandOf(text) } }, options));
  const rows = batches.flatMap(({ count, expression, leaves, stepsRun }) => {
    const make = new Function('index', ...leaves.map((_, i) => `leaf${i}`), `return ${expression}`);
    const made = Array.from({ length: count }, (_, index) => make(index, ...leaves));
    return stepsRun > 0 ? made : made.filter(functionOf(text));
  });
  return {
    rows: rows.map((row) => row.row),
    groupsRead: batches.length,
    replaced: batches.every((batch) => batch.stepsRun > 0),
  };
}

const plain = {
  auto: (await gather(readParquet(split, {}))).flat(),
  bigint: (await gather(readParquet(split, { longs: 'bigint' }))).flat(),
};

test.each([
  ['(r) => r.row >= 20', 1],
  ['({ row: n }) => limit > n', 2],
  ['(r) => isSmall(r.row)', 2],
  ['function (r) { const { row } = r; return [1, 23].includes(row); }', 2],
  ['(r) => r.text === options.word', 3],
  ['(r) => r.day >= cutoff && r.day < new Date("1974-01-01")', 2],
  ['(r) => r.price > 7.5 || r.long === 1', 3],
  ['(r) => r.absent === 1', 0],
  // A null is less than 24, NaN differs from 7, and a timestamp is rounded down before it is compared.
  ['(r) => r.int < 24', 5],
  ['(r) => r.real !== 7', 6],
  ['(r) => r.at > new Date(1)', 4],
  // In UTF-8 the emoji sorts last, and in JavaScript it does not.
  ['(r) => r.text < "\\uffff"', 6],
])('%s reads %i of 6 row groups, and is run on the columns', async (text, groupsRead) => {
  const rows = plain.auto.filter(functionOf(text)).map((row) => row.row);
  expect(await optimized(text)).toEqual({ rows, groupsRead, replaced: true });
});

test.each([
  '(r) => log(r) && r.row > 1',
  '(r) => r.row > unknown',
  '(r) => r.day > new Date("2024-01-01T00:00")',
  '(r) => r.day === cutoff',
  '(r) => r.day < cutoff && cutoff.setTime(0)',
  '(r) => r.day < cutoff && isSmall(tick())',
  '(r) => { const { x } = r.place; return r.row > 1; }',
  '(r) => { r.row = 5; return r.row > 1; }',
  '(r, limit) => r.row > limit',
  '({ row = 3 }) => row > 1',
  '(r) => [NaN, 0 / 0].includes(r.real)',
  '(r) => r.constructor === undefined',
  'async (r) => r.row > 1',
])('%s gives no condition', (text) => {
  expect(demandOf(text)).toEqual({ conditions: [], wholeFilters: 0 });
});

describe('random filters', () => {
  const names = [
    'row',
    'int',
    'long',
    'unsigned',
    'real',
    'price',
    'wide',
    'text',
    'flag',
    'day',
    'at',
    'blob',
    'tags',
  ];
  const field = fc.constantFrom(
    ...[...names, 'absent', 'place', 'place.x', 'place?.x', 'place.inner.name', 'text.length'].map(
      (path) => `r.${path}`,
    ),
    ...['day', 'at', 'int'].flatMap((name) => [`r.${name}.getTime()`, `r.${name}.getUTCFullYear()`]),
  );
  const constant = fc.constantFrom(
    ...['-1', '0', '-0', '1', '1.05', '7', '24', '1969', '1972', '2147483648', '9007199254740992', '0 / 0', '1 / 0'],
    ...['7n', '9007199254740993n', 'null', 'undefined', 'true', 'false', 'cutoff', 'new Date(0)', 'new Date(1)'],
    ...['""', '"7"', '"1.5"', '"m"', '"mé"', '"n"', '"é"', '"😀"', '"\\uffff"', '"\\ud83d"'],
  );
  const operator = fc.constantFrom('<', '<=', '>', '>=', '===', '!==', '==', '!=');
  const joined = (...parts) => fc.tuple(...parts).map((texts) => `(${texts.join(' ')})`);
  const simple = fc.oneof(
    { weight: 6, arbitrary: joined(field, operator, constant) },
    joined(constant, operator, field),
    joined(field, operator, field),
    field,
  );
  const negated = fc.oneof(
    simple,
    simple.map((text) => `!${text}`),
  );
  const range = fc
    .tuple(field, operator, constant, operator, constant)
    .map(([name, a, low, b, high]) => `${name} ${a} ${low} && ${name} ${b} ${high}`);
  const filter = fc
    .oneof(negated, joined(negated, fc.constantFrom('&&', '||'), negated), range)
    .map((text) => `(r) => ${text}`);
  const outcome = (run) =>
    Promise.resolve()
      .then(run)
      .catch((error) => error.name);

  test('keep the same rows, or throw, as they do on whole rows', async () => {
    const property = fc.asyncProperty(filter, fc.constantFrom('auto', 'bigint'), async (text, longs) => {
      const expected = await outcome(() => plain[longs].filter(functionOf(text)).map((row) => row.row));
      expect(await outcome(async () => (await optimized(text, { longs })).rows)).toEqual(expected);
    });
    await fc.assert(property, { seed: 15, numRuns: 300 });
  });

  test('rule out a folder only if they would drop its rows', async () => {
    const property = fc.asyncProperty(
      filter,
      fc.constantFrom(...plain.auto),
      fc.subarray(names),
      async (text, row, known) => {
        const facts = factsOfFields(Object.fromEntries(known.map((name) => [name, row[name]])));
        if (!mayPass(demandOf(text).conditions, facts)) expect(await outcome(() => functionOf(text)(row))).toBeFalsy();
      },
    );
    await fc.assert(property, { seed: 15, numRuns: 2000 });
  });
});
