import { describe, expect, it } from 'vitest';
import { DEFAULTS, World } from './world.ts';

function podsOf(spec: object, { metadata = {}, defaults = {} } = {}) {
  const world = new World(spec, metadata);
  world.context.defaults = { ...DEFAULTS, ...defaults };
  world.start();
  const [driver, executor] = [world.driver, world.executors[0]].map((pod) => {
    const [main] = pod.spec.containers;
    const env = Object.fromEntries(main.env.map(({ name, value }: Record<string, string>) => [name, value]));
    return { ...pod, main, env };
  });
  return { world, driver, executor };
}

describe('a pod', () => {
  it.each([
    [{}, { cpu: '1', memory: '1408Mi' }, { memory: '1408Mi' }],
    [{ cores: 4, memory: '512m' }, { cpu: '4', memory: '896Mi' }, { memory: '896Mi' }],
    [
      { memory: '10g', coreRequest: '500m', coreLimit: 2 },
      { cpu: '500m', memory: '11264Mi' },
      { cpu: '2', memory: '11264Mi' },
    ],
    [{ memory: '1Gi', memoryOverhead: '100', memoryLimit: '2g' }, { cpu: '1', memory: '1124Mi' }, { memory: '2048Mi' }],
    [
      { coreLimit: '200m', gpu: { name: 'a/gpu', quantity: 1 } },
      { cpu: '200m', memory: '1408Mi' },
      { cpu: '200m', 'a/gpu': '1', memory: '1408Mi' },
    ],
  ])('is sized by %j', (executor, requests, limits) => {
    expect(podsOf({ executor }).executor.main.resources).toEqual({ requests, limits });
  });

  it("takes a field over a setting, and a setting over the operator's default", () => {
    const conf = { 'spark.executor.memory': '1g', 'spark.executor.cores': '1', 'spark.eventLog.enabled': 'true' };
    const sparkConf = { 'spark.executor.memory': '2g', 'spark.executor.cores': '2', 'spark.master': 'local' };
    const { driver, executor } = podsOf(
      { sparkConf, hadoopConf: { 'fs.defaultFS': 'hdfs://a' }, executor: { memory: '3g' } },
      { defaults: { conf, defaultCoreRequest: '50m' } },
    );
    expect(JSON.parse(driver.env.HIBANA_CONF)).toMatchObject({
      'spark.executor.memory': '3g',
      'spark.executor.cores': '2',
      'spark.eventLog.enabled': 'true',
      'spark.hadoop.fs.defaultFS': 'hdfs://a',
      'spark.master': 'k8s',
    });
    expect(executor.main.resources.requests.cpu).toBe('50m');
    expect([driver.env.NODE_OPTIONS, executor.env.NODE_OPTIONS]).toEqual(['--max-old-space-size=1024', undefined]);
  });

  it('keeps arguments and settings from expansion', () => {
    const { driver } = podsOf({ arguments: ['$(HOME)', '$$'], sparkConf: { 'my.key': '$(HOME)' } });
    expect(driver.main.args).toEqual(['driver', '/hibana/main.ts', '--', '$$(HOME)', '$$$$']);
    expect(driver.env.HIBANA_CONF).toContain('"$$(HOME)"');
  });

  it('starts from its template, which cannot take over what the operator relies on', () => {
    const template = {
      metadata: { labels: { 'spark-role': 'other', from: 'template' } },
      spec: {
        restartPolicy: 'Always',
        fieldOfNextYear: true,
        containers: [
          { name: 'proxy', image: 'proxy' },
          { name: 'spark-kubernetes-driver', workingDir: '/w', env: [{ name: 'A', value: 'template' }] },
        ],
      },
    };
    const labels = { team: 'bikes', 'kueue.x-k8s.io/queue-name': 'q' };
    const { driver } = podsOf({ driver: { template, env: [{ name: 'A', value: 'field' }] } }, { metadata: { labels } });
    expect(driver.metadata.labels).toMatchObject({ 'spark-role': 'driver', from: 'template', team: 'bikes' });
    expect(driver.metadata.labels).not.toHaveProperty(['kueue.x-k8s.io/queue-name']);
    expect(driver.spec).toMatchObject({
      restartPolicy: 'Never',
      fieldOfNextYear: true,
      containers: [{ workingDir: '/w' }],
    });
    expect(driver.spec.initContainers).toEqual([{ name: 'proxy', image: 'proxy', restartPolicy: 'Always' }]);
    expect(driver.env.A).toBe('field');
  });

  it('may run as root if it is told to', () => {
    expect(podsOf({}).driver.main.securityContext.runAsNonRoot).toBe(true);
    expect(podsOf({ driver: { podSecurityContext: { runAsUser: 0 } } }).driver.main.securityContext.runAsNonRoot).toBe(
      false,
    );
  });

  it('gets only the volumes that it mounts, and shuffles on those named for it', () => {
    const volumes = ['spark-local-dir-a', 'spark-local-dir-b'].map((name) => ({ name, emptyDir: {} }));
    const volumeMounts = volumes.map(({ name }) => ({ name, mountPath: `/${name.at(-1)}` }));
    const { driver, executor } = podsOf({ volumes, executor: { volumeMounts } });
    expect(JSON.parse(executor.env.HIBANA_CONF)['spark.local.dir']).toBe('/a,/b');
    expect(driver.spec.volumes).not.toContainEqual(volumes[0]);
  });

  it('points at the files of typed secrets', () => {
    const secrets = [{ name: 'token', path: '/token', secretType: 'HadoopDelegationToken' }];
    expect(podsOf({ driver: { secrets } }).driver.env.HADOOP_TOKEN_FILE_LOCATION).toBe('/token/hadoop.token');
  });

  it('has a Service whose name fits, however long its own', () => {
    const [a, b] = ['a', 'b'].map(
      (last) => podsOf({}, { metadata: { name: 'n'.repeat(62) + last } }).world.all('services')[0],
    );
    expect(a.metadata.name).toHaveLength(63);
    expect(a.metadata.name).not.toBe(b.metadata.name);
  });
});
