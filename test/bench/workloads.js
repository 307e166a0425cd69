// The workloads, as a user would write them. spark/ holds the same programs for Spark.
// Each returns a figure that all three must agree on.
const add = (a, b) => a + b;
const scatter = (i, keys) => ((i * 48271) % 2147483647) % keys;

function meanDurations(rows) {
  return rows
    .map((t) => [t[3], Number(t[1])])
    .aggregateByKey(
      [0, 0],
      (z, seconds) => [z[0] + seconds, z[1] + 1],
      (a, b) => [a[0] + b[0], a[1] + b[1]],
    )
    .map(([, [sum, count]]) => Math.floor(sum / count))
    .reduce(add);
}

class Ride {
  constructor(id, station, seconds, distance) {
    this.id = id;
    this.station = station;
    this.seconds = seconds;
    this.distance = distance;
  }
}

const rideOf = (i) => new Ride(i, `station-${scatter(i, 50_000)}`, i % 3600, (i % 977) / 8);

export default {
  startup: (sc) =>
    sc
      .range(0, 1000, 1, 2)
      .map((x) => x * 2)
      .count(),

  async bike(sc, { data }) {
    const trips = sc
      .textFile(`${data}/bikeshare/trips/*`)
      .filter((l) => !l.startsWith('Trip ID'))
      .map((l) => l.split(','));
    const stations = sc
      .textFile(`${data}/bikeshare/stations/201408*`)
      .filter((l) => !l.startsWith('station_id'))
      .map((l) => l.split(','));
    const joined = await stations
      .keyBy((s) => Number(s[0]))
      .join(trips.keyBy((t) => Number(t[4])))
      .count();
    return joined + (await meanDurations(trips));
  },

  flights(sc, { data }) {
    const flights = sc
      .textFile(`${data}/flights/departuredelays.csv.gz`)
      .map((l) => l.split(','))
      .map((c) => [c[3], c[0]]);
    const airports = sc
      .textFile(`${data}/flights/airport-codes-na.txt`)
      .map((l) => l.split('\t'))
      .map((c) => [c[3], c[1]]);
    return flights.join(airports).count();
  },

  wordcount: (sc, { input }) =>
    sc
      .textFile(`${input}/text`)
      .flatMap((l) => l.split(' '))
      .map((w) => [w, 1])
      .reduceByKey(add, 8)
      .map(([w, n]) => w.length * n + 1)
      .reduce(add),

  csv: (sc, { input }) => meanDurations(sc.textFile(`${input}/trips`).map((l) => l.split(','))),

  aggregate: (sc) =>
    sc
      .range(0, 20_000_000, 1, 8)
      .map((i) => [scatter(i, 2_000_000), i % 100])
      .reduceByKey(add, 8)
      .map(([k, n]) => (k % 7) * n)
      .reduce(add),

  join(sc) {
    const orders = sc.range(0, 6_000_000, 1, 8).map((i) => [scatter(i, 2_000_000), i % 1000]);
    const users = sc.range(0, 2_000_000, 1, 8).map((i) => [i, `user-${i}`]);
    return orders
      .join(users, 8)
      .map(([, [amount, name]]) => amount + name.length)
      .reduce(add);
  },

  async sort(sc, { input, output }) {
    await sc
      .textFile(`${input}/records`)
      .map((l) => [l.slice(0, 10), l.slice(10)])
      .sortByKey(true, 8)
      .map(([k, v]) => k + v)
      .saveAsTextFile(output);
    return sc
      .textFile(`${output}/part-00000`)
      .first()
      .then((l) => l.slice(0, 10));
  },

  async pagerank(sc, { input }) {
    const links = sc
      .textFile(`${input}/edges`)
      .map((l) => l.split(' ').map(Number))
      .groupByKey(8)
      .cache();
    let ranks = links.mapValues(() => 1);
    for (let i = 0; i < 10; i++) {
      ranks = links
        .join(ranks)
        .values()
        .flatMap(([targets, rank]) => targets.map((t) => [t, rank / targets.length]))
        .reduceByKey(add, 8)
        .mapValues((sum) => 0.15 + 0.85 * sum);
    }
    const top = await ranks.values().max();
    await links.unpersist();
    return Math.round(top * 1000);
  },

  tasks: (sc) => sc.range(0, 20_000, 1, 20_000).count(),

  async jobs(sc) {
    let total = 0;
    for (let i = 0; i < 500; i++)
      total += await sc
        .range(0, 2, 1, 2)
        .map((x) => x + i)
        .reduce(add);
    return total;
  },

  // The rest are shapes of data that the workloads above do not have.

  tupleKeys: (sc) =>
    sc
      .range(0, 8_000_000, 1, 8)
      .map((i) => [[scatter(i, 5000), `region-${i % 40}`], 1])
      .reduceByKey(add, 8)
      .map(([[id, region], n]) => (id + region.length) * n)
      .reduce(add),

  objectKeys: (sc) =>
    sc
      .range(0, 8_000_000, 1, 8)
      .map((i) => [{ shop: scatter(i, 5000), day: i % 40 }, 1])
      .reduceByKey(add, 8)
      .map(([{ shop, day }, n]) => (shop + day) * n)
      .reduce(add),

  instances: (sc) =>
    sc
      .range(0, 4_000_000, 1, 8)
      .map(rideOf)
      .keyBy((ride) => ride.station)
      .groupByKey(8)
      .map(([, rides]) => rides.reduce((longest, ride) => Math.max(longest, ride.seconds), 0))
      .reduce(add),

  longStrings: (sc, { input }) =>
    sc
      .textFile(`${input}/records`)
      .distinct(8)
      .map((line) => line.length)
      .reduce(add),

  nonAscii: (sc, { input }) =>
    sc
      .textFile(`${input}/cyrillic`)
      .flatMap((l) => l.toLowerCase().split(' '))
      .map((w) => [w, 1])
      .reduceByKey(add, 8)
      .map(([w, n]) => w.length * n + 1)
      .reduce(add),

  async cached(sc) {
    const rides = sc.range(0, 3_000_000, 1, 8).map(rideOf).cache();
    let total = 0;
    for (let pass = 0; pass < 20; pass++) {
      total += await rides
        .filter((ride) => ride.seconds % 20 === pass)
        .map((ride) => ride.station.length)
        .reduce(add);
    }
    await rides.unpersist();
    return total;
  },
};
