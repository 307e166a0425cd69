import { inspect } from 'node:util';
import fc from 'fast-check';
import { SparkContext } from 'hibana';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { helperName } from '../../runtime/closure/source/hidden-names.ts';
import { rewriteIdioms } from '../../runtime/engine/idioms/rewrite.ts';

const compile = (text, names = [], values = []) => new Function(...names, `'use strict'; return ${text}`)(...values);

/** What the function returns or throws, and what it leaves of its argument. */
function outcomeOf(fn, argument) {
  const shown = (value) => inspect(value, { depth: 4, maxArrayLength: null });
  try {
    return [shown(fn(argument)), shown(argument)];
  } catch (error) {
    return [String(error), shown(argument)];
  }
}

/** Each of `makers` gives a new argument whenever it is called. */
function expectSameOutcomes(source, makers, numRuns = 300) {
  const { text, helpers } = rewriteIdioms(source);
  const names = helpers.map((_, position) => helperName(position));
  const [plain, rewritten] = [compile(source), compile(text, names, helpers)];
  const property = fc.property(makers, (make) => {
    expect(outcomeOf(rewritten, make())).toEqual(outcomeOf(plain, make()));
  });
  fc.assert(property, { seed: 11, numRuns });
}

class Subclass extends Array {}
const ordinary = fc.oneof(fc.integer({ min: -5, max: 5 }), fc.double({ noNaN: true }).filter(Boolean));
const odd = fc.constantFrom(-0, 0, NaN, Infinity, '3', 'a', null, undefined, 2n);
const itemLists = fc.oneof(
  fc.array(ordinary, { maxLength: 100, size: 'max' }),
  fc.array(fc.oneof(ordinary, odd), { maxLength: 30, size: 'max' }),
);
const containers = [
  (items) => [...items],
  (items) => [...items],
  (items) => Object.freeze([...items]),
  (items) => Subclass.from(items),
  (items) => Object.assign(new Array(items.length + 2), items),
  (items) => Object.assign([...items], { map: () => 'own', sort: () => 'own', [Symbol.iterator]: () => [7].values() }),
  (items) => new Proxy(Object.assign(new Array(items.length + 1), items), { get: (all, key) => all[key] ?? 0 }),
  (items) => Float64Array.from(items, Number),
  (items) => items.join(''),
  () => undefined,
];
const arrays = fc.tuple(itemLists, fc.constantFrom(...containers)).map(
  ([items, contain]) =>
    () =>
      contain(items),
);
const constantly = (values) => values.map((value) => () => value);

test.each([
  '(a) => a.map((x, i) => x * 1.5 + i)',
  '(a) => { const row = { tags: a }; return row.tags.map((x) => Math.abs(x)); }',
  '(a) => a.map((x, i, all) => x + all.pop())',
  '(a) => a.map((x) => x + a.map((y) => y / 2)[0])',
  '(a) => a.sort((x, y) => x - y)',
  '(a) => a.sort((x, y) => { return y - x; }) === a',
  '(a)=>{return[...new Set(a)]}',
  '(a) => [...new Set((0, a))].map((x) => x + x).sort((x, y) => y - x)',
  '(a) => { class Set { *[Symbol.iterator]() { yield 1; } } return [...new Set(a)]; }',
  '(a) => { const row = { a: new Set(a), b: new Set([2, -0, 9]) }; return [new Set([...row.a, ...row.b]), row]; }',
  '(a) => { const row = { a, b: new Set([1]) }; return new Set([...row.b, ...row.a]); }',
  '(a) => { const b = Object.assign(new Set(a), { [Symbol.iterator]: () => [7].values() }); return new Set([...b, ...b]); }',
  '(a) => { const b = new Set(a), c = new Set([1, 2]); b.delete(a[1]); return [new Set([...b, ...c]).add(8), b]; }',
  '(a) => [a.split("1")[0], a.split("-")[2], a.split("00")[1]]',
  '(a) => Array.from({ length: a.length }, (nothing, i) => [nothing, a[i]])',
  '(a) => { const length = a[0]; return length > 200 || Array.from({ length }, (_, i) => i / 2); }',
  '(a) => { const Array = { from: (from) => from }; return Array.from({ length: 2 }, () => a); }',
  '(a) => { let sum = 0; for (let i = 0; i < a.length; i++) sum += a[i] ** 2; return sum; }',
  '(a) => { for (var i = 1; i < a.length; i += 2) { if (a[i] < -3) break; a[i] = a[i - 1] // note\n } return i; }',
  '(a) => { let i; outer: for (i = 0, a; i < 40; i++) if (a[i] === 2) break outer; else if (!a[i]) return -i; return i; }',
  '(a) => { if (a.length > 3) for (let i = 1; i < a.length; i++) [a[i], a[0]] = [a[0], a[i]]; else return 0; }',
  '(a) => { let [best, least] = [-1, Infinity]; a.forEach((x, i) => { if (x < least) [best, least] = [i, x]; }); return best; }',
  '(a) => { let i = 0, f; [i, a[i], f] = [1, i, () => 0]; return f.name; }',
  '(a) => { const log = []; const row = { get items() { return log.push(1) && a; } }; row.items.map((x) => x + 1); return log; }',
])('%s gives what it gives as written', (source) => expectSameOutcomes(source, arrays));

test('Number gives what it gives as written', () => {
  const digits = fc.string({ unit: fc.constantFrom(...'0123456789019.'), maxLength: 18, size: 'max' });
  const other = fc.string({ unit: fc.constantFrom(...'01.-e x/:１'), maxLength: 5 });
  expectSameOutcomes('(text) => Number(text)', constantly(fc.oneof(digits, digits, other, odd)), 5000);
  expectSameOutcomes('(text) => { const Number = String; return Number(text); }', constantly(digits), 10);
});

test('a generator is rewritten too', () => {
  const source = 'function* (texts) { for (const text of texts) yield Number(yield text) % 7; }';
  const { text, helpers } = rewriteIdioms(source);
  const steps = compile(text, [helperName(0), helperName(1)], helpers)(['first']);
  expect([steps.next().value, steps.next('16').value]).toEqual(['first', 2]);
});

test('a remainder is what it is as written', () => {
  const whole = fc.oneof(fc.integer(), fc.maxSafeInteger(), fc.integer({ min: 1, max: 2 ** 52 }), fc.nat(20));
  const nearMultiple = fc
    .tuple(fc.integer({ min: 1 }), fc.integer({ min: 1, max: 2 ** 21 }), fc.constantFrom(-1, -0.5, 0, 1))
    .map(([divisor, times, offset]) => [divisor * times + offset, divisor]);
  const operand = fc.oneof(whole, whole, fc.double(), fc.double({ min: 1, max: 1e15 }), odd);
  expectSameOutcomes('([a, b]) => a % b', constantly(fc.oneof(fc.tuple(operand, operand), nearMultiple)), 5000);
});

test('dates are read as V8 reads them', () => {
  const years = { min: new Date('0000-01-01'), max: new Date('9999-12-31'), noInvalidDate: true };
  const texts = fc.date(years).chain((date) => {
    const text = date.toISOString();
    return fc.constantFrom(text, `${text.slice(0, 19)}Z`, text.slice(0, 10), text.slice(0, 19));
  });
  const damaged = fc
    .tuple(texts, fc.nat(23), fc.constantFrom(...'0123469 -:.TZa'))
    .map(([text, at, character]) => text.slice(0, at) + character + text.slice(at + 1));
  const values = constantly(fc.oneof(texts, damaged, damaged, odd));
  expectSameOutcomes('(text) => [Date.parse(text), new Date(text).getTime()]', values, 5000);
  expectSameOutcomes('(text) => { const Date = Array; return new Date(text); }', constantly(texts), 10);
});

test.each([
  '(a) => a?.b.map((x) => x + 1)',
  '(a) => page.evaluate(() => Number(a))',
  '(a) => new (Number(a).constructor)()',
  '(a) => a.sort((x, y) => x - x)',
  '(a) => { const [first] = a.split("/")[1], { length } = a.split("/")[2]; for (const c of a.split("/")[3]); }',
  '(a) => [Number(a).round(), a[a.length % 2](), [...a.split("/")[1]], a.map((x) => x + 1).sort().total()]',
  'function own(a) { return [a % 2, String(own)]; }',
  '(a) => { a.split(",")[0] = a.split("")[1]; }',
  '(a) => Array.from({ length: 2, 0: a }, (x) => x)',
  '(a) => { for (let i = 0; i < 3; i++) a[i] = () => i; }',
  '(a) => { for (let i = 0; i < 3; i++) { if (a[i]) continue; } }',
  '(a, b) => { var [a, b] = [b, a]; }',
  '(a, b) => { [a = 1, b] = [b, a]; }',
])('%s is left as it is', (source) => expect(rewriteIdioms(source)).toBeUndefined());

test('a method that the program has replaced is the one that is called', () => {
  const { text, helpers } = rewriteIdioms('(text) => Date.parse(text)');
  const { parse } = Date;
  onTestFinished(() => void (Date.parse = parse));
  Date.parse = () => 5;
  expect(compile(text, [helperName(0)], helpers)('2026-01-01')).toBe(5);
});

describe('in tasks', () => {
  const sc = new SparkContext({ master: 'local[1]', conf: { 'spark.ui.enabled': false } });
  afterAll(() => sc.stop());
  const inPlainTasks = async (job) => {
    const plain = new SparkContext({
      master: 'local[1]',
      conf: { 'spark.ui.enabled': false, 'hibana.optimizer.enabled': false },
    });
    onTestFinished(() => plain.stop());
    return job(plain);
  };

  test('an error has the line and column that it has without the optimizer', async () => {
    function total(rows) {
      let sum = 0;
      for (let i = 0; i < rows.length; i++) {
        sum += rows[i].cents;
      }
      return sum;
    }
    const framesOf = (context) =>
      context
        .range(1)
        .map((n) => Number(n) + [1].map((x) => x + total([{ cents: 1 }, { cents: 2 }, null])))
        .collect()
        .catch((error) => error.stack.match(/idioms\.test\.ts:\d+:\d+/g).slice(0, 3));
    const frames = await framesOf(sc);
    expect(frames).toHaveLength(3);
    expect(frames).toEqual(await inPlainTasks(framesOf));
  });

  test('only the optimizer rewrites, and never a function whose text can be read', async () => {
    const called = (text) => [Number(text), new Error().stack.split('\n')[1].includes('#rewritten')];
    const read = (text) => Number(text);
    const job = (context) =>
      context
        .parallelize(['1.5'])
        .map((text) => [...called(text), String(read)])
        .first();
    expect(await job(sc)).toEqual([1.5, true, String(read)]);
    expect(await inPlainTasks(job)).toEqual([1.5, false, String(read)]);
  });

  test.each([8, 9, 32, 33])('cached vectors of %i numbers come back as they were', async (width) => {
    const vectorOf = (n) => Array.from({ length: width }, (_, i) => (n < 5000 ? n + i : n === 9000 ? null : -(i / 3)));
    const vectors = sc.range(0, 10_000, 1, 1).map(vectorOf).cache();
    await vectors.count();
    expect(await vectors.collect()).toEqual(Array.from({ length: 10_000 }, (_, n) => vectorOf(n)));
  });
});
