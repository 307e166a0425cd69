// Ranks pages by their links. A file has one link on each line, as "FROM TO"; with none, a small graph is used.
//   hibana run pagerank.ts [-- PATH]
import { SparkContext } from 'hibana';

const ROUNDS = 20;
const DAMPING = 0.85;

const [path] = process.argv.slice(2);

const sc = new SparkContext({ appName: 'PageRank' });
const lines = path ? sc.textFile(path) : sc.parallelize(['a b', 'a c', 'b c', 'c a', 'd c', 'c d']);

// `links` and `ranks` keep one partitioner, so the join in each round needs no shuffle.
const links = lines
  .map((line) => line.split(/\s+/))
  .map(([from, to]) => [from, to])
  .groupByKey()
  .cache();
let ranks = links.mapValues(() => 1);

for (let round = 0; round < ROUNDS; round++) {
  ranks = links
    .join(ranks)
    .values()
    .flatMap(([targets, rank]) => targets.map((target) => [target, rank / targets.length]))
    .reduceByKey((a, b) => a + b, links.partitioner)
    .mapValues((received) => 1 - DAMPING + DAMPING * received);
}

for (const [page, rank] of await ranks.top(10, ([, rank]) => rank)) console.log(page, rank.toFixed(3));
await sc.stop();
