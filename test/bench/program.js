// Runs one workload on Hibana, as spark/Peer.scala does on Spark.
import { SparkContext } from 'hibana';
import everyday from './everyday.js';
import varied from './varied.js';
import others from './workloads.js';

const workloads = { ...everyday, ...varied, ...others };
const [name, runs, data, input, output, master] = process.argv.slice(2);
const sc = new SparkContext({
  master,
  appName: name,
  conf: { 'spark.executor.memory': '4g', 'spark.ui.enabled': 'false' },
});
for (let run = 1; run <= Number(runs); run++) {
  const start = performance.now();
  const answer = await workloads[name](sc, { data, input, output: `${output}/${run}` });
  console.log('RUN', (performance.now() - start) / 1000, answer);
}
await sc.stop();
