import { HashPartitioner, RangePartitioner } from 'hibana';
import { left, range, right, shuffles, words } from '../fixtures.ts';

export default [
  {
    id: 'hash-partition-integers',
    order: 'parts',
    run: ({ sc }) =>
      sc
        .parallelize(range(1, 11), 2)
        .map((x) => [x, 1])
        .partitionBy(new HashPartitioner(3))
        .keys()
        .glom()
        .collect(),
    expected: [
      [3, 6, 9],
      [1, 4, 7, 10],
      [2, 5, 8],
    ],
  },
  {
    id: 'hash-partition-strings',
    order: 'parts',
    run: ({ sc }) =>
      sc
        .parallelize(words, 2)
        .map((w) => [w, 1])
        .partitionBy(new HashPartitioner(4))
        .keys()
        .glom()
        .collect(),
    expected: [['there'], ['a', 'a', 'rat', 'rat'], ['this', 'is', 'cat', 'is', 'cat'], ['eats']],
  },
  {
    id: 'range-partition-words',
    order: 'parts',
    run: ({ sc }) => {
      const pairs = sc.parallelize(words, 2).map((w) => [w, 1]);
      return pairs.partitionBy(new RangePartitioner(2, pairs)).keys().glom().collect();
    },
    expected: [
      ['is', 'a', 'cat', 'is', 'a', 'cat', 'eats'],
      ['this', 'there', 'rat', 'rat'],
    ],
  },
  {
    id: 'repartition-and-sort',
    run: ({ sc }) =>
      sc
        .parallelize(
          [5, 8, 1, 4, 3, 0, 9].map((k) => [k, 0]),
          2,
        )
        .repartitionAndSortWithinPartitions(new HashPartitioner(2))
        .keys()
        .glom()
        .collect(),
    expected: [
      [0, 4, 8],
      [1, 3, 5, 9],
    ],
  },
  {
    id: 'reduce-by-key',
    order: 'bag',
    run: ({ sc }) =>
      sc
        .parallelize(words, 3)
        .map((w) => [w, 1])
        .reduceByKey((a, b) => a + b)
        .collect(),
    expected: [
      ['eats', 1],
      ['rat', 2],
      ['cat', 2],
      ['is', 2],
      ['a', 2],
      ['this', 1],
      ['there', 1],
    ],
  },
  {
    id: 'reduce-by-key-tuple-keys',
    order: 'bag',
    run: ({ sc }) =>
      sc
        .parallelize(range(1, 25), 4)
        .map((x) => [[x % 2, `k${x % 3}`], x])
        .reduceByKey((a, b) => a + b)
        .collect(),
    expected: [
      [[1, 'k2'], 56],
      [[0, 'k1'], 52],
      [[1, 'k1'], 40],
      [[1, 'k0'], 48],
      [[0, 'k0'], 60],
      [[0, 'k2'], 44],
    ],
  },
  {
    id: 'aggregate-by-key-mutable-zero',
    order: 'bag',
    run: ({ sc }) =>
      sc
        .parallelize(
          [
            ['a', 1],
            ['b', 2],
            ['a', 3],
            ['b', 4],
            ['c', 5],
          ],
          2,
        )
        .aggregateByKey(
          [0, 0],
          (z, v) => {
            z[0] += v;
            z[1] += 1;
            return z;
          },
          (a, b) => [a[0] + b[0], a[1] + b[1]],
        )
        .collect(),
    expected: [
      ['b', [6, 2]],
      ['a', [4, 2]],
      ['c', [5, 1]],
    ],
  },
  {
    id: 'combine-by-key',
    order: 'bag',
    run: ({ sc }) =>
      sc
        .parallelize(
          [
            ['a', 1],
            ['a', 2],
            ['a', 3],
            ['b', 4],
          ],
          2,
        )
        .combineByKey(
          (v) => 100 + v,
          (c, v) => c + v,
          (a, b) => a + b,
        )
        .collect(),
    expected: [
      ['b', 104],
      ['a', 206],
    ],
  },
  {
    id: 'group-by-key',
    order: 'bag',
    run: ({ sc }) =>
      sc
        .parallelize(
          [
            [1, 'x'],
            [2, 'y'],
            [1, 'z'],
            [1, 'x'],
          ],
          3,
        )
        .groupByKey()
        .mapValues((vs) => [...vs].sort())
        .collect(),
    expected: [
      [1, ['x', 'x', 'z']],
      [2, ['y']],
    ],
  },
  {
    id: 'flat-map-values',
    run: ({ sc }) =>
      sc
        .parallelize(
          [
            ['a', 'x y'],
            ['b', 'z'],
          ],
          2,
        )
        .flatMapValues((v) => v.split(' '))
        .collect(),
    expected: [
      ['a', 'x'],
      ['a', 'y'],
      ['b', 'z'],
    ],
  },
  {
    id: 'join',
    order: 'bag',
    run: ({ sc }) => sc.parallelize(left, 2).join(sc.parallelize(right, 3)).collect(),
    expected: [
      ['a', [1, 'x']],
      ['a', [1, 'z']],
      ['a', [3, 'x']],
      ['a', [3, 'z']],
      ['b', [2, 'y']],
    ],
  },
  {
    id: 'left-outer-join',
    order: 'bag',
    run: ({ sc }) => sc.parallelize(left, 2).leftOuterJoin(sc.parallelize(right, 3)).collect(),
    expected: [
      ['c', [4, null]],
      ['a', [1, 'x']],
      ['a', [1, 'z']],
      ['a', [3, 'x']],
      ['a', [3, 'z']],
      ['b', [2, 'y']],
    ],
  },
  {
    id: 'full-outer-join',
    order: 'bag',
    run: ({ sc }) => sc.parallelize(left, 2).fullOuterJoin(sc.parallelize(right, 3)).collect(),
    expected: [
      ['c', [4, null]],
      ['d', [null, 'w']],
      ['a', [1, 'x']],
      ['a', [1, 'z']],
      ['a', [3, 'x']],
      ['a', [3, 'z']],
      ['b', [2, 'y']],
    ],
  },
  {
    id: 'cogroup',
    order: 'bag',
    run: ({ sc }) =>
      sc
        .parallelize(left, 2)
        .cogroup(sc.parallelize(right, 3))
        .mapValues(([a, b]) => [[...a].sort(), [...b].sort()])
        .collect(),
    expected: [
      ['c', [[4], []]],
      ['d', [[], ['w']]],
      [
        'a',
        [
          [1, 3],
          ['x', 'z'],
        ],
      ],
      ['b', [[2], ['y']]],
    ],
  },
  {
    id: 'lookup',
    run: ({ sc }) =>
      sc
        .parallelize(left, 2)
        .partitionBy(new HashPartitioner(3))
        .lookup('a')
        .then((vs) => vs.sort()),
    expected: [1, 3],
  },
  {
    id: 'count-by-key',
    order: 'bag',
    run: ({ sc }) => sc.parallelize(left, 2).countByKey(),
    expected: [
      ['b', 1],
      ['a', 2],
      ['c', 1],
    ],
  },
  {
    id: 'collect-as-map-last-wins',
    order: 'bag',
    run: ({ sc }) => sc.parallelize(left, 2).collectAsMap(),
    expected: [
      ['a', 3],
      ['b', 2],
      ['c', 4],
    ],
  },
  {
    id: 'join-takes-largest-partition-count',
    run: ({ sc }) => sc.parallelize(left, 2).join(sc.parallelize(right, 5)).getNumPartitions(),
    expected: 5,
  },
  {
    id: 'join-reuses-partitioner',
    run: ({ sc }) =>
      sc.parallelize(left, 2).partitionBy(new HashPartitioner(3)).join(sc.parallelize(right, 7)).getNumPartitions(),
    expected: 3,
  },
  {
    id: 'shuffles-plain-join',
    run: ({ sc }) => shuffles(sc.parallelize(left, 2).join(sc.parallelize(right, 2))),
    expected: 2,
  },
  {
    id: 'shuffles-map-values-keeps-partitioner',
    run: ({ sc }) =>
      shuffles(
        sc
          .parallelize(left, 2)
          .reduceByKey((a, b) => a + b)
          .mapValues((v) => v + 1)
          .filter((p) => p[1] > 0)
          .groupByKey(),
      ),
    expected: 1,
  },
  {
    id: 'shuffles-map-drops-partitioner',
    run: ({ sc }) =>
      shuffles(
        sc
          .parallelize(left, 2)
          .reduceByKey((a, b) => a + b)
          .map((p) => p)
          .groupByKey(),
      ),
    expected: 2,
  },
];
