// How a program reaches S3: its credentials, the bucket's address, and encryption. Session tokens come from Ceph's own
// STS and really expire. The services that hand them to a pod are mocks on loopback.
import { randomBytes } from 'node:crypto';
import dns from 'node:dns';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll, describe, expect, inject, onTestFinished, test, vi } from 'vitest';
import { openFileSystem } from '../../runtime/storage/file-systems.ts';
import { gather } from '../storage/in-memory.ts';
import { scratch } from '../storage/scratch.ts';
import { runStep } from '../testbed/processes.ts';
import {
  assumeRole,
  curlAsOwner,
  KMS_KEY_ID,
  makeBucket,
  makeRole,
  ROLE_ARN,
  S3_DOMAIN,
  S3_USERS,
  s3Environment,
} from '../testbed/s3.ts';
import { startFaultProxy } from './fault-proxy.ts';
import { runProgram } from './program.ts';
import { keysOf, s3a } from './s3-settings.ts';

const endpoint = inject('s3Endpoint');
const bucket = 'access';
const root = `s3://${bucket}`;
const SESSION_SECONDS = 3;

const roundTrip = (folder: string) => `
  await sc.range(0, 100, 1, 4).saveAsTextFile('${root}/${folder}');
  print(await sc.jsonLines('${root}/${folder}').sum());`;

/** A save whose one task sends a part, waits until the keys that it began with have expired, and sends another. */
const longJob = (folder: string) => `
  const slow = sc.range(0, 1, 1, 1).mapPartitions(async function* () {
    for (let i = 0; i < 9000; i++) yield 'x'.repeat(1000);
    await new Promise((resolve) => setTimeout(resolve, ${SESSION_SECONDS * 1000 + 500}));
    yield 'y';
  });
  await slow.saveAsTextFile('${root}/${folder}');
  print(await sc.textFile('${root}/${folder}').count());`;

const servers: { stop(): void }[] = [];

async function serve(answer: (request: IncomingMessage) => Promise<string | undefined>) {
  const mock = createServer(async (request, response) => {
    const body = await answer(request);
    response.writeHead(body === undefined ? 403 : 200).end(body);
  });
  await once(mock.listen(0, '127.0.0.1'), 'listening');
  servers.push({ stop: () => void mock.close().closeAllConnections() });
  return `http://127.0.0.1:${(mock.address() as AddressInfo).port}`;
}

async function newProxy() {
  const proxy = await startFaultProxy(endpoint);
  servers.push(proxy);
  return proxy;
}

/** A session as the credential services of a container and of an instance give it. */
async function sessionJson(seconds = SESSION_SECONDS) {
  const { SessionToken, ...rest } = await assumeRole(endpoint, seconds);
  return JSON.stringify({ ...rest, Token: SessionToken });
}

beforeAll(() => Promise.all([makeBucket(endpoint, bucket), makeRole(endpoint)]));
afterAll(() => servers.forEach((server) => server.stop()));

describe('credentials', () => {
  test('come from variables, with AWS_ENDPOINT_URL alone, in executor processes too', async () => {
    const { AccessKeyId, SecretAccessKey, SessionToken } = await assumeRole(endpoint, 900);
    const keys = { AWS_ACCESS_KEY_ID: AccessKeyId, AWS_SECRET_ACCESS_KEY: SecretAccessKey };
    const env = { AWS_ENDPOINT_URL: endpoint, ...keys, AWS_SESSION_TOKEN: `${SessionToken}\n` };
    const run = await runProgram(roundTrip('variables'), { master: 'local-cluster[2,1,512]', env });
    expect(run).toEqual({ printed: 4950, stderr: '' });
  });

  test("come from Hadoop's settings, whose session token no error shows", async () => {
    const { AccessKeyId, SecretAccessKey, SessionToken } = await assumeRole(endpoint, 900);
    const proxy = await newProxy();
    const keys = { 'access.key': AccessKeyId, 'secret.key': SecretAccessKey, 'session.token': SessionToken };
    const { fileSystem } = await openFileSystem(root, s3a({ endpoint: proxy.url, ...keys }));
    expect(await fileSystem.status('/')).toMatchObject({ kind: 'directory' });

    const quoting = `<Error><Code>InvalidToken</Code><Message>${SessionToken} is bad</Message></Error>`;
    proxy.fault = ({ response }) => Boolean(response.writeHead(400).end(quoting));
    await expect(fileSystem.list('/')).rejects.toThrow(': [hidden] is bad (InvalidToken)');
    expect(proxy.seen).toHaveLength(2);
  });

  test('are asked for in one line where there are none', async () => {
    const { printed } = await runProgram(roundTrip('none'), { env: { AWS_ENDPOINT_URL: endpoint } });
    expect(printed.error).toMatch(/^Cannot read .*no AWS credentials were found.*AWS_ACCESS_KEY_ID.*$/);
  });

  test("are read again from a profile's file when the store says that they have expired", async () => {
    const sessions = await Promise.all([assumeRole(endpoint, 900), assumeRole(endpoint, 900)]);
    const [first, second] = sessions.map(
      ({ AccessKeyId, SecretAccessKey, SessionToken }) =>
        `[lake]\naws_access_key_id=${AccessKeyId}\naws_secret_access_key=${SecretAccessKey}\naws_session_token=${SessionToken}\n`,
    );
    const file = `${scratch({ keys: first })}/keys`;
    const proxy = await newProxy();
    // The first keys expire just after the commit's first upload is complete, and a HEAD is the first to find out.
    proxy.fault = ({ line, request, refuse }) => {
      const isCommitting = proxy.linesLike(/^POST .*uploadId/).length > 0;
      if (isCommitting && line.startsWith('HEAD')) writeFileSync(file, second);
      const hasFirstKeys = request.headers['x-amz-security-token'] === sessions[0].SessionToken;
      return hasFirstKeys && readFileSync(file, 'utf8') === second && refuse(400, 'ExpiredToken');
    };
    const env = { AWS_ENDPOINT_URL: proxy.url, AWS_PROFILE: 'lake', AWS_SHARED_CREDENTIALS_FILE: file };
    expect(await runProgram(roundTrip('rotated'), { env })).toEqual({ printed: 4950, stderr: '' });
    expect(proxy.seen.at(-1)!.request.headers['x-amz-security-token']).toBe(sessions[1].SessionToken);
  });

  test('that expire are replaced in the middle of a task, whatever their source', async () => {
    const { accessKeyId, secretAccessKey } = S3_USERS.owner;
    const folder = scratch({
      token: 'pod-token',
      config:
        `[profile lake]\nregion=us-east-1\nrole_arn=${ROLE_ARN}\nsource_profile=owner\nduration_seconds=${SESSION_SECONDS}\n` +
        `[profile owner]\naws_access_key_id=${accessKeyId}\naws_secret_access_key=${secretAccessKey}\n`,
    });
    const sts = await serve(async (request) => {
      if (new URLSearchParams(await text(request)).get('WebIdentityToken') !== 'pod-token') return undefined;
      const session = Object.entries(await assumeRole(endpoint, SESSION_SECONDS));
      const fields = session.map(([name, value]) => `<${name}>${value}</${name}>`).join('');
      const result = `<AssumeRoleWithWebIdentityResult><Credentials>${fields}</Credentials></AssumeRoleWithWebIdentityResult>`;
      return `<AssumeRoleWithWebIdentityResponse>${result}</AssumeRoleWithWebIdentityResponse>`;
    });
    const container = await serve(async ({ headers }) =>
      headers.authorization === 'pod-token' ? sessionJson() : undefined,
    );
    const instance = await serve(async ({ url, headers }) => {
      if (url === '/latest/api/token') return 'instance-token';
      if (headers['x-aws-ec2-metadata-token'] !== 'instance-token') return undefined;
      return url!.endsWith('/security-credentials/') ? 'lake' : sessionJson();
    });
    const sources = {
      profile: { AWS_PROFILE: 'lake', AWS_CONFIG_FILE: `${folder}/config` },
      'web-identity': {
        AWS_ENDPOINT_URL_STS: sts,
        AWS_ROLE_ARN: ROLE_ARN,
        AWS_WEB_IDENTITY_TOKEN_FILE: `${folder}/token`,
      },
      container: {
        AWS_CONTAINER_CREDENTIALS_FULL_URI: container,
        AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE: `${folder}/token`,
      },
      instance: { AWS_EC2_METADATA_SERVICE_ENDPOINT: instance, AWS_EC2_METADATA_DISABLED: 'false' },
    };

    const outlived = await assumeRole(endpoint, SESSION_SECONDS);
    const runs = Object.entries(sources).map(async ([name, env]) => [
      name,
      await runProgram(longJob(name), { master: 'local[1]', env: { AWS_ENDPOINT_URL: endpoint, ...env } }),
    ]);
    expect(await Promise.all(runs)).toEqual(Object.keys(sources).map((name) => [name, { printed: 9001, stderr: '' }]));

    const keys = { 'access.key': outlived.AccessKeyId, 'secret.key': outlived.SecretAccessKey };
    const expired = await openFileSystem(root, s3a({ endpoint, ...keys, 'session.token': outlived.SessionToken }));
    await expect(expired.fileSystem.list('/')).rejects.toThrow('Cannot list');
  });
});

test("a bucket is reached by its host's name, with keys that a URL would change", async () => {
  const lookUp = vi.spyOn(dns, 'lookup').mockImplementation((_, { all }, found) => {
    process.nextTick(found, null, all ? [{ address: '127.0.0.1', family: 4 }] : '127.0.0.1', 4);
  });
  onTestFinished(() => lookUp.mockRestore());
  const proxy = await newProxy();
  const host = `${S3_DOMAIN}:${new URL(proxy.url).port}`;
  const conf = { ...s3a({ endpoint: host, 'connection.ssl.enabled': 'false' }), ...keysOf(S3_USERS.owner) };
  const { fileSystem } = await openFileSystem(root, conf);

  const [path, bytes] = ['/hosted/a b+é', randomBytes(9 * 2 ** 20)];
  await fileSystem.create(path, [bytes]);
  await fileSystem.append(path, Buffer.from('!'));
  expect(await fileSystem.list('/hosted')).toMatchObject([{ path, size: bytes.length + 1 }]);
  expect(Buffer.concat(await gather(fileSystem.read(path, 0, bytes.length))).equals(bytes)).toBe(true);
  await fileSystem.remove('/hosted');
  expect(await fileSystem.status('/hosted')).toBeUndefined();
  expect([...new Set(proxy.seen.map(({ request }) => request.headers.host))]).toEqual([`${bucket}.${host}`]);
});

describe('server-side encryption', () => {
  test('with a KMS key covers every object of a save, and a reader needs no setting', async () => {
    const conf = s3a({ 'encryption.algorithm': 'SSE-KMS', 'encryption.key': KMS_KEY_ID });
    const save = `await sc.range(0, 9000, 1, 1).map((i) => String(i).padEnd(1000)).saveAsTextFile('${root}/kms'); print(1);`;
    expect(await runProgram(save, { conf, env: s3Environment(endpoint) })).toEqual({ printed: 1, stderr: '' });
    for (const name of ['part-00000', '_SUCCESS']) {
      const head = await runStep({ command: curlAsOwner(`${endpoint}/${bucket}/kms/${name}`, '--head') });
      expect(head).toContain(`x-amz-server-side-encryption-aws-kms-key-id: ${KMS_KEY_ID}`);
    }
    const read = `print(await sc.textFile('${root}/kms', 3).map(Number).sum());`;
    expect((await runProgram(read, { env: s3Environment(endpoint) })).printed).toBe(40_495_500);
  });

  // Ceph has neither of these, so this checks which requests ask for them. S3 refuses a read or a part that does.
  test.each([
    ['AES256', 'AES256', undefined],
    ['DSSE-KMS', 'aws:kms:dsse', KMS_KEY_ID],
  ])('as %s is asked for only where an object is made', async (algorithm, value, keyId) => {
    const proxy = await newProxy();
    const asked: unknown[] = [];
    const names = ['x-amz-server-side-encryption', 'x-amz-server-side-encryption-aws-kms-key-id'];
    proxy.fault = ({ line, request, response }) => {
      const values = names.map((name) => request.headers[name]);
      if (values[0]) asked.push([line, ...values]);
      const name = line.includes('uploads=') ? 'InitiateMultipartUploadResult' : 'CompleteMultipartUploadResult';
      response.writeHead(line.startsWith('HEAD') ? 404 : 200, { etag: '"a"' });
      return Boolean(request.resume().on('end', () => response.end(`<${name}><UploadId>1</UploadId></${name}>`)));
    };
    const encryption = { 'server-side-encryption-algorithm': algorithm, 'server-side-encryption.key': KMS_KEY_ID };
    const conf = { ...s3a({ endpoint: proxy.url, ...encryption }), ...keysOf(S3_USERS.owner) };
    const { fileSystem } = await openFileSystem(root, conf);
    await fileSystem.create('/small', [Buffer.alloc(1)]);
    await fileSystem.create('/large', [Buffer.alloc(9 * 2 ** 20)]);
    expect(asked).toEqual([
      [`PUT /${bucket}/small`, value, keyId],
      [`POST /${bucket}/large?uploads=`, value, keyId],
    ]);
  });
});
