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

  it.each(['executor.request.cores', 'driver.limit.cores', 'executor.volumes.emptyDir.v.options.sizeLimit'])(
    'is not made with a bad quantity in %s, and the status names the setting',
    (name) => {
      const mounted = { 'spark.kubernetes.executor.volumes.emptyDir.v.mount.path': '/v' };
      const world = new World({ sparkConf: { ...mounted, [`spark.kubernetes.${name}`]: '2g' } });
      world.settle();
      expect(world.condition('Failed').message).toContain(`spark.kubernetes.${name} is "2g"`);
    },
  );

  it("reads a volume's options as Spark does, and names those that do nothing", () => {
    const prefix = 'spark.kubernetes.executor.volumes.hostPath.v';
    const options = {
      'mount.path': '/v',
      'mount.readOnly': 'True',
      'options.path': '/v',
      'mount.subPathExpr': 'x',
      'options.medium': 'x',
    };
    const sparkConf = Object.fromEntries(Object.entries(options).map(([name, value]) => [`${prefix}.${name}`, value]));
    const { world, executor } = podsOf({ sparkConf });
    expect(executor.main.volumeMounts).toContainEqual({ name: 'v', mountPath: '/v', readOnly: true });
    expect(world.notices.find(({ reason }) => reason === 'FieldsIgnored')!.message).toBe(
      `Hibana ignores ${prefix}.mount.subPathExpr, ${prefix}.options.medium.`,
    );
  });

  it('gets spark.executorEnv.* as variables, and not as settings that the program would call unknown', () => {
    const { driver, executor } = podsOf({ sparkConf: { 'spark.executorEnv.ZONE': 'a' } });
    expect(executor.env.ZONE).toBe('a');
    expect(driver.env.HIBANA_CONF).not.toContain('ZONE');
  });

  it("has a failed init container's log put in its status", () => {
    const { executor } = podsOf({ executor: { initContainers: [{ name: 'fetch' }] } });
    expect(executor.spec.initContainers[0].terminationMessagePolicy).toBe('FallbackToLogsOnError');
  });

  it('shares its process namespace only if its own role says so', () => {
    const { driver, executor } = podsOf({ executor: { shareProcessNamespace: true } });
    expect([driver.spec.shareProcessNamespace, executor.spec.shareProcessNamespace]).toEqual([undefined, true]);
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

  it("takes Spark's settings for its labels, node, secrets and account, under its own fields", () => {
    const settings = {
      'driver.label.team': 'setting',
      'executor.label.which': '{{EXECUTOR_ID}}',
      'executor.annotation.example.com/note': 'n',
      'node.selector.pool': 'batch',
      'executor.node.selector.pool': 'spot',
      'driver.secrets.keytab': '/keys',
      'executor.secretKeyRef.PASSWORD': 'database:password',
      'driverEnv.COLOUR': 'teal',
      'authenticate.driver.serviceAccountName': 'etl',
      'container.image.pullSecrets': 'a, b',
      'driver.service.label.tier': 'ui',
      'kerberos.krb5.configMapName': 'realm',
      'kerberos.tokenSecret.name': 'tokens',
      'kerberos.tokenSecret.itemKey': 'hdfs',
      'allocation.batch.size': '10',
    };
    const sparkConf = Object.fromEntries(
      Object.entries(settings).map(([name, value]) => [`spark.kubernetes.${name}`, value]),
    );
    const { world, driver, executor } = podsOf({ sparkConf, driver: { labels: { team: 'field' } } });
    expect(driver).toMatchObject({
      metadata: { labels: { team: 'field' } },
      spec: {
        nodeSelector: { pool: 'batch' },
        serviceAccountName: 'etl',
        imagePullSecrets: [{ name: 'a' }, { name: 'b' }],
      },
      env: {
        COLOUR: 'teal',
        KRB5_CONFIG: '/etc/hibana/kerberos/krb5.conf',
        HADOOP_TOKEN_FILE_LOCATION: '/etc/hibana/hadoop-tokens/hdfs',
      },
    });
    expect(driver.main.volumeMounts.map(({ mountPath }) => mountPath)).toEqual(
      expect.arrayContaining(['/keys', '/etc/hibana/kerberos', '/etc/hibana/hadoop-tokens']),
    );
    expect(executor).toMatchObject({
      metadata: { labels: { which: '1' }, annotations: { 'example.com/note': 'n' } },
      spec: { nodeSelector: { pool: 'spot' }, serviceAccountName: 'etl' },
    });
    expect(executor.main.env).toContainEqual({
      name: 'PASSWORD',
      valueFrom: { secretKeyRef: { name: 'database', key: 'password' } },
    });
    expect(world.all('services')[0].metadata.labels.tier).toBe('ui');
    expect(world.notices.find(({ reason }) => reason === 'FieldsIgnored')!.message).toBe(
      'Hibana ignores spark.kubernetes.allocation.batch.size.',
    );
  });

  it.each([
    [{ driver: { serviceAccount: 'd' } }, 'd'],
    [{ driver: { template: { spec: { serviceAccountName: 'd' } } } }, 'd'],
    [{ driver: { serviceAccount: 'd' }, executor: { template: { spec: { serviceAccountName: 'e' } } } }, 'e'],
    [{}, undefined],
  ])("of an executor falls back to the driver's service account: %j", (spec, account) => {
    expect(podsOf(spec).executor.spec.serviceAccountName).toBe(account);
  });

  it("gets the chart's defaults under its own values", () => {
    const pods = {
      labels: { a: 'chart', b: 'chart' },
      annotations: { c: 'chart' },
      nodeSelector: { pool: 'jobs' },
      tolerations: [{ key: 'jobs' }],
      priorityClassName: 'low',
    };
    const { driver, executor } = podsOf(
      { driver: { labels: { a: 'own' }, tolerations: [{ key: 'own' }], priorityClassName: 'high' } },
      { defaults: { pods } },
    );
    expect(driver.metadata).toMatchObject({ labels: { a: 'own', b: 'chart' }, annotations: { c: 'chart' } });
    expect(driver.spec).toMatchObject({ tolerations: [{ key: 'jobs' }, { key: 'own' }], priorityClassName: 'high' });
    expect(executor.spec).toMatchObject({ nodeSelector: { pool: 'jobs' }, priorityClassName: 'low' });
  });

  it("on the node's network uses the cluster's DNS, unless its template says otherwise", () => {
    const { driver, executor } = podsOf({
      driver: { hostNetwork: true },
      executor: { template: { spec: { hostNetwork: true, dnsPolicy: 'Default' } } },
    });
    expect([driver.spec.dnsPolicy, executor.spec.dnsPolicy]).toEqual(['ClusterFirstWithHostNet', 'Default']);
  });

  it('keeps the name that the network policy admits on a metrics port that is renamed', () => {
    const { executor } = podsOf({ monitoring: { prometheus: { port: 9000, portName: 'jmx' } } });
    expect(executor.main.ports.slice(1)).toEqual(['jmx', 'metrics'].map((name) => ({ name, containerPort: 9000 })));
  });

  it("has an Ingress with the chart's annotations and TLS", () => {
    const ingressUrlFormat = '{{$appName}}.example.com';
    const defaults = {
      ingressUrlFormat,
      ingressAnnotations: { a: '{{$appNamespace}}' },
      ingressTls: [{ hosts: [ingressUrlFormat] }],
    };
    const { world } = podsOf({ sparkUIOptions: { ingressAnnotations: { b: 'own' } } }, { defaults });
    expect(world.all('ingresses')).toMatchObject([
      { metadata: { annotations: { a: 'team', b: 'own' } }, spec: { tls: [{ hosts: ['job.example.com'] }] } },
    ]);
    expect(world.status.driverInfo.webUIIngressAddress).toBe('https://job.example.com');
  });

  it('has a Service whose name fits, however long its own', () => {
    const [a, b] = ['a', 'b'].map(
      (last) => podsOf({}, { metadata: { name: 'n'.repeat(62) + last } }).world.all('services')[0],
    );
    expect(a.metadata.name).toHaveLength(63);
    expect(a.metadata.name).not.toBe(b.metadata.name);
  });
});
