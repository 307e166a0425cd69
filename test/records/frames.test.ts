import { deepStrictEqual } from 'node:assert';
import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { copier } from '../../runtime/records/codec/copy.ts';
import { CorruptFrameError } from '../../runtime/records/errors.ts';
import { decodeRows, encodeFrame, encodePairs, encodeRows, viewFrame } from '../../runtime/records/codec/frames.ts';
import { valuesOf } from '../../runtime/records/codec/views.ts';
import { ValueMap } from '../../runtime/records/value-map.ts';
import { prune } from '../plan/prune.ts';
import { Point, records, Refusal, Secret, UnknownClassError } from './arbitraries.ts';

const roundTrip = (rows) => decodeRows(encodeRows(rows));
const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));

test('a frame that is read for some fields gives those as a whole read does', () => {
  const names = fc.constantFrom('a', 'b', 'c');
  const { row, tree } = fc.letrec((tie) => ({
    row: fc.dictionary(names, fc.oneof({ maxDepth: 2 }, records, tie('row')), { noNullPrototype: true }),
    tree: fc
      .array(fc.tuple(names, fc.oneof({ maxDepth: 2 }, fc.constant(true), tie('tree'))))
      .map((all) => new Map(all)),
  }));
  const property = fc.property(row, fc.array(row, { maxLength: 1 }), tree, (usual, strays, fields) => {
    const rows = [...times(40, () => usual), ...strays];
    const read = Array.from(valuesOf(viewFrame(encodeFrame(rows), fields), rows.length));
    const pruned = (all) => all.map((one) => prune(one, fields));
    deepStrictEqual(pruned(read), pruned(rows));
  });
  fc.assert(property, { seed: 9, numRuns: 80 });

  const mixed = { a: { b: 'é日', c: [new Date(0)] }, b: new Point(1, 2), c: ['x', 'y'] };
  const fields = new Map([
    ['a', new Map([['b', true]])],
    ['b', new Map()],
  ]);
  deepStrictEqual(valuesOf(viewFrame(encodeFrame([mixed]), fields), 1), [{ a: { b: 'é日' }, b: new Point(1, 2) }]);
});

describe('rows come back as they went in', () => {
  test('for any mix of records', () => {
    const property = fc.property(fc.array(records, { maxLength: 30 }), (rows) =>
      deepStrictEqual(roundTrip(rows), rows),
    );
    fc.assert(property, { seed: 1, numRuns: 300 });
  });

  test('for many rows of one shape, which take the generated code', () => {
    const property = fc.property(records, (row) => {
      const rows = times(40, () => row);
      deepStrictEqual(roundTrip(rows), rows);
    });
    fc.assert(property, { seed: 2, numRuns: 300 });
  });

  test.each([-0, NaN, 2 ** 32, 0.5, undefined, null, '7', '\ud800', 7n, [7]])(
    'when %o comes late in a column of integers',
    (late) => {
      const rows = [...times(5000, (i) => [i, i]), [late, late]];
      deepStrictEqual(roundTrip(rows), rows);
    },
  );

  test.each([3, 40])('with a hole, or any other value, late among many arrays of %i numbers', (length) => {
    const numbers = (row) => Array.from({ length }, (_, i) => row + i / 2);
    const changes = [
      (array) => delete array[1],
      ...[undefined, null, '7', -0, 7n].map((odd) => (array) => (array[1] = odd)),
    ];
    for (const change of changes) {
      const rows = Array.from({ length: 50 }, (_, row) => numbers(row));
      change(rows[45]);
      expect(decodeRows(encodeRows(rows))).toStrictEqual(rows);
    }
  });

  test('from a frame at an odd place in a larger buffer', () => {
    const frame = encodeFrame([1.5, 2.5]);
    expect(decodeRows([Buffer.concat([Buffer.alloc(1), frame]).subarray(1)])).toEqual([1.5, 2.5]);
  });

  test('with holes, and the named properties of a match', () => {
    const holey = [1, 2, 3];
    delete holey[1];
    const rows = [[1, 2, 3], holey, /(?<word>b+)/.exec('abbc')];
    for (const row of rows) deepStrictEqual(roundTrip([[0, 0, 0], row])[1], row);
  });

  test('with cycles, even wide ones', () => {
    const parent = { children: [] };
    parent.children = times(3000, (id) => ({ id, parent }));
    const [copy] = roundTrip([parent]);
    expect(copy.children[2999].id).toBe(2999);
    expect(copy.children[2999].parent).toBe(copy);
  });

  test('50,000 levels deep', () => {
    let list = null;
    for (let i = 0; i < 50_000; i++) list = new Point(i, list);
    let length = 0;
    for (let node = roundTrip([list])[0]; node instanceof Point; node = node.y) length++;
    expect(length).toBe(50_000);
  });

  test('as errors, with their class, fields and cause', () => {
    const refusal = Object.assign(new Refusal('no', { cause: new RangeError('far') }), { code: 7 });
    const [{ error }] = roundTrip([{ error: refusal }]);
    deepStrictEqual(error, refusal);
    expect(error.stack).toBe(refusal.stack);
    expect(error.cause).toBeInstanceOf(RangeError);
  });

  test('through a serializer, in columns and in a cycle', () => {
    const cyclic = { secret: new Secret({ inner: new Secret(2) }) };
    cyclic.self = cyclic;
    expect(roundTrip([new Secret([1])])[0].reveal()).toEqual([1]);
    expect(roundTrip([cyclic])[0].secret.reveal().inner.reveal()).toBe(2);
  });

  test('as a map that compares keys by value', () => {
    expect(roundTrip([new ValueMap([[[1, 'a'], 'found']])])[0].get([1, 'a'])).toBe('found');
  });

  test('from another realm', () => {
    deepStrictEqual(roundTrip(runInNewContext('[[{ a: new Map([[1, new Date(5)]]) }]]')), [
      [{ a: new Map([[1, new Date(5)]]) }],
    ]);
  });
});

test('pairs make the same frame as their two columns', () => {
  expect(encodePairs(['a', 'b'], [1, 2])).toEqual(
    encodeFrame([
      ['a', 1],
      ['b', 2],
    ]),
  );
});

test('large rows are spread over frames', () => {
  expect(encodeRows(times(20, () => ({ text: 'x'.repeat(200_000) })))).toHaveLength(20);
});

test.each([() => 1, Symbol('s')])('a record that holds %o is refused by name', (value) => {
  expect(() => encodeRows([{ value }])).toThrow(`holds a ${typeof value}`);
});

test('copies share nothing with each other', () => {
  for (const zero of [[0, 0], { n: 0 }, new Set(), [[], new Point(new Map(), 0)]]) {
    const copies = times(600, copier(zero));
    deepStrictEqual(
      copies,
      times(600, () => zero),
    );
    expect(new Set([zero, ...copies]).size).toBe(601);
  }
  expect(new Set(times(600, copier([[]])).map(([inner]) => inner)).size).toBe(600);
});

test('damaged bytes decode or fail cleanly', () => {
  const damage = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 4 });
  const rows = fc.array(fc.oneof(records, fc.constant(new TypeError('graph'))), { minLength: 1, maxLength: 8 });
  let refused = 0;
  const property = fc.property(rows, damage, fc.nat(3), (original, changes, cut) => {
    const frame = encodeFrame(original);
    for (const [place, byte] of changes) frame[place % frame.length] = byte;
    try {
      decodeRows([frame.subarray(0, frame.length - (cut === 3 ? 3 : 0))]);
    } catch (error) {
      if (!(error instanceof CorruptFrameError || error instanceof UnknownClassError)) throw error;
      refused++;
    }
  });
  fc.assert(property, { seed: 3, numRuns: 3000 });
  expect(refused).toBeGreaterThan(1000);
});
