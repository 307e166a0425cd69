import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { folderWith, hibana } from './command.ts';

const COMMANDS = ['run', 'submit', 'shell', 'kernel', 'kernel install', 'history', 'operator', 'driver', 'executor'];

describe('the command', () => {
  it('prints the version of the package', async () => {
    const { version } = JSON.parse(readFileSync('package.json', 'utf8'));
    expect(await hibana(['--version'])).toEqual({ code: 0, stdout: `${version}\n`, stderr: '' });
  });

  it.each(COMMANDS)('has help with an example for %s', async (command) => {
    const { code, stdout } = await hibana([...command.split(' '), '--help']);
    expect(code).toBe(0);
    expect(stdout).toContain(`Usage: hibana ${command}`);
    expect(stdout).toMatch(/^Examples?:\n {2}\S/m);
  });

  it.each([
    [['sumbit', 'job.ts'], 'Did you mean submit?'],
    [['run', 'job.ts', '--mastr', 'local'], 'Did you mean --master?'],
    [['run'], "missing required argument 'file'"],
    [['run', 'job.ts', '--conf', 'spark.task.maxFailures'], 'Expected name=value.'],
    [['submit', 'job.ts', '--executors', '0'], 'Expected a whole number, 1 or more.'],
    [['run', 'absent.ts'], 'Cannot read absent.ts: there is no such file.'],
    [['run', 'data'], 'Cannot read data: it is a folder.'],
    [['run', 'data/job.py'], 'data/job.py is neither a program (.ts or .js) nor a manifest'],
    [['run', 'job.ts', '--volume', 'a=data'], '--volume applies to a manifest'],
  ])('refuses %j with its reason and no stack', async (args, reason) => {
    const { code, stdout, stderr } = await hibana(args, folderWith({ 'job.ts': '', 'data/job.py': '' }));
    expect({ code, stdout }).toEqual({ code: 1, stdout: '' });
    expect(stderr).toContain(reason);
    expect(stderr).not.toMatch(/^\s+at /m);
  });
});
