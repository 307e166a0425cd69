// One executor process of our own, on loopback, and callers that it must turn away.
import * as grpc from '@grpc/grpc-js';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { ExecutorProcess } from '../../dist/runtime/driver/masters/executor-process.js';
import { dialExecutor, executorService } from '../../dist/runtime/executor/service/executor-rpc.js';
import { createAuthority, issueIdentity } from '../../dist/runtime/rpc/certificates.js';
import { dial } from '../../dist/runtime/rpc/channels.js';
import { OPERATOR_NAME, runName } from '../../dist/runtime/rpc/identity.js';

const OUR_RUN = runName('ours');
const authority = await createAuthority();
const ours = await issueIdentity(authority, OUR_RUN);
const executor = new ExecutorProcess('1', { executors: 1, cores: 1, memoryMiB: 128 });
let address: string;

beforeAll(async () => {
  executor.setUp({ identity: ours, conf: {} });
  address = await executor.address;
});

afterAll(() => executor.kill());

/** Calls a method with an empty request, and gives the error that it ends with. */
function errorOf(client: grpc.Client, method: string) {
  const { requestStream, responseStream } = executorService[method];
  return new Promise<grpc.ServiceError>((resolve) => {
    if (!requestStream) client[method]({}, resolve);
    else if (!responseStream) client[method](resolve).end({});
    else client[method]().on('error', resolve).resume();
  }).finally(() => client.close());
}

function dialAs(identity: typeof ours) {
  return dial({ service: executorService, address, identity, peerName: OUR_RUN, recipient: '1' });
}

function dialWith(credentials: grpc.ChannelCredentials) {
  const Client = grpc.makeGenericClientConstructor(executorService, 'Executor');
  return new Client(`ipv4:${address}`, credentials, {
    'grpc.ssl_target_name_override': OUR_RUN,
    'grpc.enable_http_proxy': 0,
  });
}

const NO_CONNECTION = { code: grpc.status.UNAVAILABLE, details: expect.not.stringContaining('This executor') };
const NOT_OF_THIS_RUN = { code: grpc.status.PERMISSION_DENIED, details: 'The caller is not part of this run.' };

describe.each(Object.keys(executorService))('%s refuses', (method) => {
  test('a caller with no TLS, or no certificate', async () => {
    expect(await errorOf(dialWith(grpc.credentials.createInsecure()), method)).toMatchObject(NO_CONNECTION);
    const anonymous = grpc.credentials.createSsl(Buffer.from(ours.authority));
    expect(await errorOf(dialWith(anonymous), method)).toMatchObject(NO_CONNECTION);
  });

  test("the run's name from another authority", async () => {
    const forged = { ...(await issueIdentity(await createAuthority(), OUR_RUN)), authority: ours.authority };
    expect(await errorOf(dialAs(forged), method)).toMatchObject(NO_CONNECTION);
  });

  test.each([runName('theirs'), OPERATOR_NAME])('%s, though the authority signed for it', async (name) => {
    expect(await errorOf(dialAs(await issueIdentity(authority, name)), method)).toMatchObject(NOT_OF_THIS_RUN);
  });

  test('a call that is meant for another executor', async () => {
    const error = await errorOf(dialExecutor(ours, '2', address), method);
    expect(error).toMatchObject({
      code: grpc.status.PERMISSION_DENIED,
      details: expect.stringContaining('another executor'),
    });
  });
});

test("a caller refuses a server that has another run's name", async () => {
  const theirs = await issueIdentity(authority, runName('theirs'));
  expect((await errorOf(dialExecutor(theirs, '1', address), 'FetchShuffle')).details).toContain('altnames');
});

test("after all that, the executor is there for its own run's caller", async () => {
  expect((await errorOf(dialAs(ours), 'FetchShuffle')).details).toBe('This executor holds no blocks yet.');
});
