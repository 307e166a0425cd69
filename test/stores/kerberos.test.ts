// HDFS behind MIT Kerberos, with tokens that live for seconds.
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { runThreadExitHooks } from '../../runtime/engine/host/thread-exit.ts';
import { startHistoryServer } from '../../runtime/status/history/history-server.ts';
import { openFileSystem } from '../../runtime/storage/file-systems.ts';
import { fileSystemContract } from '../storage/file-system-contract.ts';
import { scratch } from '../storage/scratch.ts';
import { KERBEROS_PROJECT, startSecuredHdfs, TOKEN_LIFE, type SecuredHdfs } from '../testbed/kerberos.ts';
import { runStep } from '../testbed/processes.ts';
import { startFaultProxy } from './fault-proxy.ts';
import { runProgram } from './program.ts';

const packages = { kerberos: join(KERBEROS_PROJECT, 'node_modules/kerberos') };
const unique = Date.now();

let hdfs: SecuredHdfs;
let cluster: Record<string, string>;
let conf: Record<string, string>;
let env: Record<string, string>;

beforeAll(async () => {
  hdfs = await startSecuredHdfs('127.0.0.1');
  cluster = Object.fromEntries(Object.entries(hdfs.settings).map(([name, value]) => [`spark.hadoop.${name}`, value]));
  conf = { ...cluster, 'spark.kerberos.principal': hdfs.principal, 'spark.kerberos.keytab': hdfs.keytab };
  env = { KRB5_CONFIG: hdfs.krb5Conf, KRB5CCNAME: `${hdfs.krb5Conf}.absent` };
  vi.stubEnv('KRB5_CONFIG', hdfs.krb5Conf);
  // This process finds the package in its working folder, and the programs below find it beside themselves.
  process.chdir(KERBEROS_PROJECT);
});

afterAll(async () => {
  // This cancels the tokens of this process.
  await runThreadExitHooks();
  await hdfs?.stop();
});

const roundTrip = (folder: string) => `
  const { path } = await sc.range(0, 100, 1, 2).saveAsTextFile('${folder}-${unique}');
  print([path, await sc.jsonLines(path).sum()]);`;

describe('the file-system contract', () => fileSystemContract(() => openFileSystem('contract', conf)));

test("a job outlasts its first token's whole life, in one write and in later tasks, and then cancels its tokens", async () => {
  const proxy = await startFaultProxy(hdfs.activeOrigin);
  onTestFinished(proxy.stop);
  const url = `webhdfs://${new URL(proxy.url).host}/user/ada/long-${unique}`;
  const { printed } = await runProgram(
    `const slow = sc.range(0, 1, 1, 1).mapPartitions(async function* () {
       for (let i = 0; i < 50_000; i++) yield 'x'.repeat(100);
       await new Promise((resolve) => setTimeout(resolve, ${TOKEN_LIFE.maxMs + 1000}));
       for (let i = 0; i < 50_000; i++) yield 'y'.repeat(100);
     });
     await slow.saveAsTextFile('${url}');
     print([...(await sc.textFile('${url}', 4).countByValue())].map(([line, count]) => [line[0], count]).sort());`,
    { master: 'local-cluster[1,1,512]', conf: { ...conf, 'spark.task.maxFailures': '1' }, env, packages },
  );
  expect(printed).toEqual([
    ['x', 50_000],
    ['y', 50_000],
  ]);

  const tokensIn = (pattern: RegExp) =>
    proxy.linesLike(pattern).map((line) => /(?:delegation|token)=([^&]+)/.exec(line)![1]);
  const used = [...new Set(tokensIn(/delegation=/))];
  expect(used.length).toBeGreaterThan(1);
  expect(proxy.linesLike(/op=APPEND/)).not.toEqual([]);
  expect(tokensIn(/op=CANCELDELEGATIONTOKEN/)).toContain(used.at(-1));
  const afterwards = await fetch(`${hdfs.activeOrigin}/webhdfs/v1/?op=GETFILESTATUS&delegation=${used.at(-1)}`);
  expect(await afterwards.text()).toContain("can't be found in cache");
  const withKerberos = proxy.seen.filter(({ request }) => request.headers.authorization);
  expect(withKerberos.filter(({ line }) => !line.includes('DELEGATIONTOKEN'))).toEqual([]);
});

test("the ticket cache that kinit left is enough, and the home folder is then the principal's", async () => {
  const cached = { ...env, KRB5CCNAME: `${scratch()}/cache` };
  await runStep({ command: ['kinit', '-k', '-t', hdfs.keytab, hdfs.principal], env: cached });
  const root = `webhdfs://${new URL(hdfs.activeOrigin).host}`;
  const run = await runProgram(
    `const refusal = await sc.range(0, 1).saveAsTextFile('/user/ada', { overwrite: true }).catch((error) => error.message);
     const { path } = await sc.range(0, 100, 1, 2).saveAsTextFile('cache-${unique}');
     print([path, await sc.jsonLines(path).sum(), refusal]);`,
    { conf: { 'spark.hadoop.fs.defaultFS': root }, env: cached, packages },
  );
  const refusal = expect.stringContaining('it holds the working or home folder');
  expect(run).toEqual({ printed: [`${root}/user/ada/cache-${unique}`, 4950, refusal], stderr: '' });
});

test('a token that cannot be renewed is used for as long as it lasts', async () => {
  const cached = { ...env, KRB5CCNAME: `${scratch()}/cache` };
  await runStep({ command: ['kinit', '-k', '-t', hdfs.keytab, hdfs.principal], env: cached });
  // Listing goes on until the token has expired, and no other can be had.
  const { printed, stderr } = await runProgram(
    `const { rmSync } = await import('node:fs');
     const list = () => sc.textFile('absent').count().catch((error) => error.message);
     await list();
     rmSync(process.env.KRB5CCNAME);
     while ((await list()).includes('does not exist')) await new Promise((resolve) => setTimeout(resolve, 100));
     print(await list());`,
    { conf: cluster, env: cached, packages },
  );
  expect(stderr).toContain('could not be renewed');
  expect(printed).toContain('Run kinit');
});

test('a proxy user is acted for, if the cluster allows it', async () => {
  const actFor = (user: string) =>
    runProgram(roundTrip('proxied'), { conf, env: { ...env, HADOOP_PROXY_USER: user }, packages });
  expect((await actFor('grace')).printed).toEqual([`hdfs://testbed/user/grace/proxied-${unique}`, 4950]);
  expect((await actFor('eve')).printed.error).toMatch(/ada.* is not allowed to impersonate eve/);
});

test.each([
  ['no package', {}, /^Cannot .*: Kerberos needs a package that is not installed. Run "npm install kerberos".*$/],
  ['no ticket', { 'spark.kerberos.keytab': '' }, /from the ticket cache: .*Run kinit/],
  ['no keytab', { 'spark.kerberos.keytab': '/absent.keytab' }, /keytab cannot be read.*absent.keytab/],
  ['the wrong principal', { 'spark.kerberos.principal': 'eve@TEST' }, /as eve@TEST from the keytab .*: .*eve@TEST/],
])('%s is named in one line', async (name, settings, message) => {
  const options = { conf: { ...conf, ...settings }, env, packages: name === 'no package' ? {} : packages };
  expect((await runProgram(roundTrip('refused'), options)).printed.error).toMatch(message);
});

test('the history server reads, with a keytab of its own, the event log that a job wrote', async () => {
  const folder = `events-${unique}`;
  const logging = { ...conf, 'spark.eventLog.enabled': 'true', 'spark.eventLog.dir': folder };
  const { printed: id } = await runProgram('await sc.range(0, 9).count(); print(sc.applicationId);', {
    conf: logging,
    env,
    packages,
  });
  const own = { 'spark.history.kerberos.principal': hdfs.principal, 'spark.history.kerberos.keytab': hdfs.keytab };
  const history = await startHistoryServer({ folder, host: '127.0.0.1', port: 0, conf: { ...cluster, ...own } });
  onTestFinished(() => history.close());
  expect(await (await fetch(`${history.url}/api/v1/applications/${id}/jobs`)).json()).toMatchObject([
    { status: 'SUCCEEDED' },
  ]);
});

test('after a failover, tokens come from the other NameNode', async () => {
  const { fileSystem, path } = await openFileSystem(`failover-${unique}`, conf);
  await fileSystem.create(path, [Buffer.from('before')]);
  await hdfs.failOver('nn1', 'nn2');
  expect(await fileSystem.status(path)).toMatchObject({ size: 6 });
  expect((await runProgram(roundTrip('after-failover'), { conf, env, packages })).printed[1]).toBe(4950);
});
