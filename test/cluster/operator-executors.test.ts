import { chmodSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { VOLUMES } from '../testbed/test-cluster.ts';
import { application, killPod, kubectl, program, useNamespace, waitFor } from './support/index.ts';
import { objectsMade, runningExecutors, waitForEvent, waitForExecutors, waitForStatus } from './support/operator.ts';
import { useWitness } from './support/operator-witness.ts';

describe.concurrent('executor pods', () => {
  const namespace = useNamespace('executors');
  const witness = useWitness();
  const apply = (name: string, body: string, spec = {}) =>
    namespace.apply(application(name, { mainApplicationSource: program(body), ...spec }));

  /** Reads a shuffle and a cached RDD before and after a pause. The witness counts how often their tasks run. */
  const readTwice = (name: string) => `
    const { StorageLevel } = await import('hibana');
    const computed = () => sc.parallelize([0, 1, 2, 3], 4).mapAsync(async (n) => (${witness.note(`${name}-map`)}, [n % 2, n]));
    const sums = computed().reduceByKey((a, b) => a + b, 2);
    const kept = computed().persist(StorageLevel.DISK_ONLY);
    await Promise.all([sums.count(), kept.count()]);
    ${witness.hold(name)};
    console.log(JSON.stringify([(await sums.collect()).sort(), await kept.values().collect()]));`;

  async function recomputedPartitions(name: string) {
    witness.release(name);
    await namespace.waitForState(name, 'COMPLETED');
    expect(await namespace.driverLog(name)).toContain('[[[0,2],[1,4]],[0,1,2,3]]');
    return witness.count(`${name}-map`) - 8;
  }

  it('an evicted one hands its blocks to its replacement', async () => {
    await apply('evicted', readTwice('evicted'));
    await witness.reached('evicted');
    const [victim] = await waitForExecutors(namespace, 'evicted', 1);
    const eviction = { apiVersion: 'policy/v1', kind: 'Eviction', metadata: { name: victim } };
    const route = `/api/v1/namespaces/${namespace.name}/pods/${victim}/eviction`;
    await kubectl(['create', '--raw', route, '--filename=-'], { input: JSON.stringify(eviction) });
    await waitFor('it to go', async () => !(await namespace.get('pod', victim)));
    await waitForEvent(namespace, 'evicted', /EvictionByEvictionAPI/);
    expect(await recomputedPartitions('evicted')).toBe(0);
  });

  it('the replacement of a killed one gets its on-demand claim, and serves the files there', async () => {
    const storageClassName = namespace.name;
    const path = join(VOLUMES, storageClassName);
    mkdirSync(path);
    chmodSync(path, 0o777);
    const spec = { storageClassName, accessModes: ['ReadWriteOnce'], capacity: { storage: '1Gi' }, hostPath: { path } };
    await namespace.apply({ apiVersion: 'v1', kind: 'PersistentVolume', metadata: { name: storageClassName }, spec });
    const volume = 'spark.kubernetes.executor.volumes.persistentVolumeClaim.spark-local-dir-1';
    const sparkConf = {
      [`${volume}.options.claimName`]: 'OnDemand',
      [`${volume}.options.storageClass`]: storageClassName,
      [`${volume}.options.sizeLimit`]: '1Gi',
      [`${volume}.mount.path`]: '/scratch',
    };
    try {
      await apply('claimed', readTwice('claimed'), { sparkConf });
      await witness.reached('claimed');
      const [victim] = await waitForExecutors(namespace, 'claimed', 1);
      await killPod(namespace, victim);
      await waitForStatus(namespace, 'claimed', 'a replacement', (status) =>
        runningExecutors(status).some((pod) => pod !== victim),
      );
      expect(await namespace.list('persistentvolumeclaims')).toHaveLength(1);
      expect(await recomputedPartitions('claimed')).toBe(0);
      await waitFor(
        'the claim to go',
        async () => (await objectsMade(namespace, 'claimed')).join() === 'Pod/claimed-driver',
      );
    } finally {
      await kubectl(['delete', 'persistentvolume', storageClassName, '--wait=false']);
    }
  });

  it('one over its memory limit is reported as such', async () => {
    await apply(
      'greedy',
      `await sc.parallelize([1], 1).foreach(() => {
        for (const held = []; ; ) held.push(Buffer.alloc(2 ** 26, 1));
      });`,
      { executor: { memory: '128m' }, sparkConf: { 'spark.task.maxFailures': '1' } },
    );
    const { status } = await namespace.waitForState('greedy', 'FAILED');
    expect(status.applicationState.errorMessage).toMatch(/memory limit/);
    await waitForEvent(namespace, 'greedy', /^Warning SparkExecutorFailed .*memory limit/);
  });

  it('those that keep dying spend a budget, and then fail the application', async () => {
    await apply('doomed', 'await sc.range(1).count();', {
      executor: { nodeOptions: '--no-such-option', deleteOnTermination: false },
      sparkConf: { 'spark.executor.maxNumFailures': '3' },
    });
    const { status } = await namespace.waitForState('doomed', 'FAILED');
    expect(status.applicationState.errorMessage).toMatch(/^3 executors failed[^]*--no-such-option/);
    expect(await namespace.list('pods', 'hibana.dev/app-name=doomed,spark-role=executor')).toHaveLength(3);
  });

  it('grow with the backlog, go when idle, down to none, and come back', async () => {
    await apply(
      'elastic',
      `const sums = sc
        .parallelize([0, 1, 2, 3], 4)
        .mapAsync(async (n) => (${witness.hold('elastic-map')}, [n % 2, n]))
        .reduceByKey((a, b) => a + b, 2);
      await sums.count();
      ${witness.hold('elastic')};
      console.log(JSON.stringify((await sums.collect()).sort()));`,
      {
        executor: { instances: undefined },
        dynamicAllocation: { enabled: true, maxExecutors: 2 },
        sparkConf: { 'spark.dynamicAllocation.executorIdleTimeout': '2s' },
      },
    );
    await witness.reached('elastic-map', 2);
    witness.release('elastic-map');
    await witness.reached('elastic');
    const selector = 'hibana.dev/app-name=elastic,spark-role=executor';
    await waitFor('no executor pod', async () => (await namespace.list('pods', selector)).length === 0);
    expect((await namespace.get('sparkapp', 'elastic')).status.lastExecutorId).toBe(2);

    witness.release('elastic');
    const { status } = await namespace.waitForState('elastic', 'COMPLETED');
    expect(await namespace.driverLog('elastic')).toContain('[[0,2],[1,4]]');
    expect(Object.values(status.executorState)).not.toContain('FAILED');
  });
});
