import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { folderWith } from '../cli/command.ts';
import { COUNTER_ARGUMENTS, COUNTER_PROJECT, COUNTER_RESULT } from '../cli/counter-project.ts';
import {
  application,
  attempt,
  CHECKOUT,
  cluster,
  HIBANA,
  IMAGES,
  start,
  useNamespace,
  waitFor,
} from './support/index.ts';

describe('hibana submit', () => {
  const namespace = useNamespace('submit');
  const command = (...args: string[]) => [...HIBANA, 'submit', '--namespace', namespace.name, ...args];
  const submit = (cwd: string, ...args: string[]) => attempt(command(...args), { cwd });

  it('runs a program of two files and a package with private fields, and gives its output and exit code', async () => {
    const flags = ['--executors', '2', '--memory', '512m', '--', ...COUNTER_ARGUMENTS];
    const outcome = await submit(folderWith(COUNTER_PROJECT), 'src/main.ts', ...flags);
    expect(outcome, outcome.stderr).toMatchObject(COUNTER_RESULT);
    expect(outcome.stderr).toMatch(/^main-\w+: FAILED/m);
  });

  it('takes a real package from npm, used inside a task', async () => {
    const folder = folderWith({
      'job.ts': `import { SparkContext } from 'hibana';
        import { parse } from 'yaml';
        const sc = new SparkContext();
        console.log(await sc.parallelize(['a: 1', 'a: 2']).map((text) => parse(text).a).sum());
        await sc.stop();`,
    });
    const outcome = await submit(CHECKOUT, join(folder, 'job.ts'));
    expect(outcome, outcome.stderr).toMatchObject({ code: 0, stdout: '3\n' });
  });

  it('runs a manifest whose image was made by the example Dockerfile, and does not replace it', async () => {
    const folder = folderWith(COUNTER_PROJECT);
    const image = 'localhost/hibana-example:test';
    const dockerfile = join(CHECKOUT, 'examples/Dockerfile');
    await cluster.loadImage({
      tag: image,
      dockerfile,
      context: folder,
      buildArguments: [`RUNTIME_IMAGE=${IMAGES.runtime}`],
    });
    const spec = { image, mainApplicationFile: 'local:///app/src/main.ts', arguments: COUNTER_ARGUMENTS };
    const manifests = folderWith({ 'job.json': JSON.stringify(application('baked', spec)) });

    const outcome = await submit(manifests, 'job.json');
    expect(outcome, outcome.stderr).toMatchObject(COUNTER_RESULT);
    const again = await submit(manifests, 'job.json');
    expect(again).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('There is already a SparkApplication baked'),
    });
  });

  it('shows the log as it is written, and leaves the job running at Ctrl-C', async () => {
    const cwd = folderWith({ 'wait.ts': "console.log('started');\nsetInterval(() => {}, 1000);" });
    const { child, output, outcome } = start(command('wait.ts', '--name', 'waits'), { cwd });
    await waitFor('the first line', () => output.stdout === 'started\n');
    child.kill('SIGINT');
    expect(await outcome).toMatchObject({ code: 130, stderr: expect.stringContaining('waits is still running') });
    await namespace.waitForState('waits', 'RUNNING');
  });

  it('gives the result when the reader of its output has gone', async () => {
    const cwd = folderWith({ 'job.ts': "console.log('unread');\nprocess.exitCode = 4;" });
    const { child, outcome } = start(command('job.ts'), { cwd });
    child.stdout.destroy();
    expect(await outcome).toMatchObject({ code: 4, stderr: expect.not.stringContaining('EPIPE') });
  });

  it('says why a job waits, and ends when it is deleted', async () => {
    const cwd = folderWith({
      'job.json': JSON.stringify(application('huge', { mainApplicationSource: '1', driver: { coreRequest: '900' } })),
    });
    const { output, outcome } = start(command('job.json'), { cwd });
    await waitFor("the scheduler's reason", () => output.stderr.includes('Insufficient cpu'));
    await namespace.kubectl(['delete', 'sparkapplications.hibana.dev', 'huge']);
    expect(await outcome).toMatchObject({ code: 1, stderr: expect.stringContaining('huge was deleted') });
  });

  it('names a namespace that does not exist', async () => {
    const outcome = await submit(folderWith({ 'job.ts': '' }), 'job.ts', '--namespace', 'no-such-namespace');
    expect(outcome).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/^The cluster has no namespace no-such-namespace\..*\n$/),
    });
  });
});
