// What a platform does every day, none of which may end a healthy job.
import { describe, expect, it } from 'vitest';
import { checkDefaults } from '../../operator/check-defaults.ts';
import { timestamp } from '../../operator/kube/objects.ts';
import { DEFAULTS, unschedulable, World } from './world.ts';

const DAY = 86_400;

function replaceExecutor(world: World) {
  world.exit(world.executors[0], 1);
  world.settle();
  return world.executors[0];
}

describe('new defaults', () => {
  const changed = {
    ...DEFAULTS,
    conf: { 'spark.dynamicAllocation.maxExecutors': '1', 'spark.executor.memory': '9g' },
    pods: { labels: { since: 'upgrade' } },
  };
  const dynamic = { dynamicAllocation: { enabled: true, minExecutors: 2 }, restartPolicy: { type: 'Always' } };

  it('leave a run as it began, and a next run that they would break waits for them to be mended', () => {
    const world = new World(dynamic).start();
    const { resources } = world.executors[0].spec.containers[0];
    world.context.defaults = changed;
    replaceExecutor(world);
    expect(world.executors.map((pod) => pod.spec.containers[0].resources)).toEqual([resources, resources]);
    expect(world.executors[1].metadata.labels.since).toBeUndefined();

    world.exit(world.driver, 0);
    world.pass(DAY);
    expect([world.state, world.condition('Running').reason]).toEqual(['PENDING_RERUN', 'InvalidDefaults']);
    world.context.defaults = DEFAULTS;
    world.settle();
    expect(world.state).toBe('SUBMITTED');
  });

  it('and corrections leave alone a run that the first release began', () => {
    const world = new World({ ...dynamic, driver: { serviceAccount: 'etl' } }).start();
    delete world.status.defaults;
    world.context.driverConf = { 'spark.executor.memory': '2g', 'spark.master': 'k8s' };
    world.context.defaults = changed;
    replaceExecutor(world);
    const { spec, metadata } = world.executors[1];
    expect([spec.containers[0].resources.limits.memory, spec.serviceAccountName, metadata.labels.since]).toEqual([
      '2432Mi',
      undefined,
      undefined,
    ]);
  });

  it.each([
    [
      { conf: { 'spark.executor.failuresValidityInterval': '10 minutes' } },
      /jobs\.sparkConf.*failuresValidityInterval/,
    ],
    [{ conf: { 'spark.task.maxFailures': 'many' } }, /spark\.task\.maxFailures/],
    [{ conf: { 'spark.kubernetes.driver.label.team': 'two words' } }, /driver\.labels\.team/],
    [{ conf: { 'spark.kubernetes.executor.request.cores': 'half' } }, /request\.cores/],
    [{ pods: { tolerations: [{ key: 'spot', efect: 'NoSchedule' }] } }, /jobs\.pods\.tolerations\.0.*efect/],
    [{ pods: { nodeSelector: { 'a b': 'c' } } }, /nodeSelector\.a b.*expected a key/],
    [{ pods: { priorityClassName: 'Very High' } }, /priorityClassName.*lower-case/],
    [{ ingressTls: [{ host: 'a' }] }, /jobs\.ingress\.tls/],
    [{ ingressTls: [{ secretName: '{{$name}}-tls' }] }, /tls\.0\.secretName.*placeholders/],
    [{ ingressUrlFormat: 'example.com/{{$app}}' }, /urlFormat.*placeholders/],
    [{ ingressUrlFormat: 'https://example.com:8443/{{$appName}}' }, /urlFormat.*lower-case/],
  ])('that are bad stop the operator from starting: %j', (bad, words) => {
    expect(() => checkDefaults(changed)).not.toThrow();
    expect(() => checkDefaults({ ...changed, ...bad })).toThrow(words);
  });

  it.each(['', '{{ $appName }}.example.com', 'https://example.com/{{$appNamespace}}/{{$appName}}/', '/{{$appName}}'])(
    'may have the Ingress format "%s"',
    (ingressUrlFormat) => {
      const ingressTls = [{ hosts: ['*.example.com'], secretName: '{{$appName}}-tls' }];
      expect(() => checkDefaults({ ...DEFAULTS, ingressUrlFormat, ingressTls })).not.toThrow();
    },
  );
});

describe('a drain', () => {
  it('is held up only by a driver whose program has started', () => {
    const world = new World();
    world.context.defaults = { ...DEFAULTS, driverDisruptionBudget: true };
    world.settle();
    world.run(world.driver);
    world.report({});
    expect([world.state, world.all('poddisruptionbudgets')]).toEqual(['SUBMITTED', []]);
    world.run(world.executors[0]);
    world.carryOut(world.plan());
    expect([world.state, world.all('poddisruptionbudgets').length]).toEqual(['RUNNING', 1]);
  });

  it('that evicts a driver before its container exists gives it another pod', () => {
    const world = new World();
    world.settle();
    world.driver.metadata.deletionTimestamp = timestamp(world.now + 30_000);
    world.driver.status.conditions = [{ type: 'DisruptionTarget', status: 'True', reason: 'EvictionByEvictionAPI' }];
    world.settle();
    world.objects.delete('pods/job-driver');
    world.settle();
    expect([world.state, world.status.runs, world.status.executionAttempts]).toEqual(['SUBMITTED', 2, 1]);
  });
});

describe('a running job', () => {
  it('reports a refused executor, and tries again', () => {
    const world = new World().start();
    world.context.refusals = {
      executor: { kind: 'final', message: 'denied by policy', at: world.now, since: world.now },
    };
    world.edit({ executor: { instances: 2 } });
    expect(world.status.applicationState).toEqual({ state: 'RUNNING', errorMessage: 'denied by policy' });
    world.wake();
    expect(world.executors).toHaveLength(2);
  });

  it("is not failed for the operator's own bug", () => {
    const world = new World().start();
    world.context.link = { report: { released: [] } };
    expect(() => world.plan()).toThrow(TypeError);
  });

  it('is not failed by an operator that cannot use its settings, and its result counts', () => {
    const world = new World().start();
    world.status.defaults = JSON.stringify({ conf: { 'spark.executor.cores': 'once valid' } });
    expect(() => world.plan()).toThrow(/left as it is.*spark\.executor\.cores/);
    world.exit(world.driver, 0);
    world.settle();
    expect(world.state).toBe('COMPLETED');
  });

  it('does not count the time for which the operator was down against its deadline', () => {
    const world = new World({ startDeadlineSeconds: 30 }).start();
    replaceExecutor(world);
    world.now += DAY * 1000;
    world.context.link = {};
    world.settle();
    world.report({});
    expect(world.state).toBe('RUNNING');
  });

  it('is failed by executors that keep leaving unasked, which are replaced ever more slowly', () => {
    const world = new World().start();
    const started = world.now;
    for (let id = 1; world.state === 'RUNNING'; id++) {
      while (world.executors.length === 0) world.wake();
      world.exit(world.executors[0], 0, { finishedAt: timestamp(world.now) });
      world.report({ lost: [{ id: String(id), message: 'Different releases.' }] });
    }
    expect(world.condition('Failed').message).toMatch(/^6 executors failed.*without being asked\. Different releases/);
    expect(world.now - started).toBe(7000);
  });

  it("keeps a failed executor's pod until its driver can hear the last lines", () => {
    const world = new World().start();
    world.context.link = {};
    world.exit(world.executors[0], 1, { message: 'Error: no such addon' });
    expect(world.settle().link!.briefing.executors).toMatchObject([{ id: '1', lastLines: 'Error: no such addon' }]);
    expect(world.report({}).link!.briefing.executors).toMatchObject([{ id: '2' }]);
  });

  it('that keeps its executors ends those that are released or scaled away, and deletes none', () => {
    const world = new World({ executor: { instances: 3, deleteOnTermination: false } }).start();
    const stopped = () => world.executors.map(({ spec }) => spec.activeDeadlineSeconds === 1);
    world.edit({ executor: { instances: 2, deleteOnTermination: false } });
    world.report({ wantedExecutors: 0, released: ['1', '2'] }, { 1: world.now, 2: world.now });
    expect(stopped()).toEqual([false, false, true]);
    world.context.link = { error: 'the driver hung up', downSince: world.now };
    world.pass(2);
    expect(stopped()).toEqual([false, false, true]);
    world.exit(world.executors[0], 0);
    world.exit(world.driver, 0);
    world.pass(60);
    expect([world.state, stopped()]).toEqual(['COMPLETED', [false, true, true]]);
  });
});

describe('an application that waits for room', () => {
  const waits = [
    ['on full nodes', unschedulable('1 Insufficient cpu')],
    ['for a node pool with no nodes yet', unschedulable("didn't match Pod's node affinity")],
    ['behind a gate', unschedulable('blocked due to non-empty scheduling gates', 'SchedulingGated')],
  ] as const;

  /** Holds up each pod of the role for `seconds`, and gives the states that the application went through. */
  function holdUp(world: World, role: string, status: object, seconds: number) {
    const states = new Set();
    for (let passed = 0; passed < seconds && world.state !== 'FAILED'; passed += 10) {
      world.pass(10);
      for (const pod of world.all('pods').filter(({ spec }) => !spec.nodeName)) {
        if (pod.metadata.labels['spark-role'] === role) pod.status = status;
        else world.run(pod);
      }
      states.add(world.plan().state).add(world.state);
    }
    return states;
  }

  describe.each(['driver', 'executor'])('for its %s', (role) => {
    it.each(waits)('goes on waiting %s, in no state that Airflow takes for started', (_, status) => {
      const world = new World();
      expect([undefined, 'SUBMITTED']).toEqual(expect.arrayContaining([...holdUp(world, role, status, 1500)]));
      expect(world.notices.map(({ message }) => message).join()).toContain(status.conditions[0].message);
    });

    it.each(waits)('fails %s at the deadline that it states, however often it stepped aside', (_, status) => {
      const world = new World({ startDeadlineSeconds: 300 });
      holdUp(world, role, status, 290);
      expect(world.state).not.toBe('FAILED');
      holdUp(world, role, status, 20);
      expect(world.condition('Failed').reason).toBe('StartDeadlineExceeded');
    });
  });

  it('names a scheduler that never takes up its pod', () => {
    const world = new World({ driver: { schedulerName: 'volcano' }, startDeadlineSeconds: 30 });
    world.carryOut(world.plan());
    expect(world.condition('Scheduled').message).toContain('scheduler volcano');
    expect(world.carryOut(world.plan()), 'a second write').toBe(false);
    world.pass(31);
    expect(world.condition('Failed').message).toMatch(/did not start.*scheduler volcano/);
  });

  it('keeps its pending pods when stepping aside is off', () => {
    const world = new World();
    world.context.defaults = { ...DEFAULTS, stepAside: false };
    holdUp(world, 'executor', waits[0][1], 1500);
    expect([world.status.runs, world.all('pods').length]).toEqual([1, 2]);
  });

  it('goes on waiting for a replacement, once it runs', () => {
    const world = new World().start();
    replaceExecutor(world).status = waits[0][1];
    world.pass(DAY);
    expect(world.status.applicationState).toEqual({
      state: 'RUNNING',
      errorMessage: expect.stringContaining('Insufficient'),
    });
  });
});
