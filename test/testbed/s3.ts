// A real S3 server: Ceph's object gateway, from Debian's packages, with its data in memory.
import { spawn, type ChildProcess } from 'node:child_process';
import { randomBytes, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, openSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { installMissing } from './debian.ts';
import { runStep } from './processes.ts';

const START_TIMEOUT_MS = 120_000;

/** The first user owns the buckets. The second may do only what a bucket's policy allows. */
export const S3_USERS = {
  owner: { accessKeyId: 'owner-key', secretAccessKey: 'owner-secret' },
  guest: { accessKeyId: 'guest-key', secretAccessKey: 'guest-secret' },
};

/** The one key that the store's KMS knows. */
export const KMS_KEY_ID = 'testbed-key';
/** The store takes a host beneath this for a bucket's name. No name server knows it. */
export const S3_DOMAIN = 'store.test';

/** The role that `makeRole` makes. */
export const ROLE_ARN = 'arn:aws:iam:::role/lake';

export type S3Server = Awaited<ReturnType<typeof startS3>>;

export function installS3(): Promise<void> {
  return installMissing({
    radosgw: 'radosgw',
    'ceph-mon': 'ceph-mon',
    'ceph-osd': 'ceph-osd',
    curl: 'curl',
    openssl: 'openssl',
  });
}

/** Starts an empty store on `address`. Ceph's own daemons talk to each other on loopback. */
export async function startS3(address: string) {
  const state = mkdtempSync(join(tmpdir(), 'hibana-s3-'));
  const [port, monitorPort] = await Promise.all([freePort(address), freePort('127.0.0.1')]);
  const endpoint = `http://${address}:${port}`;
  const env = { CEPH_CONF: join(state, 'ceph.conf') };
  const daemons: ChildProcess[] = [];
  const killDaemons = () => daemons.forEach((daemon) => daemon.kill('SIGKILL'));
  const isRunning = (daemon: ChildProcess) => daemon.exitCode === null && daemon.signalCode === null;
  const run = (...command: string[]) => runStep({ command, env });
  process.on('exit', killDaemons);

  function start(program: string, ...args: string[]) {
    const log = openSync(join(state, 'daemons.log'), 'a');
    daemons.push(spawn(program, [...args, '-f'], { env: { ...process.env, ...env }, stdio: ['ignore', log, log] }));
  }

  async function stop() {
    const exits = daemons.filter(isRunning).map((daemon) => once(daemon, 'exit'));
    killDaemons();
    await Promise.all(exits);
    process.off('exit', killDaemons);
    rmSync(state, { recursive: true, force: true });
  }

  async function waitForGateway() {
    for (const deadline = Date.now() + START_TIMEOUT_MS; Date.now() < deadline && daemons.every(isRunning);) {
      if (await fetch(endpoint).catch(() => undefined)) return;
      await sleep(100);
    }
    throw new Error(`Ceph did not start:\n${readFileSync(join(state, 'daemons.log'), 'utf8')}`);
  }

  try {
    for (const folder of ['mon', 'osd', 'gateway']) mkdirSync(join(state, folder));
    writeFileSync(env.CEPH_CONF, configuration(state, `${address}:${port}`, monitorPort));
    await run('ceph-mon', '--id', 'a', '--mkfs', '--keyring', '/dev/null');
    start('ceph-mon', '--id', 'a');
    await run('ceph', 'osd', 'create');
    await run('ceph-osd', '--id', '0', '--mkfs');
    start('ceph-osd', '--id', '0');
    for (const [name, { accessKeyId, secretAccessKey }] of Object.entries(S3_USERS)) {
      const keys = ['--access-key', accessKeyId, '--secret', secretAccessKey];
      const rights = name === 'owner' ? ['--caps', 'roles=*'] : [];
      await run('radosgw-admin', 'user', 'create', '--uid', name, '--display-name', name, ...keys, ...rights);
    }
    start('radosgw');
    await waitForGateway();
  } catch (error) {
    await stop();
    throw error;
  }
  return { endpoint, stop };
}

/** What a program needs in its environment to reach the store as its owner, and nothing else. */
export function s3Environment(endpoint: string) {
  return {
    AWS_ENDPOINT_URL: endpoint,
    AWS_ACCESS_KEY_ID: S3_USERS.owner.accessKeyId,
    AWS_SECRET_ACCESS_KEY: S3_USERS.owner.secretAccessKey,
    AWS_EC2_METADATA_DISABLED: 'true',
  };
}

/** The command that sends a request as the owner. Its signature is curl's, so it does not rest on Hibana's. */
export function curlAsOwner(url: string, ...args: string[]): string[] {
  return [...signedCurl('s3'), '--header', 'x-amz-content-sha256: UNSIGNED-PAYLOAD', ...args, url];
}

function signedCurl(service: string): string[] {
  const { accessKeyId, secretAccessKey } = S3_USERS.owner;
  return [
    ...['curl', '--silent', '--show-error', '--fail-with-body', '--noproxy', '*'],
    ...['--aws-sigv4', `aws:amz:us-east-1:${service}`, '--user', `${accessKeyId}:${secretAccessKey}`],
  ];
}

function callService(endpoint: string, service: string, parameters: Record<string, string>): Promise<string> {
  const form = Object.entries(parameters).map(([name, value]) => `${name}=${encodeURIComponent(value)}`);
  return runStep({ command: [...signedCurl(service), '--data', form.join('&'), `${endpoint}/`] });
}

/** Makes a role that the owner may assume, and that may do anything in S3. */
export async function makeRole(endpoint: string): Promise<void> {
  const allow = (rule: object) => JSON.stringify({ Version: '2012-10-17', Statement: [{ Effect: 'Allow', ...rule }] });
  await callService(endpoint, 'iam', {
    Action: 'CreateRole',
    RoleName: 'lake',
    AssumeRolePolicyDocument: allow({ Principal: { AWS: ['arn:aws:iam:::user/owner'] }, Action: ['sts:AssumeRole'] }),
  });
  await callService(endpoint, 'iam', {
    Action: 'PutRolePolicy',
    RoleName: 'lake',
    PolicyName: 'everything',
    PolicyDocument: allow({ Action: ['s3:*'], Resource: 'arn:aws:s3:::*' }),
  });
}

/** Gets temporary keys for that role from the store's STS, which refuses them after `seconds`. */
export async function assumeRole(endpoint: string, seconds: number) {
  const session = { RoleArn: ROLE_ARN, RoleSessionName: 'test', DurationSeconds: String(seconds) };
  const answer = await callService(endpoint, 'sts', { Action: 'AssumeRole', ...session });
  const [AccessKeyId, SecretAccessKey, SessionToken, Expiration] = [
    'AccessKeyId',
    'SecretAccessKey',
    'SessionToken',
    'Expiration',
  ].map((name) => new RegExp(`<${name}>(.*?)<`).exec(answer)![1]);
  return { AccessKeyId, SecretAccessKey, SessionToken, Expiration };
}

export async function makeBucket(endpoint: string, bucket: string): Promise<void> {
  await runStep({ command: curlAsOwner(`${endpoint}/${bucket}`, '--request', 'PUT') });
}

/** The keys of the bucket's multipart uploads that have been neither completed nor aborted. */
export async function incompleteUploads(endpoint: string, bucket: string): Promise<string[]> {
  const listing = await runStep({ command: curlAsOwner(`${endpoint}/${bucket}?uploads=`) });
  return [...listing.matchAll(/<Key>(.*?)<\/Key>/g)].map(([, key]) => key);
}

async function freePort(address: string): Promise<number> {
  const server = createServer().listen(0, address);
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

function configuration(state: string, gateway: string, monitorPort: number): string {
  return `[global]
fsid = ${randomUUID()}
mon host = v2:127.0.0.1:${monitorPort}
run dir = ${state}
log file = ${state}/$name.log
mon cluster log file = ${state}/cluster.log
auth cluster required = none
auth service required = none
auth client required = none
ms mon client mode = crc
mon data = ${state}/mon
mon data avail crit = 1
paxos propose interval = 0.05
osd data = ${state}/osd
osd objectstore = memstore
memstore device bytes = ${8 * 2 ** 30}
osd crush chooseleaf type = 0
osd pool default size = 1
osd pool default pg num = 4
osd pool default pgp num = 4
rgw data = ${state}/gateway
rgw frontends = beast endpoint=${gateway}
rgw thread pool size = 32
rgw crypt require ssl = false
rgw crypt s3 kms backend = testing
rgw crypt s3 kms encryption keys = ${KMS_KEY_ID}=${randomBytes(32).toString('base64')}
rgw dns name = ${S3_DOMAIN}
rgw s3 auth use sts = true
rgw s3 auth order = local, sts
rgw sts min session duration = 1
rgw sts key = ${randomBytes(8).toString('hex')}
[osd]
public addr = 127.0.0.1
cluster addr = 127.0.0.1
[mon]
public addr = v2:127.0.0.1:${monitorPort}
`;
}
