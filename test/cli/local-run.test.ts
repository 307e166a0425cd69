import { describe, expect, it } from 'vitest';
import { planLocalRun } from '../../cli/manifest/local-run.ts';

function plan(spec, { files = [], volumes = {}, args = [], conf = {}, environment = {}, cores = 4 } = {}) {
  const program = spec.mainApplicationFile ? {} : { mainApplicationSource: '1' };
  const application = {
    apiVersion: 'hibana.dev/v1',
    kind: 'SparkApplication',
    metadata: { name: 'job' },
    spec: { ...program, ...spec },
  };
  const exists = (path) => files.includes(path);
  const machine = { manifestFolder: '/work', volumes, cores, environment, exists, temporaryFolder: () => '/scratch' };
  return planLocalRun(application, { args, conf }, machine);
}

const onVolume = (volume, mount = {}) => ({
  volumes: [{ name: 'data', ...volume }],
  executor: { volumeMounts: [{ name: 'data', mountPath: '/data/', ...mount }] },
});
const claim = onVolume({ persistentVolumeClaim: { claimName: 'c' } });

describe("a manifest's program", () => {
  it.each([
    ['local:///app/jobs/a.ts', ['/app/jobs/a.ts', '/work/a.ts'], '/app/jobs/a.ts'],
    ['local:///app/jobs/a.ts', ['/work/a.ts', '/work/jobs/a.ts'], '/work/jobs/a.ts'],
    ['local:///app/jobs/a.ts', ['/work/a.ts'], '/work/a.ts'],
    ['local:///data/a.ts', ['/work/data', '/work/data/a.ts', '/data/a.ts'], '/work/data/a.ts'],
    ['../a.ts', ['/a.ts', '/work/a.ts'], '/a.ts'],
    ['hdfs://namenode/a.ts', [], 'hdfs://namenode/a.ts'],
  ])('%s, among %j, is %s', (mainApplicationFile, files, expected) => {
    expect(plan({ ...claim, mainApplicationFile }, { files }).location).toBe(expected);
  });

  it('is named when it is nowhere', () => {
    expect(() => plan({ mainApplicationFile: 'local:///app/a.ts' })).toThrow(
      /\/app\/a.ts.*no a.ts beside the manifest/,
    );
  });
});

describe('a path on a volume', () => {
  const argumentFor = (spec, machine) => plan({ ...spec, arguments: ['/data/x'] }, machine).args[0];

  it('goes to the named folder, the one beside the manifest, the hostPath, or stays, in that order', () => {
    const hostPath = onVolume({ hostPath: { path: '/host' } });
    const files = ['/mine', '/work/data', '/host', '/data'];
    expect(argumentFor(hostPath, { files, volumes: { data: '/mine' } })).toBe('/mine/x');
    expect(argumentFor(hostPath, { files })).toBe('/work/data/x');
    expect(argumentFor(hostPath, { files: files.slice(2) })).toBe('/host/x');
    expect(argumentFor(hostPath, { files: files.slice(3) })).toBe('/data/x');
  });

  it('follows subPath, and gives an emptyDir a new folder', () => {
    expect(argumentFor(onVolume({ emptyDir: {} }, { subPath: 'part' }), { files: ['/work/data'] })).toBe(
      '/scratch/part/x',
    );
  });

  it('is rewritten in arguments, settings and variables, and nothing else is', () => {
    const untouched = ['/database', 'hdfs://namenode/data/x', 'hdfs:///data/x', 'a/data/x', 'see /data'];
    const run = plan(
      {
        ...claim,
        arguments: ['/data', '--in=/data/a,/data/b', 'file:///data/*', ...untouched],
        sparkConf: { 'spark.eventLog.dir': '/data/logs' },
        driver: { env: [{ name: 'OUT', value: '/data/out' }] },
      },
      { files: ['/work/data'] },
    );
    expect(run.args).toEqual(['/work/data', '--in=/work/data/a,/work/data/b', 'file:///work/data/*', ...untouched]);
    expect(run.conf['spark.eventLog.dir']).toBe('/work/data/logs');
    expect(run.environment).toEqual({ OUT: '/work/data/out' });
  });

  it('asks for --volume when nothing stands in, unless the command line replaces it', () => {
    expect(() => argumentFor(claim, {})).toThrow('--volume data=FOLDER');
    expect(argumentFor(claim, { args: ['/data/y'] })).toBe('/data/y');
  });

  it('refuses a --volume that the manifest or the machine lacks', () => {
    expect(() => plan(claim, { volumes: { date: '/mine' } })).toThrow('no such volume. It has data.');
    expect(() => plan(claim, { volumes: { data: '/mine' } })).toThrow('there is no folder /mine');
  });
});

describe("a manifest's executors", () => {
  const executor = { instances: 10, cores: 2, memory: '512m' };

  it("become threads, up to the machine's cores, with the memory of the executors that they stand for", () => {
    expect(plan({ executor }).conf).toMatchObject({ 'spark.master': 'local[4]', 'spark.executor.memory': '1024m' });
    expect(plan({ executor: { instances: 1 } }).conf['spark.master']).toBe('local[1]');
  });

  it('become one executor when dynamic allocation starts with none', () => {
    const sparkConf = { 'spark.executor.instances': '0', 'spark.dynamicAllocation.enabled': 'true' };
    expect(plan({ sparkConf }).conf['spark.master']).toBe('local[1]');
  });

  it('give way to --master', () => {
    const conf = { 'spark.master': 'local-cluster[2,1,512]' };
    expect(plan({ executor }, { conf }).conf).toMatchObject({ ...conf, 'spark.executor.memory': '512m' });
  });

  it('leave the master to the program when they are not counted', () => {
    expect(plan({ sparkConf: { 'spark.master': 'k8s://https://example' } }).conf).toEqual({ 'spark.app.name': 'job' });
  });
});

it('warns of what only a cluster supplies, unless the shell has it', () => {
  const fromSecret = (name) => ({ name, valueFrom: { secretKeyRef: { name: 's', key: 'k' } } });
  const spec = {
    mainClass: 'Main',
    driver: { env: [fromSecret('SET'), fromSecret('UNSET')], sidecars: [{ name: 'proxy' }] },
  };
  expect(plan(spec, { environment: { SET: 'yes' } }).warnings).toEqual([
    'These fields do nothing in Hibana: spec.mainClass.',
    'Only a cluster supplies these, so the run goes without: the variable UNSET, sidecars.',
  ]);
});
