import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { expect, onTestFinished, test, vi } from 'vitest';
import { folderWith, HIBANA, installedNodes, runIn } from '../closure/project.ts';

const SHELL = [HIBANA, 'shell', '--master', 'local[1]'];
const hasScript = spawnSync('script', ['--version']).stdout?.includes('util-linux');

test.each(installedNodes())('piped input, on Node $major', async ({ node }) => {
  const input = `
    import { half } from './half';
    let rate: number = await Promise.resolve(3);
    class Fare {
      constructor(public minutes: number) {}
      get price() { return this.minutes * rate; }
    }
    function price(minutes: number) { return discount(new Fare(minutes).price); }
    const discount = (amount: number) => amount;
    sc.range(1, 3)
      // The statement was whole without the next line.
      .map(price)
      .collect()
    const discount = half;
    class Fare { price = 100; }
    sc.range(1, 2).map(price)
    { process: 'first' }
    const process = (text: string) => \`\${text}
    !\`.replace(/\\s/g, '');
    sc.parallelize([_.process]).map((text) => process(text)).first()
    sc.range(1, 2).map(price).collect()`;
  const folder = folderWith({ 'half.ts': 'export const half = (n: number) => n / 2;' });
  const { code, stdout, stderr } = await runIn(folder, node, SHELL, input);
  expect(stdout.split('\n'), stderr).toEqual([
    '[ 3, 6 ]',
    expect.stringMatching(/^RDD\[\d+\] at map at input-\d+:1$/),
    "{ process: 'first' }",
    "'first!'",
    '[ 50 ]',
    '',
  ]);
  expect(code).toBe(0);
});

test('errors name the line, the shell goes on, and the exit code tells', async () => {
  const input = `let = = 1\nsc.range(0, 1).map(() => {\n\n  throw new Error('bad row');\n}).count()\n1 + 1\n[1,`;
  const { code, stdout, stderr } = await runIn(folderWith(), process.execPath, SHELL, input);
  expect(stderr).toMatch(/SyntaxError: input-1:1:7.*bad row.*input-2:3:9.*Unexpected end of file/s);
  expect(stderr).not.toContain('dist/');
  expect([stdout, code]).toEqual(['2\n', 1]);
});

/** `script` gives the shell a real terminal. */
function openTerminal(folder) {
  const command = `stty cols 200; exec ${[process.execPath, ...SHELL].map((part) => `'${part}'`).join(' ')}`;
  const env = { ...process.env, TERM: 'xterm', SHELL: '/bin/sh', HIBANA_HISTORY: join(folder, 'history') };
  const child = spawn('script', ['--quiet', '--return', '--command', command, '/dev/null'], { cwd: folder, env });
  onTestFinished(() => void child.kill());
  let screen = '';
  child.stdout.on('data', (chunk) => (screen += chunk));
  return {
    exited: once(child, 'exit'),
    /** Types, and waits until what has appeared since then matches. */
    async type(keys, expected) {
      screen = '';
      child.stdin.write(keys);
      await vi.waitFor(() => expect(stripVTControlCharacters(screen)).toMatch(expected), { timeout: 50_000 });
    },
  };
}

test.skipIf(!hasScript)('a terminal has history, completion and Ctrl-C', { timeout: 180_000 }, async () => {
  const folder = folderWith({ history: '6 * 7\n' });
  const { type, exited } = openTerminal(folder);
  await type('', /sc is ready.*hibana> /s);
  await type('\x1b[A\r', /42.*hibana> /s);
  await type('sc.paral\t', /sc\.parallelize/);
  await type('([20,\r', /\.\.\.> /);
  await type('30])\r', /RDD.*hibana> /s);
  await type('.sum()\r', /50.*hibana> /s);

  await type("sc.range(0, 1).foreach(() => { console.log('spin' + 'ning'); for (;;); })\r", /spinning/);
  await type('\x03', /Cancelled.*hibana> /s);
  await type("console.log('spin' + 'ning'); for (;;);\r", /spinning/);
  await type('\x03', /Cancelled.*hibana> /s);
  await type('[unfinished,\r', /\.\.\.> /);
  await type('\x03', /hibana> /);
  await type('sc.range(0, 100).sum()\r', /4950.*hibana> /s);

  await type('\x04', /^/);
  expect(await exited).toEqual([0, null]);
  expect(readFileSync(join(folder, 'history'), 'utf8')).toContain('sc.range(0, 100).sum()\n');
});
