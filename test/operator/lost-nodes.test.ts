import { describe, expect, it } from 'vitest';
import { removeAbandonedPods } from '../../operator/application/decide/abandoned-pods.ts';
import { censusOfNodes, censusOfPods, healthAfter } from '../../operator/kube/node-health.ts';
import { timestamp } from '../../operator/kube/objects.ts';
import { unschedulable, World } from './world.ts';

/** A running application whose driver is on the node `d`, and whose executor is on `e`. */
function spread(spec: object = {}) {
  const world = new World(spec).start();
  world.run(world.driver, 'd');
  world.run(world.executors[0], 'e');
  world.pass(60);
  return world;
}

function cutDriver(world: World) {
  world.deadNodes.add('d');
  world.context.link = { error: 'no answer', downSince: world.now, silence: { since: world.now, cause: 'no answer' } };
}

function loseExecutor(world: World) {
  world.deadNodes.add('e');
  world.report({ lost: [{ id: '1', message: 'No heartbeat' }] }, { 1: world.now });
}

const reasons = (world: World) => world.notices.map(({ reason }) => reason);

function avoidedBy(pod) {
  const terms = pod.spec.affinity?.nodeAffinity.preferredDuringSchedulingIgnoredDuringExecution ?? [];
  return terms.at(-1)?.preference.matchFields.flatMap(({ values }) => values);
}

describe('a driver that cannot be reached', () => {
  it('is reported once, and its run goes on while its pod stays ready, though its executors leave', () => {
    const world = spread({ startDeadlineSeconds: 90, sparkConf: { 'spark.executor.maxNumFailures': '1' } });
    cutDriver(world);
    world.pass(5);
    expect(world.condition('Running')).toMatchObject({ status: 'True', reason: 'DriverUnreachable' });
    world.exit(world.executors[0], 0);
    world.pass(3600);
    expect(world.status.applicationState).toEqual({
      state: 'RUNNING',
      errorMessage: expect.stringContaining('cannot reach'),
    });

    expect(world.condition('ExecutorsAvailable')).toMatchObject({ status: 'False', reason: 'DriverUnreachable' });

    world.report({});
    expect([world.status.applicationState, world.executors.length]).toEqual([{ state: 'RUNNING' }, 1]);
    expect(reasons(world).filter((reason) => /Driver(Unr|R)eachable/.test(reason))).toEqual([
      'DriverUnreachable',
      'DriverReachable',
    ]);
  });

  it('is not blamed for an executor that noticed before the operator did', () => {
    const world = spread({ sparkConf: { 'spark.executor.maxNumFailures': '1' } });
    world.exit(world.executors[0], 0, { finishedAt: timestamp(world.now) });
    world.pass(5);
    cutDriver(world);
    world.pass(60);
    expect([world.state, world.status.executorFailures]).toEqual(['RUNNING', undefined]);
  });

  it('is lost once its pod is not ready too, and the restart policy gives it a pod of the same name elsewhere', () => {
    const world = spread({ restartPolicy: { type: 'OnFailure', onFailureRetries: 1 } });
    const { driver } = world;
    cutDriver(world);
    world.pass(30);
    world.markLost('d');
    world.pass(15);
    expect([world.state, world.condition('Running').reason, world.all('pods')]).toEqual(['FAILING', 'DriverLost', []]);

    world.pass(6);
    expect([world.driver.metadata.name, avoidedBy(world.driver)]).toEqual([driver.metadata.name, ['d']]);
    const runOf = (pod) => JSON.parse(pod.spec.containers[0].env.find(({ name }) => name === 'HIBANA_CONF').value);
    expect([driver, world.driver].map(runOf)).toMatchObject(
      ['1', '2'].map((number) => ({ 'hibana.run.applicationUid': 'u1', 'hibana.run.number': number })),
    );
  });

  it.each([
    ['is connected', { report: { released: [], lost: [] } }],
    ['is busy, and its machine answers', { error: 'no answer', downSince: 0 }],
    ['has yet to be dialled by a new leader', {}],
  ])('is not lost with its pod marked, if it %s', (_, link) => {
    const world = spread();
    world.markLost('d');
    world.context.link = link;
    world.pass(3600);
    expect(world.state).toBe('RUNNING');
  });

  it('is not lost while most nodes look lost, though its own was marked first', () => {
    const world = spread();
    cutDriver(world);
    world.pass(30);
    world.markLost('d');
    world.pass(14);
    world.context.nodes = { ...world.context.nodes, outageEndedAt: Infinity };
    world.pass(200);
    expect(world.status.applicationState.errorMessage).toContain('More than half of the nodes look lost');
    world.context.nodes = { ...world.context.nodes, outageEndedAt: world.now };
    world.pass(14);
    expect(world.state).toBe('RUNNING');
    world.pass(1);
    expect(world.condition('Failed').reason).toBe('DriverLost');
  });

  it('gets another pod with no attempt spent, if its program had not started', () => {
    const world = new World();
    world.settle();
    world.driver.spec.nodeName = 'd';
    world.markLost('d');
    world.pass(1);
    expect(world.status.applicationState.errorMessage).toContain("lost touch with the driver's node d");
    world.pass(14);
    expect([world.state, world.status.executionAttempts, avoidedBy(world.driver)]).toEqual(['SUBMITTED', 1, ['d']]);
  });
});

describe('a pod that stays on a dead node after its deletion', () => {
  const { application, driver, now } = spread();
  const withMetadata = (object, metadata: object) => ({ ...object, metadata: { ...object.metadata, ...metadata } });
  const deleted = { deletionTimestamp: timestamp(now) };
  const stuck = withMetadata(driver, deleted);

  it.each([
    ['has gone', undefined],
    ['waits for it to go', withMetadata(application, deleted)],
    ['has been replaced by another of the same name', withMetadata(application, { uid: 'u2' })],
  ])('is deleted by force once it is overdue, if its application %s', (_, current) => {
    const { actions, wakeAt } = removeAbandonedPods(current, [stuck], now);
    expect([actions, wakeAt - now]).toEqual([[], 21_000]);
    expect(removeAbandonedPods(current, [stuck], wakeAt).actions).toEqual([
      { kind: 'delete', resource: 'pods', object: stuck.metadata, graceSeconds: 0 },
    ]);
  });

  it.each([
    ['its application is still there', application, stuck],
    ['nobody deleted it', undefined, driver],
    ['only a finalizer keeps it', undefined, withMetadata(stuck, { deletionGracePeriodSeconds: 0 })],
    [
      'it has another kind of owner',
      undefined,
      withMetadata(stuck, { ownerReferences: [{ controller: true, kind: 'Job' }] }),
    ],
  ])('is not abandoned if %s', (_, current, pod) => {
    expect(removeAbandonedPods(current, [pod], now + 1e6)).toEqual({ actions: [], wakeAt: Infinity });
  });
});

describe('an executor on a lost node', () => {
  const strict = { sparkConf: { 'spark.executor.maxNumFailures': '1' } };

  it('is replaced at once away from there, spends no budget, and leaves no pod', () => {
    const world = spread(strict);
    loseExecutor(world);
    expect(avoidedBy(world.executors[1])).toEqual(['e']);
    world.run(world.executors[1]);
    world.pass(60);
    expect([world.state, world.status.executorFailures, world.executors.length]).toEqual(['RUNNING', undefined, 1]);
  });

  it('avoids it more strongly than the manifest prefers it', () => {
    const preferred = [{ weight: 100, preference: {} }];
    const world = spread({
      executor: { affinity: { nodeAffinity: { preferredDuringSchedulingIgnoredDuringExecution: preferred } } },
    });
    loseExecutor(world);
    const [own, ...added] =
      world.executors[1].spec.affinity.nodeAffinity.preferredDuringSchedulingIgnoredDuringExecution;
    expect(own).toEqual(preferred[0]);
    expect(added.reduce((sum, { weight }) => sum + weight, 0)).toBeGreaterThan(200);
  });

  it('is replaced if no kubelet ever takes it up', () => {
    const world = new World(strict).start();
    world.edit({ executor: { instances: 2 } });
    world.executors[1].spec.nodeName = 'e';
    world.deadNodes.add('e');
    world.pass(20);
    expect([world.state, avoidedBy(world.executors[2])]).toEqual(['RUNNING', ['e']]);
  });

  const disrupted = (reason: string) => [{ type: 'DisruptionTarget', status: 'True', reason, message: '' }];
  it.each([
    [
      'a shutdown',
      0,
      { phase: 'Failed', reason: 'Terminated', conditions: disrupted('TerminationByKubelet') },
      'RUNNING',
    ],
    ['a preemption', 137, { conditions: disrupted('PreemptionByScheduler') }, 'RUNNING'],
    ['an eviction for its own use of disk', 137, { phase: 'Failed', reason: 'Evicted' }, 'FAILED'],
  ])('that ends in %s leaves a budget of one failure %#', (_, exitCode, status, state) => {
    const world = spread(strict);
    world.exit(world.executors[0], exitCode);
    Object.assign(world.executors[0].status, status);
    world.settle();
    expect(world.state).toBe(state);
  });
});

describe("a replacement's claim", () => {
  const claimed = {
    volumes: [{ name: 'spark-local-dir-1', persistentVolumeClaim: { claimName: 'OnDemand' } }],
    executor: { volumeMounts: [{ name: 'spark-local-dir-1', mountPath: '/scratch' }] },
    sparkConf: { 'spark.kubernetes.executor.volumes.persistentVolumeClaim.spark-local-dir-1.options.sizeLimit': '1Gi' },
  };
  const claimOf = (world: World) => world.executors.at(-1).spec.volumes[0].persistentVolumeClaim.claimName;

  it('is a fresh one when the executor before it is on a dead node', () => {
    const world = spread(claimed);
    const old = claimOf(world);
    loseExecutor(world);
    world.pass(12);
    expect(claimOf(world)).not.toBe(old);
    expect(world.actions).toContainEqual(expect.objectContaining({ kind: 'deleteClaims', slot: 1 }));
  });

  it.each(['persistentvolumeclaim "x" is being deleted', "2 node(s) didn't match PersistentVolume's node affinity"])(
    'is a fresh one, once, when the scheduler says: %s',
    (message) => {
      const world = spread(claimed);
      const claims = new Set([claimOf(world)]);
      world.exit(world.executors[0], 137);
      for (let round = 0; round < 4; round++) {
        world.pass(10);
        claims.add(claimOf(world));
        world.executors[0].status = unschedulable(message);
      }
      expect([claims.size, world.status.lastExecutorId]).toEqual([2, 3]);
    },
  );
});

describe('most nodes look lost', () => {
  const healthy = { lost: new Map(), outageEndedAt: 0 };
  const node = (status: string, index: number) => ({
    metadata: { name: `n${index}` },
    status: { conditions: [{ type: 'Ready', status }] },
  });
  const pod = (nodeName: string, Ready: string, ContainersReady: string) => ({
    spec: { nodeName },
    status: { conditions: Object.entries({ Ready, ContainersReady }).map(([type, status]) => ({ type, status })) },
  });

  it('when more than half are silent, and until they no longer are', () => {
    const after = (previous, ...statuses: string[]) => healthAfter(previous, censusOfNodes(statuses.map(node)), 7);
    expect(after(healthy, 'True', 'Unknown', 'False').outageEndedAt).toBe(0);
    const outage = after(healthy, 'True', 'Unknown', 'Unknown');
    expect([outage.outageEndedAt, after(outage, 'True', 'Unknown').outageEndedAt]).toEqual([Infinity, 7]);
  });

  it('by their pods, for an operator that may not read nodes', () => {
    const pods = [pod('a', 'False', 'True'), pod('starting', 'False', 'False')];
    expect(healthAfter(healthy, censusOfPods(pods, 'own'), 7)).toEqual({ lost: new Map([['a', 0]]), outageEndedAt: 0 });
    expect(healthAfter(healthy, censusOfPods([...pods, pod('b', 'False', 'True')], 'own'), 7).outageEndedAt).toBe(
      Infinity,
    );
  });
});
