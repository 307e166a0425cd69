/** Row `i` of the files that test/cluster/fixtures/formats/write-parquet.py writes. */
export function parquetRow(i: number) {
  return {
    id: i,
    large: 2n ** 64n - 1n - BigInt(i),
    small: (i % 200) - 100,
    name: i % 7 === 0 ? null : `\ufeffé😀 ${i % 10}`,
    paid: i % 2 === 0,
    score: i % 5 === 0 ? null : i / 3,
    blob: Buffer.of(255, i % 256),
    day: new Date((i - 10) * 86_400_000),
    at: new Date((i - 10) * 1000),
    price: (i - 10) / 100,
    exact: `-${i + 1}00000000000000000000.125`,
    tags: i % 4 === 3 ? null : ['a', null].slice(0, i % 4),
    counts: i % 2 === 0 ? {} : { k: i },
    place: i % 3 === 0 ? null : { x: i / 4, ids: [i], fee: 0.3 },
    stops: Array(i % 3).fill({ id: i }),
  };
}
