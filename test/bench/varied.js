// Jobs of other shapes over the files of everyday.js, to show whether the shortcuts that help those help in general.
// spark/Varied.scala holds the same programs for Spark's RDDs.
const add = (a, b) => a + b;
const sumOf = (numbers) => [...numbers].reduce(add, 0);

export default {
  contributors: (sc, { input }) =>
    sc
      .jsonLines(`${input}/events`)
      .map((e) => [e.repo.name, e.actor.login])
      .aggregateByKey(
        new Set(),
        (logins, login) => logins.add(login),
        (a, b) => new Set([...a, ...b]),
        8,
      )
      .map(([, logins]) => logins.size)
      .reduce(add),

  async labels(sc, { input }) {
    const counts = await sc
      .jsonLines(`${input}/events`)
      .flatMap((e) => e.payload.labels.map((label) => [`${new Date(e.created_at).getUTCDay()} ${label}`, 1]))
      .reduceByKey(add, 8)
      .values()
      .top(20);
    return sumOf(counts);
  },

  latest: (sc, { input }) =>
    sc
      .jsonLines(`${input}/events`)
      .keyBy((e) => e.actor.id)
      .reduceByKey((a, b) => (a.id > b.id ? a : b), 8)
      .map(([, e]) => e.payload.size + e.repo.name.length)
      .reduce(add),

  parsed: (sc, { input }) =>
    sc
      .textFile(`${input}/events`)
      .map((line) => JSON.parse(line))
      .filter((e) => e.payload.size > 2)
      .map((e) => [e.actor.id, e.payload.message.length])
      .reduceByKey(add, 8)
      .values()
      .max(),

  async enriched(sc, { input, output }) {
    await sc
      .jsonLines(`${input}/events`)
      .filter((e) => e.type !== 'PushEvent')
      .map((e) => ({ ...e, team: e.repo.name.split('/')[0] }))
      .saveAsTextFile(output);
    return sc.textFile(output).count();
  },

  async pages(sc, { input }) {
    const bytes = await sc
      .textFile(`${input}/logs`)
      .map((line) => line.split(' '))
      .filter((fields) => fields[7] !== '404')
      .map((fields) => [fields[5].split('/')[1], Number(fields[8])])
      .reduceByKey(add, 8)
      .values()
      .top(10);
    return sumOf(bytes);
  },

  medians: (sc, { input }) =>
    sc
      .csvFile(`${input}/headed`)
      .map((t) => ({ from: t['Start Station'], to: t['End Station'], seconds: Number(t.Duration) }))
      .groupBy((trip) => `${trip.from}>${trip.to}`, 8)
      .map(([, trips]) => trips.map((trip) => trip.seconds).sort((a, b) => a - b)[trips.length >> 1])
      .reduce(add),

  async longest(sc, { input }) {
    const trips = await sc
      .csvFile(`${input}/headed`)
      .filter((t) => t['Subscription Type'] === 'Customer')
      .sortBy((t) => Number(t.Duration), false, 8)
      .take(1000);
    return sumOf(trips.map((t) => Number(t.Duration)));
  },

  async months(sc, { input }) {
    const counts = await sc
      .parquetFile(`${input}/lineitem`)
      .filter((l) => l.comment.includes('ab') || l.quantity < 24)
      .map((l) => l.shipped.getUTCFullYear() * 12 + l.shipped.getUTCMonth())
      .countByValue();
    return sumOf([...counts].map(([month, count]) => month * count));
  },

  spending(sc, { input }) {
    const totals = sc
      .parquetFile(`${input}/lineitem`)
      .map((l) => [l.id, { cents: l.cents, quantity: l.quantity }])
      .reduceByKey((a, b) => ({ cents: a.cents + b.cents, quantity: a.quantity + b.quantity }), 8);
    return sc
      .parquetFile(`${input}/orders`)
      .keyBy((o) => o.id)
      .join(totals, 8)
      .map(([, [order, total]]) => [order.customer, total.quantity > 100 ? total.cents : 0])
      .reduceByKey(add, 8)
      .values()
      .max();
  },

  parts: (sc, { input }) =>
    sc
      .parquetFile(`${input}/lineitem`)
      .map((l) => [l.part, l.flag, l.tax])
      .distinct(8)
      .count(),

  async explored(sc, { input }) {
    const events = sc.jsonLines(`${input}/events/part-[0-3].json`).cache();
    const answers = [
      await events.count(),
      await events.filter((e) => !e.public).count(),
      await events.map((e) => e.payload.size).sum(),
      await events
        .map((e) => e.repo.id)
        .distinct(8)
        .count(),
      (await events.map((e) => e.type).countByValue()).get('WatchEvent'),
    ];
    await events.unpersist();
    return sumOf(answers);
  },
};
