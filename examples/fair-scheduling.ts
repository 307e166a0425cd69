// Starts a long job and then a short one. Under FAIR the short one gets its share of the cores at once; under FIFO it
// would wait for the long one.
//   hibana run fair-scheduling.ts
import { setTimeout as sleep } from 'node:timers/promises';
import { SparkContext } from 'hibana';

const sc = new SparkContext({ appName: 'fair scheduling', conf: { 'spark.scheduler.mode': 'FAIR' } });

async function work(pool: string, tasks: number): Promise<void> {
  const job = sc.range(0, tasks, 1, tasks).mapAsync(() => sleep(20));
  console.log(`${pool}: finished ${await job.count({ pool })} tasks`);
}

await Promise.all([work('batch', 50 * sc.defaultParallelism), work('interactive', 4)]);
await sc.stop();
