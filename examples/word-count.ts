// Prints the ten commonest words of some text files.
//   hibana run word-count.ts -- PATH
import { SparkContext } from 'hibana';

const [path] = process.argv.slice(2);
if (!path) {
  console.error('Name a file, a folder or a glob: hibana run word-count.ts -- PATH');
  process.exit(2);
}

const sc = new SparkContext({ appName: 'word count' });

const commonest = await sc
  .textFile(path)
  .flatMap((line) => line.toLowerCase().match(/\p{L}+/gu) ?? [])
  .map((word) => [word, 1])
  .reduceByKey((a, b) => a + b)
  .takeOrdered(10, ([word, count]) => [-count, word]);

for (const [word, count] of commonest) console.log(word, count);
await sc.stop();
