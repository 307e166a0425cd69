// Values of well-known packages, and instances that define their own order, as keys and as rows.
import Big from 'big.js';
import dayjs from 'dayjs';
import { Decimal } from 'decimal.js';
import { DateTime, Duration } from 'luxon';
import moment from 'moment';
import { describe, expect, test } from 'vitest';
import { useContext } from './support.ts';

const sc = useContext();

const DAYS = ['2024-12-01', '2023-01-31', '2024-02-15', '2023-11-09'];
const AMOUNTS = ['10', '-3.5', '9.99', '100', '-20'];
const byNumber = (a, b) => a - b;

class Version {
  constructor(text) {
    this.text = text;
  }

  compareTo(other) {
    return Number(this.text) - Number(other.text);
  }
}

class Weight {
  constructor(text) {
    this.text = text;
  }

  valueOf() {
    return Number(this.text);
  }
}

describe.each([
  ['dayjs', DAYS, (text) => dayjs(text)],
  ['luxon', DAYS, (text) => DateTime.fromISO(text)],
  ['moment', DAYS, (text) => moment(text)],
  ['decimal.js', AMOUNTS, (text) => new Decimal(text)],
  ['big.js', AMOUNTS, (text) => new Big(text)],
  ['a class with compareTo', AMOUNTS, (text) => new Version(text)],
  ['a class with a numeric valueOf', AMOUNTS, (text) => new Weight(text)],
])('%s', (_, texts, valueOf) => {
  test('sorts by its own order', async () => {
    const expected = texts.toSorted(texts === DAYS ? undefined : byNumber);
    const rows = sc.parallelize(texts, 2);
    expect(await rows.sortBy(valueOf).collect()).toEqual(expected);
    expect(await rows.max(valueOf)).toBe(expected.at(-1));
  });
});

const used = (value, use) => (use(value), value);

test.each([
  ['dayjs', () => [dayjs(86_400_000), dayjs('1970-01-02T00:00:00Z'), dayjs(0)]],
  ['moment', () => [moment(86_400_000), moment.utc('02/01/1970', 'DD/MM/YYYY'), moment(0)]],
  ['luxon', () => [DateTime.utc(2024), used(DateTime.utc(2024), (time) => time.weekNumber), DateTime.utc(2025)]],
  [
    'luxon durations',
    () => [{ days: 1 }, { days: 1, hours: 0 }, { days: 2 }].map((units) => Duration.fromObject(units)),
  ],
  ['decimal.js', () => [new Decimal('-0'), new Decimal('1.50').minus(1.5), new Decimal(1)]],
  ['big.js', () => [new Big('-0'), new Big('1.50').minus(1.5), new Big(1)]],
])('two equal values of %s are one key, and a third is another', async (_, values) => {
  const counts = sc
    .range(0, 3, 1, 3)
    .map((index) => [values()[index], 1])
    .reduceByKey((a, b) => a + b, 2);
  expect((await counts.values().collect()).sort()).toEqual([1, 2]);
  const keys = sc.range(0, 3, 1, 3).map((index) => values()[index]);
  expect(await keys.countApproxDistinct()).toBe(2);
});

test('an order of its own does not make two instances one key', async () => {
  const versions = sc.parallelize(['1', '1.0', '1']).map((text) => new Version(text));
  expect(await versions.distinct().count()).toBe(2);
});

test('a decimal NaN sorts last, as a number does', async () => {
  const rows = sc.parallelize(['2', 'NaN', '1'], 1);
  expect(await rows.sortBy((text) => new Decimal(text)).collect()).toEqual(['1', '2', 'NaN']);
});

test('a moment keeps its offset and its validity as a row', async () => {
  const rows = sc
    .parallelize(['2024-03-01T10:00:00+05:30', '2024-02-31T00:00:00Z'])
    .map((text) => moment.parseZone(text));
  const [valid, invalid] = await rows.repartition(1).collect();
  expect([valid.add(1, 'day').format('D MMMM HH:mm Z'), invalid.isValid()]).toEqual(['2 March 10:00 +05:30', false]);
});

test('a URL can be a row and a key', async () => {
  const urls = sc.parallelize(['b', 'a', 'b']).map((name) => new URL(`https://example.com/${name}?q=1`));
  const sorted = await urls
    .distinct()
    .sortBy((url) => url)
    .map((url) => ({ url, query: url.searchParams }))
    .collect();
  expect(sorted.map(({ url, query }) => url.pathname + query.get('q'))).toEqual(['/a1', '/b1']);
});

test("`compare` is an order only in the classes that have long's or semver's marks", async () => {
  class Similar {
    constructor(text) {
      this.text = text;
    }
    compare(other) {
      return Number(this.text) - Number(other.text);
    }
  }
  class Release extends Similar {
    comparePre() {}
  }
  const texts = sc.parallelize(['10', '9']);
  expect(await texts.sortBy((text) => new Release(text)).collect()).toEqual(['9', '10']);
  expect(await texts.sortBy((text) => new Similar(text)).collect()).toEqual(['10', '9']);
});

test("collections with Immutable's mark are one key when their entries are", async () => {
  class Bag {
    constructor(items) {
      this.items = items;
    }
    *[Symbol.iterator]() {
      yield* this.items;
    }
  }
  Bag.prototype['@@__IMMUTABLE_ITERABLE__@@'] = true;
  const bags = sc.parallelize(['ab', 'ba', 'ac']).map((text) => new Bag([...text]));
  expect(await bags.distinct().count()).toBe(2);
});
