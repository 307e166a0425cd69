// The tests of this file are the steps of one outage, since Kubernetes takes half a minute to notice each.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { contentsOf } from '../storage/scratch.ts';
import { restoreWorkers } from '../testbed/workers.ts';
import { application, cluster, program, useNamespace, waitFor, withClaim } from './support/index.ts';
import { useWitness } from './support/operator-witness.ts';
import { condition, objectsMade, stateOf, waitForEvent, waitForMessage } from './support/operator.ts';
import { onNode, preferringNode } from './support/placement.ts';

describe('when nodes are lost', () => {
  const namespace = useNamespace('lost-nodes');
  const witness = useWitness();
  const safe = onNode(cluster.firstNode);
  const executorsOf = (name: string) => namespace.list('pods', `hibana.dev/app-name=${name},spark-role=executor`);
  let shared: string;

  /** Its first run stays in the middle of a save until the file `go` appears. The volume outlasts a cut. */
  const saving = () =>
    program(`
    const fs = await import('node:fs');
    const run = ${witness.note('rerun')};
    const rows = sc.parallelize(['run ' + run], 1).mapAsync(async (row) => {
      const { existsSync, writeFileSync } = await import('node:fs');
      writeFileSync('/shared/saving', '');
      while (run === 1 && !existsSync('/shared/go')) await new Promise((resolve) => setTimeout(resolve, 100));
      return row;
    });
    const outcome = await rows.saveAsTextFile('/shared/out').then(() => 'saved', (error) => 'failed: ' + error.message);
    fs.writeFileSync('/shared/outcome-' + run, outcome);`);

  const summing = (name: string) =>
    program(`
    const sums = sc.range(0, 1000, 1, 4).map((n) => [n % 10, n]).reduceByKey((a, b) => a + b, 2);
    await sums.count();
    ${witness.hold(name)};
    console.log('total', await sums.values().sum());`);

  beforeAll(async () => {
    shared = await namespace.createClaim('shared');
    const restartPolicy = { type: 'OnFailure', onFailureRetries: 1, onFailureRetryInterval: 1 };
    const neverReady = { name: 'main', readinessProbe: { tcpSocket: { port: 1 } } };
    await namespace.apply(
      application(
        'rerun',
        withClaim('shared', '/shared', {
          mainApplicationSource: saving(),
          restartPolicy,
          driver: preferringNode('worker-1'),
          executor: preferringNode('worker-1'),
        }),
      ),
      application('headless', {
        mainApplicationSource: summing('headless'),
        driver: onNode('worker-1'),
        executor: { ...safe, deleteOnTermination: false },
      }),
      application('survivor', {
        mainApplicationSource: summing('survivor'),
        driver: safe,
        executor: preferringNode('worker-1'),
        sparkConf: { 'spark.executor.maxNumFailures': '1' },
      }),
      application('deleted', {
        mainApplicationSource: summing('deleted'),
        driver: { ...onNode('worker-1'), terminationGracePeriodSeconds: 1 },
        executor: safe,
      }),
      application('busy', {
        mainApplicationSource: program(`
          await sc.range(1).count();
          ${witness.note('busy')};
          Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);`),
        driver: { ...safe, terminationGracePeriodSeconds: 1, template: { spec: { containers: [neverReady] } } },
        executor: safe,
      }),
    );
    await Promise.all(['headless', 'survivor', 'deleted', 'busy'].map((name) => witness.reached(name)));
    await waitFor('the save to begin', () => existsSync(join(shared, 'saving')));
    await Promise.all([cluster.cut(1), cluster.cut(2)]);
    await namespace.kubectl(['delete', 'sparkapp', 'deleted']);
  });
  afterAll(() => restoreWorkers(cluster));

  it('the status and an event say that a driver is out of reach', async () => {
    const unreachable = await waitForMessage(namespace, 'headless', /cannot reach the driver/);
    expect([stateOf(unreachable), condition(unreachable, 'Running').reason]).toEqual(['RUNNING', 'DriverUnreachable']);
    await waitForEvent(namespace, 'headless', /^Warning DriverUnreachable/);
  });

  it('an executor that has lost its driver exits by itself', async () => {
    const [executor] = await waitFor('it to end', async () => {
      const pods = await executorsOf('headless');
      return pods[0].status.phase !== 'Running' && pods;
    });
    expect([executor.status.phase, executor.spec.activeDeadlineSeconds]).toEqual(['Succeeded', undefined]);
  });

  it('a job whose executor was there gets another elsewhere, and spends none of its budget', async () => {
    witness.release('survivor');
    const { status } = await namespace.waitForState('survivor', 'COMPLETED');
    expect(await namespace.driverLog('survivor')).toContain('total 499500');
    expect([status.executorFailures, status.progress.executorsLost]).toEqual([undefined, 1]);
  });

  it('no job ends while most of them look lost', async () => {
    await waitFor('the pod to have been marked for longer than the operator waits', async () => {
      const ready = condition(await namespace.get('pod', 'headless-driver'), 'Ready');
      return ready.status === 'False' && Date.now() - Date.parse(ready.lastTransitionTime) > 20_000;
    });
    for (const name of ['headless', 'rerun']) {
      expect(condition(await namespace.get('sparkapp', name), 'Running')).toMatchObject({ status: 'True' });
    }
  });

  it('an application that was deleted meanwhile leaves no pod', async () => {
    await waitFor(
      'its pods to go',
      async () => (await namespace.list('pods', 'hibana.dev/app-name=deleted')).length === 0,
    );
  });

  it('a driver on the only one that stays lost is given up, and its restart policy applies', async () => {
    await cluster.plug(2);
    expect(condition(await namespace.waitForState('headless', 'FAILED'), 'Failed').reason).toBe('DriverLost');
    const { status } = await namespace.waitForState('rerun', 'COMPLETED');
    expect(status.executionAttempts).toBe(2);
    expect(readFileSync(join(shared, 'outcome-2'), 'utf8')).toBe('saved');
    expect((await namespace.get('pod', 'rerun-driver')).spec.nodeName).not.toBe('worker-1');
    for (const name of ['rerun', 'survivor']) {
      await waitFor(
        `only the driver of ${name}`,
        async () => (await objectsMade(namespace, name)).join() === `Pod/${name}-driver`,
      );
    }
  });

  it('the old driver, which was only cut off, cannot commit its save', async () => {
    writeFileSync(join(shared, 'go'), '');
    const file = join(shared, 'outcome-1');
    expect(await waitFor('its save to end', () => existsSync(file) && readFileSync(file, 'utf8'))).toMatch(/^failed/);
    expect(contentsOf(join(shared, 'out'))).toEqual({ _SUCCESS: expect.any(String), 'part-00000': 'run 2\n' });
  });

  it('a driver that was busy all the while, in a pod that is not ready, goes on with its executor', async () => {
    const busy = await namespace.get('sparkapp', 'busy');
    expect(condition(busy, 'Running')).toMatchObject({ status: 'True', reason: 'Running' });
    expect(busy.status).toMatchObject({ executors: 1, lastExecutorId: 1 });
  });
});
