import { once } from 'node:events';
import { createServer } from 'node:https';
import { describe, expect, it } from 'vitest';
import { application, attempt, hostAddress, IMAGES, kubectl, program, useNamespace, waitFor } from './support/index.ts';
import {
  condition,
  NO_EXECUTORS,
  objectsMade,
  operatorMetrics,
  patchSpec,
  waitForEvent,
  waitForExecutors,
  waitForStatus,
} from './support/operator.ts';
import { useWitness } from './support/operator-witness.ts';

describe.concurrent('an application', () => {
  const namespace = useNamespace('lifecycle');
  const witness = useWitness();
  const apply = (name: string, mainApplicationSource: string, spec = {}) =>
    namespace.apply(application(name, { mainApplicationSource, ...spec }));

  it('needs only a program, shows its progress, and leaves only its driver pod', async () => {
    const mainApplicationSource = program(
      `console.log(await sc.range(0, 9, 1, 3).count());\n${witness.hold('plain')};`,
    );
    await namespace.apply({ ...application('plain', {}), spec: { mainApplicationSource } });
    const running = await waitForStatus(namespace, 'plain', 'progress', (status) => status.progress?.tasks === 3);
    expect(await namespace.kubectl(['get', 'sparkapp', 'plain'])).toMatch(/RUNNING +Running +3\/3 tasks +1 +1/);
    const service = await namespace.get('service', 'plain-ui-svc');
    expect(running.status.driverInfo.webUIAddress).toBe(`${service.spec.clusterIP}:4040`);
    const route = `/api/v1/namespaces/${namespace.name}/services/plain-ui-svc:4040/proxy/api/v1/applications`;
    expect(await kubectl(['get', '--raw', route])).toContain(running.status.sparkApplicationId);
    const { spec } = await namespace.get('pod', 'plain-driver');
    expect(spec).toMatchObject({ automountServiceAccountToken: false, enableServiceLinks: false });

    witness.release('plain');
    await namespace.kubectl(['wait', 'sparkapp/plain', '--for=condition=Complete', '--timeout=120s']);
    const { status } = await namespace.get('sparkapp', 'plain');
    expect(Object.values(status.executorState)).toEqual(['COMPLETED']);
    await waitFor('the rest to go', async () => (await objectsMade(namespace, 'plain')).join() === 'Pod/plain-driver');
    expect(await operatorMetrics()).toContain(
      `hibana_finished_application_tasks{namespace="${namespace.name}",application="plain",state="COMPLETED"} 3`,
    );
  });

  it("runs kubeflow's manifest, with its pod settings, and warns of what it ignores", async () => {
    const data = { 'core-site.xml': '<configuration/>', 'spark-defaults.conf': 'spark.default.parallelism  7' };
    await namespace.apply({ apiVersion: 'v1', kind: 'ConfigMap', metadata: { name: 'settings' }, data });
    await apply(
      'spark-pi',
      program(`
        const fs = await import('node:fs');
        const colour = await sc.parallelize([1], 1).map(() => process.env.COLOUR).first();
        const { HADOOP_CONF_DIR } = process.env;
        const files = [fs.readFileSync('/work/note', 'utf8'), fs.readFileSync(HADOOP_CONF_DIR + '/core-site.xml', 'utf8')];
        console.log(JSON.stringify([colour, sc.defaultParallelism, ...files]));`),
      {
        type: 'Scala',
        mode: 'cluster',
        mainClass: 'org.apache.spark.examples.SparkPi',
        sparkVersion: '4.0.0',
        hadoopConfigMap: 'settings',
        sparkConfigMap: 'settings',
        volumes: [{ name: 'work', emptyDir: {} }],
        driver: {
          labels: { team: 'bikes' },
          coreLimit: '1200m',
          tolerations: [{ key: 'spot', operator: 'Exists' }],
          securityContext: { readOnlyRootFilesystem: true },
          volumeMounts: [{ name: 'work', mountPath: '/work' }],
          initContainers: [
            {
              name: 'prepare',
              image: IMAGES.runtime,
              command: ['node', '-e', "fs.writeFileSync('/w/note', 'prepared')"],
              volumeMounts: [{ name: 'work', mountPath: '/w' }],
            },
          ],
          // It never ends by itself, and must not hold the application up.
          sidecars: [{ name: 'forever', image: IMAGES.runtime, command: ['sleep', '9999'] }],
          terminationGracePeriodSeconds: 1,
        },
        executor: { template: { spec: { containers: [{ name: 'main', env: [{ name: 'COLOUR', value: 'teal' }] }] } } },
      },
    );
    await namespace.waitForState('spark-pi', 'COMPLETED');
    expect(await namespace.driverLog('spark-pi')).toContain('["teal",7,"prepared","<configuration/>"]');
    const { metadata, spec } = await namespace.get('pod', 'spark-pi-driver');
    expect(metadata.labels).toMatchObject({ team: 'bikes', 'spark-role': 'driver' });
    expect(spec.containers[0].resources.limits).toEqual({ cpu: '1200m', memory: '896Mi' });
    expect(spec.tolerations).toContainEqual({ key: 'spot', operator: 'Exists' });
    await waitForEvent(namespace, 'spark-pi', /^Warning FieldsIgnored .*spec\.type, spec\.mainClass/);
  });

  it('gets its arguments as written, and its program up to 1 MiB, under a name of 63 characters', async () => {
    const name = 'n'.repeat(63);
    const args = ['$(HIBANA_POD_IP)', '$$', '; exit 1', '--help', '--', '', 'é "q"'];
    const mainApplicationSource = 'console.log(JSON.stringify(process.argv.slice(2))); //'.padEnd(2 ** 20, 'x');
    const manifest = application(name, { mainApplicationSource, arguments: args, ...NO_EXECUTORS });
    await namespace.kubectl(['create', '--filename=-'], { input: JSON.stringify(manifest) });
    await namespace.waitForState(name, 'COMPLETED');
    expect(await namespace.driverLog(name)).toContain(JSON.stringify(args));
  });

  it('fetches its program over HTTPS', async ({ onTestFinished }) => {
    const subject = ['-subj', '/CN=programs', '-addext', `subjectAltName=IP:${hostAddress()}`];
    const { stdout: pem } = await attempt([
      'openssl',
      'req',
      '-x509',
      '-newkey',
      'rsa:2048',
      '-nodes',
      '-keyout',
      '-',
      ...subject,
    ]);
    const server = createServer({ key: pem, cert: pem }, (_, response) =>
      response.end('console.log("fetched" as string);'),
    );
    await once(server.listen(0, hostAddress()), 'listening');
    onTestFinished(() => void server.close());
    const data = { 'ca.pem': pem.slice(pem.indexOf('-----BEGIN CERTIFICATE')) };
    await namespace.apply(
      { apiVersion: 'v1', kind: 'ConfigMap', metadata: { name: 'trust' }, data },
      application('remote', {
        mainApplicationFile: `https://${hostAddress()}:${server.address().port}/job.ts?version=1`,
        driver: { configMaps: [{ name: 'trust', path: '/trust' }], envVars: { NODE_EXTRA_CA_CERTS: '/trust/ca.pem' } },
        ...NO_EXECUTORS,
      }),
    );
    await namespace.waitForState('remote', 'COMPLETED');
    expect(await namespace.driverLog('remote')).toContain('fetched');
  });

  it('may make several contexts in a row', async () => {
    await apply(
      'twice',
      `import { SparkContext } from 'hibana';
      for (const n of [3, 4]) {
        const sc = new SparkContext();
        console.log('count', await sc.range(n).count());
        await sc.stop();
      }`,
    );
    const { status } = await namespace.waitForState('twice', 'COMPLETED');
    expect(await namespace.driverLog('twice')).toMatch(/count 3[^]*count 4/);
    expect(status.progress.jobs).toBe(2);
    expect(status.executorFailures).toBeUndefined();
  });

  it.each([
    ['throws', { mainApplicationSource: "throw new Error('No context yet');" }, /No context yet[^]*main\.ts:1/],
    ['exits', { mainApplicationSource: "console.error('Bad input'); process.exit(3);" }, /code 3: Bad input/],
    ['missing', { mainApplicationFile: 'local:///app/nothing.ts' }, /\/app\/nothing\.ts/],
  ])('whose program %s is FAILED with the cause', async (name, spec, message) => {
    await namespace.apply(application(name, { ...spec, ...NO_EXECUTORS }));
    const failed = await namespace.waitForState(name, 'FAILED');
    expect(failed.status.applicationState.errorMessage).toMatch(message);
    expect(condition(failed, 'Failed').status).toBe('True');
  });

  it('is retried under OnFailure until it succeeds', async () => {
    const restartPolicy = { type: 'OnFailure', onFailureRetries: 2, onFailureRetryInterval: 1 };
    await apply('retried', `process.exit(${witness.note('retried')} < 2 ? 1 : 0);`, { restartPolicy, ...NO_EXECUTORS });
    const { status } = await namespace.waitForState('retried', 'COMPLETED');
    expect([status.executionAttempts, witness.count('retried')]).toEqual([2, 2]);
  });

  it('runs again after an edit, while running and when finished, and then expires', async () => {
    await apply('edited', `${witness.hold('edited')}; console.log(process.argv[2]);`, NO_EXECUTORS);
    await witness.reached('edited');
    await patchSpec(namespace, 'edited', { arguments: ['second'] });
    await witness.reached('edited', 2);
    witness.release('edited');
    await namespace.waitForState('edited', 'COMPLETED');
    expect(await namespace.driverLog('edited')).toContain('second');

    await patchSpec(namespace, 'edited', { arguments: ['third'], timeToLiveSeconds: 1 });
    await waitFor('it to expire', async () => !(await namespace.get('sparkapp', 'edited')));
    expect(witness.count('edited')).toBe(3);
  });

  it('gives up its pods while suspended, and starts afresh', async () => {
    await apply('paused', `${witness.hold('paused')};`);
    await witness.reached('paused');
    await patchSpec(namespace, 'paused', { suspend: true });
    await namespace.waitForState('paused', 'SUSPENDED');
    await waitFor('nothing to be left', async () => (await objectsMade(namespace, 'paused')).length === 0);
    witness.release('paused');
    await patchSpec(namespace, 'paused', { suspend: false });
    await namespace.waitForState('paused', 'COMPLETED');
    expect(witness.count('paused')).toBe(2);
  });

  it('is resized by kubectl scale and by an edit, within the same run', async () => {
    await apply('scaled', program(`${witness.hold('scaled')};\nconsole.log(await sc.range(5).count());`), {
      executor: { instances: undefined },
    });
    await witness.reached('scaled');
    await namespace.kubectl(['scale', 'sparkapp/scaled', '--replicas=2']);
    const [first] = await waitForExecutors(namespace, 'scaled', 2);
    await patchSpec(namespace, 'scaled', { executor: { instances: 1 } });
    expect(await waitForExecutors(namespace, 'scaled', 1)).toEqual([first]);
    witness.release('scaled');
    await namespace.waitForState('scaled', 'COMPLETED');
    expect(witness.count('scaled')).toBe(1);
  });

  it('is stopped at its active deadline, and keeps its log', async () => {
    const source = `console.log('started'); ${witness.hold('overdue')};`;
    await apply('overdue', source, { activeDeadlineSeconds: 25, restartPolicy: { type: 'Always' }, ...NO_EXECUTORS });
    const failed = await namespace.waitForState('overdue', 'FAILED');
    expect(condition(failed, 'Failed').reason).toBe('DeadlineExceeded');
    await waitFor(
      'the driver to stop',
      async () => (await namespace.get('pod', 'overdue-driver')).status.phase === 'Failed',
    );
    expect(await namespace.driverLog('overdue')).toContain('started');
  });

  it('is not taken for lost when its driver drops out of the watch', async () => {
    await apply('unlabelled', `${witness.hold('unlabelled')};`, NO_EXECUTORS);
    await witness.reached('unlabelled');
    await namespace.kubectl(['label', 'pod', 'unlabelled-driver', 'app.kubernetes.io/managed-by-']);
    witness.release('unlabelled');
    await namespace.waitForState('unlabelled', 'COMPLETED');
  });

  it('fails when its driver is deleted', async () => {
    await apply('orphaned', `${witness.hold('orphaned')};`, NO_EXECUTORS);
    await witness.reached('orphaned');
    await namespace.kubectl(['delete', 'pod', 'orphaned-driver']);
    const { status } = await namespace.waitForState('orphaned', 'FAILED');
    expect(status.applicationState.errorMessage).toContain('deleted');
  });
});
