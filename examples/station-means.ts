// Finds each bike station's mean trip duration in two ways, and then its name with no shuffle at all.
//   hibana run station-means.ts [-- FOLDER]
import { fileURLToPath } from 'node:url';
import { SparkContext } from 'hibana';

const [folder = fileURLToPath(new URL('rides/data', import.meta.url))] = process.argv.slice(2);

const sc = new SparkContext({ appName: 'station means' });

const durations = sc
  .csvFile(`${folder}/trips/*`)
  .map((trip) => [trip['Start Terminal'], Number(trip.Duration)])
  .cache();

// Every trip crosses the shuffle, and each station's trips are held at once.
const byGrouping = durations.groupByKey().mapValues((all) => all.reduce((a, b) => a + b) / all.length);

// Only one sum and one count for each station and partition cross it.
const byAggregating = durations
  .aggregateByKey(
    [0, 0],
    ([sum, count], seconds) => [sum + seconds, count + 1],
    (a, b) => [a[0] + b[0], a[1] + b[1]],
  )
  .mapValues(([sum, count]) => sum / count);

// A broadcast join: the small side goes to each executor once, and the large side stays where it is.
const stations = sc.csvFile(`${folder}/stations/*`).map((station) => [station.station_id, station.name]);
const names = sc.broadcast(await stations.collectAsMap());

for (const [method, means] of Object.entries({ groupByKey: byGrouping, aggregateByKey: byAggregating })) {
  const named = means.map(([id, mean]) => ({ name: names.value.get(id), mean }));
  const longest = await named.max(({ mean }) => mean);
  console.log(`${method}: trips from ${longest.name} are the longest, at ${Math.round(longest.mean)} s`);
}
await sc.stop();
