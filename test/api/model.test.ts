// Random chains of operators must agree with the same chains on plain arrays.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { steps } from './model-steps.ts';
import { useContext } from './support.ts';

const sc = useContext();

// Every step takes and gives [key, whole number] pairs, so that any can follow any other.
const keyKinds = [
  fc.integer({ min: -4, max: 4 }),
  fc.constantFrom('', 'a', 'b', 'Aa', 'BB', 'é', '😀'),
  fc.constantFrom(0.5, -1.5, 2 ** 40, 3),
  fc.tuple(fc.integer({ min: 0, max: 2 }), fc.constantFrom('x', 'y')),
];
const slices = fc.integer({ min: 1, max: 5 });

const programs = fc.constantFrom(...keyKinds).chain((key) => {
  const input = fc.record({
    rows: fc.array(fc.tuple(key, fc.integer({ min: -9, max: 9 })), { maxLength: 12 }),
    slices,
  });
  const call = fc.record({
    name: fc.constantFrom(...Object.keys(steps)),
    other: input,
    count: fc.option(slices, { nil: undefined }),
  });
  return fc.record({ input, calls: fc.array(call, { minLength: 1, maxLength: 6, size: 'max' }), key });
});

const asBag = (rows) => rows.map((row) => JSON.stringify(row)).sort();

async function agree({ input, calls, key }) {
  const parallelize = ({ rows, slices }) => sc.parallelize(rows, slices);
  let rdd = parallelize(input);
  let rows = input.rows;
  let isOrdered = true;
  for (const { name, other, count } of calls) {
    const step = steps[name];
    rdd = step.rdd(rdd, parallelize(other), count);
    rows = step.model(rows, other.rows);
    isOrdered = step.order === 'made' || (isOrdered && step.order === 'kept');
  }

  const promised = await rdd.getNumPartitions();
  const partitions = await rdd.glom().collect();
  expect(partitions).toHaveLength(promised);
  const collected = partitions.flat();
  expect(asBag(collected)).toEqual(asBag(rows));
  if (isOrdered) expect(collected).toEqual(rows);
  expect(await rdd.take(3)).toEqual(collected.slice(0, 3));
  // This goes to one partition if the RDD claims a partitioner, so it shows a claim that is false.
  const values = rows.filter((row) => JSON.stringify(row[0]) === JSON.stringify(key)).map(([, value]) => value);
  expect(asBag(await rdd.lookup(key))).toEqual(asBag(values));
}

test('random chains of operators agree with arrays', async () => {
  const [seed, numRuns] = [Number(process.env.SEED ?? 1), Number(process.env.RUNS ?? 100)];
  await fc.assert(fc.asyncProperty(programs, agree), { seed, numRuns });
}, 600_000);
