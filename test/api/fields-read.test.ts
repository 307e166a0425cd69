// Whole jobs on readers that make only the fields that are used. The analysis itself is tested with the plan.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pair, SparkContext } from 'hibana';
import { describe, expect, test } from 'vitest';
import { add, sequence, sorted, useContext, useFolder } from './support.ts';

const folder = useFolder();
const path = join(folder, 'events.json');
const events = sequence(50).map((id) => ({ id, type: id % 2 ? 'push' : 'star', repo: { name: `r${id % 3}`, id } }));
writeFileSync(path, events.map((event) => `${JSON.stringify(event)}\n`).join(''));

const nameOf = (event) => event.repo.name;
class Push {
  id;
  constructor({ id }) {
    this.id = id;
  }
}

const readsOf = async (rdd) => [...(await rdd.toDebugString()).matchAll(/Reads: (.*)/g)].map(([, fields]) => fields);

describe('with the optimizer', () => {
  const sc = useContext();

  test.each([
    [
      'type, repo.name, id',
      (rdd) =>
        rdd
          .filter((e) => e.type === 'push')
          .map((e) => pair(nameOf(e), e.id))
          .reduceByKey(add),
    ],
    [
      'id',
      (rdd) =>
        rdd
          .sample(false, 1, 1)
          .zipWithIndex()
          .map(([e, index]) => new Push(e).id + index),
    ],
    ['type, repo.id', (rdd) => rdd.keyBy((e) => e.type).aggregateByKey(0, (sum, e) => sum + e.repo.id, add)],
    [
      'repo',
      (rdd) =>
        rdd.coalesce(1).mapPartitions(function* (rows) {
          for (const e of rows) yield e.repo;
        }),
    ],
    [/^every field, because fields-read.test.ts:\d+ uses the whole row$/, (rdd) => rdd.map((e) => Object.keys(e))],
    [/^every field, because jsonLines at .* is cached$/, (rdd) => rdd.cache().map((e) => e.id)],
    [/^every field, because whole rows are shuffled after/, (rdd) => rdd.groupBy((e) => e.type).keys()],
  ])('a job reads %s', async (fields, job) => {
    const rdd = job(sc.jsonLines(path, 2));
    const expected = [typeof fields === 'string' ? fields : expect.stringMatching(fields)];
    expect(await readsOf(rdd)).toEqual(expected);
    expect(sorted(await rdd.collect())).toEqual(sorted(await job(sc.parallelize(events, 2)).collect()));
    expect(await readsOf(rdd)).toEqual(expected);
  });

  test('each job on one source gets the fields that it needs', async () => {
    const source = sc.jsonLines(path);
    expect(await source.count()).toBe(50);
    expect(
      await source
        .map((e) => e.id)
        .union(source.map(nameOf))
        .distinct()
        .count(),
    ).toBe(53);
    expect(await source.aggregate(0, (sum, e) => sum + e.repo.id, add)).toBe(1225);
    expect(await source.collect()).toEqual(events);
  });

  test('a cache keeps whole rows, whatever the job that fills it reads', async () => {
    const cached = sc.parallelize(events, 1).cache();
    const later = cached.map((e) => ({ ...e, twice: 2 * e.id })).cache();
    expect(await cached.map((e) => e.repo.id).sum()).toBe(1225);
    expect(await later.map((e) => e.twice).sum()).toBe(2450);
    expect(
      await cached
        .map(nameOf)
        .union(cached.map((e) => e.type))
        .distinct()
        .count(),
    ).toBe(5);
    expect(await cached.collect()).toEqual(events);
    expect(await later.collect()).toEqual(events.map((e) => ({ ...e, twice: 2 * e.id })));
  });

  test('a captured name that changes, between actions or in a task, gives what it gives on whole rows', async () => {
    async function program(source) {
      const choice = { field: 'id' };
      let classField = 'id';
      class Picked {
        value;
        constructor(e) {
          this.value = e[classField];
        }
      }
      const early = source.map((e) => [e[choice.field], new Picked(e).value]);
      const results = [await early.take(2)];
      choice.field = classField = 'type';
      results.push(await early.map((row) => [row, choice.field, new Picked({ type: 1 }).value]).take(2));
      results.push(await early.map((row) => [row, (choice.field = 'repo')]).take(2));
      const changing = source.filter(() => (choice.field = 'repo')).map((e) => e[choice.field]);
      return [...results, await changing.take(2)];
    }
    expect(await program(sc.jsonLines(path, 1))).toEqual(await program(sc.parallelize(events, 1)));
  });

  test('rows that span the pieces of a large file are whole, though its buffers are used again', async () => {
    const large = join(folder, 'large.csv');
    const notes = sequence(40).map((id) => String(id).repeat(id % 8 === 0 ? 400_000 : 9000));
    writeFileSync(large, ['id,note', ...notes.map((note, id) => `${id},${note}`)].join('\r\n'));
    const rows = await sc.csvFile(large, 1).collect();
    expect(rows.map(({ id, note }) => note === notes[id])).toEqual(notes.map(() => true));
  });

  test('a union of very many sources is followed, unless a very long chain comes after it', async () => {
    let many = sc.union(sequence(1001).map(() => sc.jsonLines(path, 1))).map((e) => e.id);
    expect(new Set(await readsOf(many))).toEqual(new Set(['id']));
    const same = (id) => id;
    for (let step = 0; step < 1000; step++) many = many.map(same);
    expect(new Set(await readsOf(many))).toEqual(new Set([expect.stringContaining('too many sources')]));
    expect(await many.take(2)).toEqual([0, 1]);
  });

  test('toDebugString does not fix what a function captures', async () => {
    let field = 'id';
    const rdd = sc.jsonLines(path).map((e) => e[field]);
    expect(await readsOf(rdd)).toEqual(['id']);
    field = 'type';
    expect(await rdd.first()).toBe('star');
  });
});

describe('without it', () => {
  test('nothing is picked', async () => {
    const sc = new SparkContext({
      master: 'local[1]',
      conf: { 'spark.ui.enabled': false, 'hibana.optimizer.enabled': false },
    });
    expect(await readsOf(sc.jsonLines(path).map((e) => e.id)).finally(() => sc.stop())).toEqual([]);
  });
});
