// Joins flights with the airports that they leave from, and prints the states with the longest mean delay.
//   hibana run flights.ts [-- FOLDER]
import { fileURLToPath } from 'node:url';
import { SparkContext } from 'hibana';

const [folder = fileURLToPath(new URL('data', import.meta.url))] = process.argv.slice(2);

const sc = new SparkContext({ appName: 'flights' });

const delays = sc.csvFile(`${folder}/departuredelays.csv.gz`).map((flight) => [flight.origin, Number(flight.delay)]);
const states = sc.csvFile(`${folder}/airport-codes-na.txt`).map((airport) => [airport.IATA, airport.State || 'DC']);

const joined = delays.join(states).cache();
console.log(`Flights from a known airport: ${await joined.count()}`);

const slowest = await joined
  .map(([, [minutes, state]]) => [state, { minutes, flights: 1 }])
  .reduceByKey((a, b) => ({ minutes: a.minutes + b.minutes, flights: a.flights + b.flights }))
  .filter(([, { flights }]) => flights >= 50)
  .mapValues(({ minutes, flights }) => minutes / flights)
  .top(3, ([, mean]) => mean);

for (const [state, mean] of slowest) console.log(`${state}: ${mean.toFixed(1)} minutes`);
await sc.stop();
