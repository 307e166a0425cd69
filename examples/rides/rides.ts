// Joins bike trips with their start stations, and prints each station's mean trip duration and earliest trip.
//   hibana run rides.ts -- FOLDER [OUTPUT]
// FOLDER holds trips/ and stations/. With OUTPUT, the figures are saved there too, as JSON lines.
import { SparkContext } from 'hibana';
import { Station } from './station.ts';
import { Trip } from './trip.ts';

const [folder, output] = process.argv.slice(2);
if (!folder) {
  console.error('Name the folder that holds trips/ and stations/: hibana run rides.ts -- FOLDER');
  process.exit(2);
}

const sc = new SparkContext({ appName: 'rides' });

const trips = sc
  .textFile(`${folder}/trips/*`)
  .filter((line) => line !== '' && !line.startsWith('Trip ID'))
  .map((line) => new Trip(line))
  .keyBy((trip) => trip.startStationId);

// The station files overlap, and a station listed twice would double its trips in the join.
const stations = sc
  .textFile(`${folder}/stations/*`)
  .filter((line) => line !== '' && !line.startsWith('station_id'))
  .map((line) => new Station(line))
  .keyBy((station) => station.id)
  .reduceByKey((first) => first);

const joined = trips.join(stations);
console.log(`Trips joined with their start station: ${await joined.count()}`);

const figures = joined
  .mapValues(([trip, station]) => ({ name: station.name, trips: 1, seconds: trip.seconds, earliest: trip }))
  .reduceByKey((a, b) => ({
    name: a.name,
    trips: a.trips + b.trips,
    seconds: a.seconds + b.seconds,
    earliest: a.earliest.isBefore(b.earliest) ? a.earliest : b.earliest,
  }))
  .values()
  .map(({ name, trips, seconds, earliest }) => ({
    station: name,
    meanSeconds: Math.floor(seconds / trips),
    earliestTrip: earliest.id,
  }));

const printRow = (station: string, mean: string | number, earliest: string | number): void =>
  console.log(station.padEnd(46), String(mean).padStart(12), String(earliest).padStart(14));

const rows = await figures.collect();
printRow('Station', 'Mean seconds', 'Earliest trip');
for (const row of rows.sort((a, b) => (a.station < b.station ? -1 : 1))) {
  printRow(row.station, row.meanSeconds, row.earliestTrip);
}

if (output) await figures.saveAsTextFile(output);
await sc.stop();
