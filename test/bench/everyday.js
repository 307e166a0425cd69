// Jobs as teams write them, over JSON events, web logs, CSV with a header, Parquet tables and vectors.
// spark/Everyday.scala holds the same programs for Spark's RDDs, and queries.ts those that SQL can say.
const add = (a, b) => a + b;
const addEach = (a, b) => a.map((x, i) => x + b[i]);
const REQUEST = /^(\S+) \S+ \S+ \[([^\]]+)\] "(\S+) (\S+) [^"]*" (\d{3}) (\d+)/;
const HALF_HOUR = 30 * 60 * 1000;

export const pointOf = (i) => Array.from({ length: 16 }, (_, d) => ((i + 1) * (d * 7919 + 48271)) % 1009);
export const mergeSums = (a, b) => ({ sum: addEach(a.sum, b.sum), count: a.count + b.count });

export function nearest(point, centres) {
  let [best, least] = [0, Infinity];
  for (let c = 0; c < centres.length; c++) {
    let distance = 0;
    for (let d = 0; d < point.length; d++) distance += (point[d] - centres[c][d]) ** 2;
    if (distance < least) [best, least] = [c, distance];
  }
  return best;
}

/** Returns a function that opens a Parquet table, and tells the reader its columns only if `listsColumns` is set. */
function tables(sc, input, listsColumns) {
  return (name, columns) => sc.parquetFile(`${input}/${name}`, listsColumns ? { columns } : {});
}

function summary(table) {
  const cutoff = new Date('1998-09-02');
  return table('lineitem', ['flag', 'status', 'quantity', 'cents', 'discount', 'shipped'])
    .filter((l) => l.shipped <= cutoff)
    .map((l) => [
      [l.flag, l.status],
      [l.quantity, l.cents * (100 - l.discount), 1],
    ])
    .reduceByKey(addEach, 8)
    .map(([, [quantity, revenue, count]]) => quantity + Math.floor(revenue / count))
    .reduce(add);
}

async function shipping(table) {
  const day = new Date('1995-03-15');
  const customers = table('customer', ['customer', 'segment'])
    .filter((c) => c.segment === 'BUILDING')
    .map((c) => [c.customer, true]);
  const orders = table('orders', ['id', 'customer', 'placed'])
    .filter((o) => o.placed < day)
    .map((o) => [o.customer, o.id])
    .join(customers, 8)
    .map(([, [id]]) => [id, true]);
  const top = await table('lineitem', ['id', 'cents', 'discount', 'shipped'])
    .filter((l) => l.shipped > day)
    .map((l) => [l.id, l.cents * (100 - l.discount)])
    .join(orders, 8)
    .mapValues(([revenue]) => revenue)
    .reduceByKey(add, 8)
    .values()
    .top(10);
  return top.reduce(add);
}

export default {
  events: (sc, { input }) =>
    sc
      .jsonLines(`${input}/events`)
      .filter((e) => e.type === 'PushEvent')
      .map((e) => [e.repo.name, e.payload.size])
      .reduceByKey(add, 8)
      .map(([name, commits]) => name.length * commits)
      .reduce(add),

  async etl(sc, { input, output }) {
    await sc
      .jsonLines(`${input}/events`)
      .filter((e) => e.public)
      .map((e) => ({
        id: e.id,
        day: e.created_at.slice(0, 10),
        login: e.actor.login.toUpperCase(),
        message: e.payload.message,
      }))
      .saveAsTextFile(output, { compression: 'gzip' });
    return sc.textFile(output).count();
  },

  visits: (sc, { input }) =>
    sc
      .textFile(`${input}/logs`)
      .map((line) => REQUEST.exec(line))
      .filter((m) => m[5] === '200')
      .map((m) => [m[1], Date.parse(m[2])])
      .groupByKey(8)
      .map(([, times]) => times.sort((a, b) => a - b).filter((t, i) => i === 0 || t - times[i - 1] > HALF_HOUR).length)
      .reduce(add),

  headed: (sc, { input }) =>
    sc
      .csvFile(`${input}/headed`)
      .filter((t) => t['Subscription Type'] === 'Subscriber')
      .map((t) => [t['Start Station'], [Number(t.Duration), 1]])
      .reduceByKey(addEach, 8)
      .map(([, [seconds, trips]]) => Math.floor(seconds / trips))
      .reduce(add),

  summary: (sc, { input }) => summary(tables(sc, input, true)),
  summaryUnlisted: (sc, { input }) => summary(tables(sc, input, false)),
  shipping: (sc, { input }) => shipping(tables(sc, input, true)),
  shippingUnlisted: (sc, { input }) => shipping(tables(sc, input, false)),

  index: (sc, { input }) =>
    sc
      .textFile(`${input}/text/part-[01]`)
      .zipWithIndex()
      .flatMap(([line, id]) => [...new Set(line.toLowerCase().match(/[a-z]+/g))].map((word) => [word, id]))
      .groupByKey(8)
      .map(([word, ids]) => word.length * ids.length + 1)
      .reduce(add),

  async kmeans(sc) {
    const points = sc.range(0, 1_000_000, 1, 8).map(pointOf).cache();
    let centres = await points.take(10);
    for (let round = 0; round < 10; round++) {
      const known = centres;
      const sums = await points
        .map((p) => [nearest(p, known), { sum: p, count: 1 }])
        .reduceByKey(mergeSums, 2)
        .collect();
      centres = sums.sort(([a], [b]) => a - b).map(([, { sum, count }]) => sum.map((x) => Math.floor(x / count)));
    }
    await points.unpersist();
    return centres.flat().reduce(add);
  },
};
