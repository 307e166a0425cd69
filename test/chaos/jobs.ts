import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { type SparkContext, StorageLevel } from 'hibana';

const ROWS = 120_000;
const KEYS = 40_000;
const PARTITIONS = 6;

const add = (a: number, b: number) => a + b;
const scatter = (row: number) => ((row * 48271) % 2147483647) % KEYS;

function orders(sc: SparkContext) {
  return sc.range(0, ROWS, 1, PARTITIONS).map((row): [string, number] => [`user-${scatter(row)}`, row]);
}

function inAnyOrder(rows: unknown[]) {
  return rows.map((row) => JSON.stringify(row)).sort();
}

/** Each gives its whole answer as lines. `output` is a folder that does not exist yet. */
export const JOBS: Record<string, (sc: SparkContext, output: string) => Promise<string[]>> = {
  async join(sc) {
    const regions = sc.range(0, KEYS, 1, 3).map((id): [string, number] => [`user-${id}`, id % 997]);
    const totals = orders(sc)
      .join(regions, PARTITIONS)
      .map(([, [amount, region]]): [number, number] => [region, amount])
      .reduceByKey(add, 4);
    return inAnyOrder(await totals.collect());
  },

  async sort(sc) {
    const sorted = orders(sc)
      .map(([user, row]): [string, number] => [`${user}/${row}`, row])
      .sortByKey(true, PARTITIONS);
    return sorted.keys().collect();
  },

  async cache(sc) {
    const groups = orders(sc).groupByKey(PARTITIONS).persist(StorageLevel.DISK_ONLY);
    const sums = groups.mapValues((rows) => rows.reduce(add)).cache();
    const count = await sums.count();
    const sizes = groups.map(([user, rows]): [string, number] => [user, rows.length]);
    const rows = await sizes.join(sums, 4).collect();
    await Promise.all([groups.unpersist(), sums.unpersist()]);
    return [String(count), ...inAnyOrder(rows)];
  },

  async save(sc, output) {
    await orders(sc).reduceByKey(add, PARTITIONS).saveAsTextFile(output);
    const names = readdirSync(output).sort();
    const lines = names.flatMap((name) => readFileSync(join(output, name), 'utf8').split('\n'));
    return [...names, ...lines.sort()];
  },

  // Where a table spills decides the order of its rows, and that order decides where repartition sends them.
  async repartition(sc) {
    return inAnyOrder(await orders(sc).reduceByKey(add, 3).repartition(PARTITIONS).collect());
  },
};
