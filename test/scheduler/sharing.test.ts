import { expect, test } from 'vitest';
import type { PoolOptions } from '../../runtime/scheduler/model/options.ts';
import { Cluster } from './support/cluster.ts';
import { cached, source } from './support/plans.ts';

/** Submits one long job to each pool, then adds twelve cores, and tells how many each job got. */
function shares(mode: 'FIFO' | 'FAIR', jobPools: string[], pools: Record<string, Partial<PoolOptions>> = {}) {
  const declared = Object.entries(pools).map(
    ([name, pool]) => [name, { mode: 'FIFO', weight: 1, minShare: 0, ...pool }] as const,
  );
  const cluster = new Cluster({}, { mode, pools: new Map(declared) });
  const nodes = jobPools.map(() => source(100));
  nodes.forEach((node, index) => cluster.submit(node, { pool: jobPools[index] }));
  cluster.addExecutor('a', 12);
  return nodes.map((node) => cluster.running(node).length);
}

test('FIFO gives every core to the oldest job, whatever its pool', () => {
  expect(shares('FIFO', ['z', 'a'])).toEqual([12, 0]);
});

test('FAIR shares cores equally between pools, and runs the jobs of one pool in order', () => {
  expect(shares('FAIR', ['x', 'x', 'y'])).toEqual([6, 0, 6]);
});

test('FAIR follows weights, after minimum shares', () => {
  expect(shares('FAIR', ['x', 'y'], { y: { weight: 3 } })).toEqual([3, 9]);
  expect(shares('FAIR', ['x', 'y'], { x: { minShare: 10 }, y: { weight: 100 } })).toEqual([10, 2]);
});

test('a FAIR pool shares its cores between its jobs', () => {
  expect(shares('FAIR', ['x', 'x', 'y'], { x: { mode: 'FAIR' } })).toEqual([3, 3, 6]);
});

test('a small stage is spread over the executors', () => {
  const cluster = new Cluster({ a: 4, b: 4, c: 4 });
  cluster.submit(source(3));
  expect(cluster.running().map(({ executorId }) => executorId)).toEqual(['a', 'b', 'c']);
});

test('a killed task keeps its core until it has stopped', () => {
  const cluster = new Cluster({ a: 1 });
  const next = source(1);
  cluster.cancel(cluster.submit(source(1)));
  cluster.submit(next);
  expect(cluster.running()).toEqual([]);
  cluster.end(cluster.launched[0], { kind: 'killed' });
  expect(cluster.running(next)).toHaveLength(1);
});

test.each([
  { runMs: 0, most: 32 },
  { runMs: 50, most: 1 },
])('with tasks of $runMs ms a core has up to $most at a time, and one at the end of the stage', ({ runMs, most }) => {
  const cluster = new Cluster({ a: 1 });
  cluster.submit(source(200));
  const inFlight: number[] = [];
  for (let tasks = cluster.running(); tasks.length > 0; tasks = cluster.running()) {
    inFlight.push(tasks.length);
    cluster.succeed(tasks[0], 0, runMs);
  }
  expect(Math.max(...inFlight)).toBe(most);
  expect(inFlight.slice(-10)).toEqual(Array(10).fill(1));
});

test('demand counts unfinished tasks, and names idle executors and those that hold blocks', () => {
  const cluster = new Cluster({ a: 1 });
  cluster.submit(cached(source(3)));
  expect(cluster.scheduler.demand()).toEqual({ tasks: 3, idleExecutors: [], executorsWithBlocks: [] });
  cluster.finishAll();
  cluster.addExecutor('b');
  expect(cluster.scheduler.demand()).toEqual({ tasks: 0, idleExecutors: ['a', 'b'], executorsWithBlocks: ['a'] });
});
