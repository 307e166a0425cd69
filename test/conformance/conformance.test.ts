// Each case's answer is what Apache Spark 4.3.0 (Scala, local[2]) gave for the same program.
import { describe, expect, test } from 'vitest';
import { useContext, useFolder } from '../api/support.ts';
import actions from './cases/actions.ts';
import edges from './cases/edges.ts';
import files from './cases/files.ts';
import pairs from './cases/pairs.ts';
import publicData from './cases/public-data.ts';
import transformations from './cases/transformations.ts';
import { data, writeFixtures } from './fixtures.ts';

/** A case that should throw must not pass on a slip such as a missing method. */
const ACCIDENT = /is not (a function|a constructor|defined|iterable)|Cannot read prop/i;

/** As JSON would carry it: iterables become arrays, undefined becomes null, NaN and the infinities become text. */
function plain(value) {
  if (typeof value === 'number') return Number.isFinite(value) ? value : String(value);
  if (typeof value === 'object' && value?.[Symbol.iterator]) return Array.from(value, plain);
  return value ?? null;
}

/** Fractions may differ in their last digits, with the order of the additions. */
function allowingRounding(expected) {
  if (Array.isArray(expected)) return expected.map(allowingRounding);
  return typeof expected === 'number' && !Number.isInteger(expected) ? expect.closeTo(expected, 9) : expected;
}

const sorted = (items) => items.toSorted((a, b) => JSON.stringify(a).localeCompare(JSON.stringify(b)));
const orders = { exact: (value) => value, bag: sorted, parts: (partitions) => partitions.map(sorted) };

describe.each(['local[2]', 'local-cluster[2,1,512]'])('under %s', (master) => {
  const sc = useContext({ master });
  const dir = useFolder();
  writeFixtures(dir);

  async function check({ run, order = 'exact', expected, throws }) {
    const answer = (async () => plain(await run({ sc, dir })))();
    if (throws) await expect(answer).rejects.toSatisfy((error) => !ACCIDENT.test(error.message));
    else expect(orders[order](await answer)).toEqual(allowingRounding(orders[order](expected)));
  }

  test.for([...transformations, ...pairs, ...actions, ...files, ...edges])('$id', check);
  test.skipIf(!data).for(publicData)('$id, on the data in HIBANA_DATA', check);
});
