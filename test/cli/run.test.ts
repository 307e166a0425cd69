import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { CHECKOUT } from '../testbed/test-cluster.ts';
import { folderWith, hibana, manifest } from './command.ts';
import { answersIn, EXTRACT_ANSWERS } from './rides-answers.ts';

const RIDES = join(CHECKOUT, 'examples/rides');

describe('hibana run, with a program', () => {
  it('passes on its arguments untouched, and exits with its code', async () => {
    const folder = folderWith({
      'job.ts': 'console.log(JSON.stringify(process.argv.slice(2))); process.exitCode = 7;',
    });
    const args = ['--help', '--', '$(HOME)', 'two words', ''];
    expect(await hibana(['run', 'job.ts', '--', ...args], folder)).toEqual({
      code: 7,
      stdout: `${JSON.stringify(args)}\n`,
      stderr: '',
    });
  });

  it("hands it the settings, and lets --master win over the program's", async () => {
    const folder = folderWith({
      'job.ts': `import { SparkContext } from 'hibana';
        const sc = new SparkContext({ master: 'local[1]' });
        console.log(sc.master, sc.appName);
        await sc.stop();`,
    });
    const { stdout } = await hibana(['run', 'job.ts', '--master', 'local[2]', '--conf', 'spark.app.name=a=b'], folder);
    expect(stdout).toBe('local[2] a=b\n');
  });

  it("shows the program's own error with its file and line", async () => {
    const folder = folderWith({ 'job.ts': 'enum Mood { Bad }\n\nthrow new Error(`mood ${Mood.Bad}`);' });
    const { code, stderr } = await hibana(['run', 'job.ts'], folder);
    expect(code).toBe(1);
    expect(stderr).toMatch(/^Error: mood 0\n\s+at .*job\.ts:3/);
  });

  it('does not take a program that never finishes for a success', async () => {
    const { code } = await hibana(['run', 'job.ts'], folderWith({ 'job.ts': 'await new Promise(() => {});' }));
    expect(code).toBe(13);
  });

  it('ends quietly when the reader of its output has gone', () => {
    const cwd = folderWith({ 'job.js': "setInterval(() => console.log('line'), 1);" });
    const pipeline = ['-c', '"$0" "$1" run job.js | head -n 1', process.execPath, join(CHECKOUT, 'dist/cli/main.js')];
    expect(spawnSync('sh', pipeline, { cwd, encoding: 'utf8', timeout: 50_000 })).toMatchObject({
      status: 0,
      stdout: 'line\n',
      stderr: '',
    });
  });

  it.each(['await', 'void'])('shows a missing input as one message, from `%s main()`', async (call) => {
    const folder = folderWith({
      'job.ts': `import { SparkContext } from 'hibana';
        async function main() { await new SparkContext({ master: 'local[1]' }).textFile('absent/*.csv').count(); }
        ${call} main();`,
    });
    const { code, stderr } = await hibana(['run', 'job.ts'], folder);
    expect(code).toBe(1);
    expect(stderr).toMatch(/^[^\n]*absent\/\*\.csv[^\n]*\n$/);
  });
});

describe('hibana run, with a manifest', () => {
  it('runs the main job on the extract, from any folder', async () => {
    const { code, stdout, stderr } = await hibana(['run', join(RIDES, 'rides.yaml')], folderWith({}));
    expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
    expect(answersIn(stdout)).toMatchObject(EXTRACT_ANSWERS);
  });

  it('leaves an existing output folder as it is', async () => {
    const folder = folderWith({ 'out/kept': 'earlier work' });
    const { code, stderr } = await hibana(['run', join(RIDES, 'rides.yaml'), '--', join(RIDES, 'data'), 'out'], folder);
    expect(code).toBe(1);
    expect(stderr).toMatch(/^Output folder already exists: .*out\..*\n$/);
    expect(readdirSync(folder, { recursive: true })).toEqual(['out', 'out/kept']);
    expect(readFileSync(join(folder, 'out/kept'), 'utf8')).toBe('earlier work');
  });

  it('runs an inline program with its environment and volumes, and leaves no temporary file', async () => {
    const folder = folderWith({
      'elsewhere/greeting': 'hello',
      'tmp/.keep': '',
      'job.yaml': manifest(`arguments: [/in/greeting]
volumes: [{ name: input, persistentVolumeClaim: { claimName: input } }]
driver:
  env: [{ name: WHO, value: world }]
  volumeMounts: [{ name: input, mountPath: /in }]
mainApplicationSource: |
  import { readFileSync } from 'node:fs';
  const greeting: string = readFileSync(process.argv[2], 'utf8');
  console.log(greeting, process.env.WHO);`),
    });
    const outcome = await hibana(['run', 'job.yaml', '--volume', 'input=elsewhere'], folder, {
      TMPDIR: join(folder, 'tmp'),
    });
    expect(outcome).toEqual({ code: 0, stdout: 'hello world\n', stderr: '' });
    expect(readdirSync(join(folder, 'tmp')).filter((name) => name.startsWith('hibana-run'))).toEqual([]);
  });
});
