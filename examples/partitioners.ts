// Shows where the two built-in partitioners put the same keys. `glom` turns each partition into an array.
//   hibana run partitioners.ts
import { HashPartitioner, RangePartitioner, SparkContext } from 'hibana';

const sc = new SparkContext({ appName: 'partitioners' });

const pairs = sc.range(1, 13, 1, 2).map((number) => [number, `row ${number}`]);

const byHash = pairs.partitionBy(new HashPartitioner(3));
console.log('hash: ', JSON.stringify(await byHash.keys().glom().collect()));

const byRange = pairs.partitionBy(new RangePartitioner(3, pairs));
console.log('range:', JSON.stringify(await byRange.keys().glom().collect()));

await sc.stop();
