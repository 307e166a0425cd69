// Faults that a real HDFS cannot be made to show at will. test/cluster/hdfs.test.ts has the real one.
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { inspect } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { openFileSystem } from '../../runtime/storage/file-systems.ts';
import { checkOutput } from '../../runtime/storage/output.ts';
import { gather } from './in-memory.ts';

type Handler = (query: URLSearchParams, response: ServerResponse, request: IncomingMessage) => unknown;

/** A server on loopback, and the queries that it was sent. */
async function serve(handle: Handler) {
  const queries: Record<string, string>[] = [];
  const server = createServer((request, response) => {
    const query = new URL(request.url!, 'http://localhost').searchParams;
    queries.push(Object.fromEntries(query));
    handle(query, response, request);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return { address: `127.0.0.1:${(server.address() as AddressInfo).port}`, queries };
}

async function clientOf(nameNodes: { address: string }[], conf = {}, signal?: AbortSignal) {
  const addresses = nameNodes.map(({ address }, i) => [`spark.hadoop.dfs.namenode.http-address.lake.${i}`, address]);
  const settings = {
    ...Object.fromEntries(addresses),
    'spark.hadoop.dfs.ha.namenodes.lake': [...nameNodes.keys()].join(),
    'spark.hadoop.dfs.http.client.failover.sleep.base.millis': '0',
    ...conf,
  };
  return (await openFileSystem('hdfs://lake/', settings, signal)).fileSystem;
}

const answer = (response: ServerResponse, body: unknown) => response.end(JSON.stringify(body));
const refuse = (response: ServerResponse, exception: string, message = '') =>
  answer(response.writeHead(403), { RemoteException: { exception, message } });
const redirectTo =
  (dataNode: { address: string }): Handler =>
  (query, response) =>
    response.writeHead(307, { location: `http://${dataNode.address}/?${query}` }).end();
const FILE = { pathSuffix: 'a', type: 'FILE', length: 10, blockSize: 10 };
const textOf = async (source: AsyncIterable<Buffer>) => String(Buffer.concat(await gather(source)));

test('the home folder is the one that the NameNode names, and is never overwritten', async () => {
  const nameNode = await serve((_, response) => answer(response, { Path: '/home/ada' }));
  const conf = { 'spark.hadoop.fs.defaultFS': `webhdfs://${nameNode.address}` };
  expect((await openFileSystem('data/../trips', conf)).path).toBe('/home/ada/trips');
  await expect(checkOutput('/home/ada/', { conf, overwrite: true })).rejects.toThrow('working or home folder');
  expect(nameNode.queries).toMatchObject([{ op: 'GETHOMEDIRECTORY' }]);
  const moved = { ...conf, 'spark.hadoop.dfs.user.home.dir.prefix': '/people/' };
  expect((await openFileSystem('trips', moved)).path).toBe('/people/ada/trips');

  const gateway = await serve((_, response) => refuse(response, 'UnsupportedOperationException'));
  const throughGateway = { 'spark.hadoop.fs.defaultFS': `webhdfs://${gateway.address}`, 'hibana.hdfs.user': 'grace' };
  expect((await openFileSystem('trips', throughGateway)).path).toBe('/user/grace/trips');
});

test.each([
  ['breaks off', (response: ServerResponse, text: string) => response.write(text, () => response.socket!.end())],
  ['ends early', (response: ServerResponse, text: string) => response.end(text)],
])('a read that %s resumes where it was, away from that DataNode', async (_, send) => {
  const dataNode = await serve((query, response) => {
    const rest = '0123456789'.substr(Number(query.get('offset')), Number(query.get('length')));
    if (rest.length > 3) send(response, rest.slice(0, 3));
    else response.end(rest);
  });
  const nameNode = await serve(redirectTo(dataNode));
  expect(await textOf((await clientOf([nameNode])).read('/a', 1, 9))).toBe('12345678');
  expect(nameNode.queries.at(-1)).toMatchObject({ offset: '7', length: '2', excludedatanodes: '127.0.0.1' });
});

test.each([
  ['with a length', true],
  ['in chunks', false],
])('a large read that is sent %s, and breaks off, has every byte once', async (_, hasLength) => {
  const contents = Buffer.from(Uint32Array.from({ length: 1_500_000 }, (_, i) => i).buffer);
  const dataNode = await serve((query, response) => {
    const rest = contents.subarray(Number(query.get('offset')));
    if (hasLength) response.setHeader('content-length', rest.length);
    if (rest.length < 4_000_000) response.end(rest);
    else response.write(rest.subarray(0, 2_500_001), () => response.socket?.end());
  });
  const files = await clientOf([await serve(redirectTo(dataNode))]);
  expect(Buffer.concat(await gather(files.read('/a', 0, contents.length))).equals(contents)).toBe(true);
});

test('a read goes back to the only DataNode, and gives up if it never sends anything', async () => {
  const dataNode = await serve((_, response) => response.destroy());
  const nameNode = await serve((query, response, request) =>
    query.has('excludedatanodes')
      ? refuse(response, 'IOException', 'Failed to find datanode')
      : redirectTo(dataNode)(query, response, request),
  );
  await expect(textOf((await clientOf([nameNode])).read('/a', 0, 9))).rejects.toThrow('Cannot read hdfs://lake/a');
  expect(dataNode.queries).toHaveLength(5);
});

test('a write that breaks off fails, and is not sent again with a part missing', async () => {
  const dataNode = await serve((_, response, request) => request.once('data', () => response.destroy()));
  const files = await clientOf([await serve(redirectTo(dataNode))]);
  await expect(files.create('/a', Array(200).fill(Buffer.alloc(2 ** 16)))).rejects.toThrow(
    'Cannot write hdfs://lake/a',
  );
  expect(dataNode.queries).toHaveLength(1);
});

test('calls pass over a dead NameNode and a standby, wait for one that is starting, and stay with it', async () => {
  const dead = await serve((_, response) => response.destroy());
  const nested = 'Failed to obtain user group information: SecretManager$InvalidToken: StandbyException';
  const standby = await serve((_, response) => refuse(response, 'SecurityException', nested));
  const starting = await serve((_, response) =>
    starting.queries.length < 3 ? refuse(response, 'RetriableException') : answer(response, { FileStatus: FILE }),
  );
  const files = await clientOf([dead, standby, starting]);
  expect([await files.status('/a'), await files.status('/a')]).toMatchObject([{ size: 10 }, { size: 10 }]);
  expect([dead, standby, starting].map(({ queries }) => queries.length)).toEqual([1, 1, 4]);
});

test('a silent NameNode is given up on, by the time limit or by the signal', async () => {
  const silent = await serve(() => undefined);
  const impatient = await clientOf([silent], { 'spark.hadoop.dfs.webhdfs.socket.read-timeout': '20ms' });
  await expect(impatient.status('/a')).rejects.toThrow(/3 attempts.*no answer in 20 ms.*http-address/);
  await expect((await clientOf([silent], {}, AbortSignal.timeout(10))).status('/a')).rejects.toThrow('aborted');
});

test('a rename whose answer was lost counts as done, and a plain false does not', async () => {
  let renamed = false;
  const nameNode = await serve((query, response, request) => {
    if (query.get('op') === 'RENAME' && renamed) return answer(response, { boolean: false });
    if (query.get('op') === 'RENAME') {
      renamed = true;
      return response.destroy();
    }
    return request.url!.includes('/to?')
      ? answer(response, { FileStatus: FILE })
      : refuse(response, 'FileNotFoundException');
  });
  const files = await clientOf([nameNode]);
  await files.rename('/from', '/to');
  await expect(files.rename('/from', '/to')).rejects.toThrow('/to exists');
});

test('a rename that HttpFS takes as a move into a folder is undone, and fails', async () => {
  const paths = new Set(['/from', '/to']);
  const gateway = await serve((query, response, request) => {
    const path = new URL(request.url!, 'http://localhost').pathname.slice('/webhdfs/v1'.length);
    const to = query.get('destination')!;
    if (!paths.has(path)) return refuse(response, 'FileNotFoundException');
    if (query.get('op') !== 'RENAME') return answer(response, { FileStatus: { ...FILE, type: 'DIRECTORY' } });
    paths.delete(path);
    paths.add(paths.has(to) ? to + path : to);
    return answer(response, { boolean: true });
  });
  const files = await clientOf([gateway]);
  await expect(files.rename('/from', '/to')).rejects.toThrow('/to already exists');
  await files.rename('/from', '/free');
  expect(paths).toEqual(new Set(['/to', '/free']));
});

test("a new folder and a new file carry their unmasked modes, so that a default ACL's rights hold", async () => {
  const dataNode = await serve((_, response, request) =>
    request.resume().on('end', () => response.writeHead(201).end()),
  );
  const nameNode = await serve((query, response, request) =>
    query.get('op') === 'MKDIRS' ? answer(response, { boolean: true }) : redirectTo(dataNode)(query, response, request),
  );
  const files = await clientOf([nameNode], { 'spark.hadoop.fs.permissions.umask-mode': '026' });
  await files.makeDirectory('/a');
  await files.create('/a/b', []);
  expect(nameNode.queries).toMatchObject([
    { permission: '751', unmaskedpermission: '777' },
    { permission: '640', unmaskedpermission: '666' },
  ]);
});

test('a DataNode that refuses the data and hangs up is quoted', async () => {
  const body = JSON.stringify({ RemoteException: { exception: 'DSQuotaExceededException', message: 'Over quota' } });
  const dataNode = await serve((_, __, request) =>
    request.once('data', () => {
      const refusal = `HTTP/1.1 403 Forbidden\r\nContent-Length: ${body.length}\r\n\r\n${body}`;
      request.socket.write(refusal, () => request.socket.resetAndDestroy());
    }),
  );
  const files = await clientOf([await serve(redirectTo(dataNode))]);
  await expect(files.create('/a', Array(2000).fill(Buffer.alloc(2 ** 12)))).rejects.toThrow('Over quota');
});

test('an older NameNode is asked in its own words', async () => {
  const located = [{ startOffset: 0, block: { numBytes: 10 }, locations: [{ hostName: 'worker' }] }];
  const nameNode = await serve((query, response) => {
    if (query.get('op') === 'LISTSTATUS') return answer(response, { FileStatuses: { FileStatus: [FILE] } });
    if (query.get('op') === 'GET_BLOCK_LOCATIONS')
      return answer(response, { LocatedBlocks: { locatedBlocks: located } });
    return refuse(response, 'IllegalArgumentException');
  });
  const files = await clientOf([nameNode]);
  const [file] = await files.list('/');
  expect(await files.blocks!(file)).toEqual([{ start: 0, end: 10, hosts: ['worker'] }]);
});

test('a server that gives the first page again is asked for the whole folder', async () => {
  const listing = (...names: string[]) => ({
    FileStatuses: { FileStatus: names.map((pathSuffix) => ({ ...FILE, pathSuffix })) },
  });
  const firstPage = { DirectoryListing: { partialListing: listing('a'), remainingEntries: 1 } };
  const nameNode = await serve((query, response) =>
    answer(response, query.get('op') === 'LISTSTATUS' ? listing('a', 'b') : firstPage),
  );
  expect(await (await clientOf([nameNode])).list('/')).toMatchObject([{ path: '/a' }, { path: '/b' }]);
  expect(nameNode.queries[1]).toMatchObject({ startafter: 'a' });
});

test('a delegation token is sent in place of the user, and shows in no error', async () => {
  const token = 'c2VjcmV0LXRva2Vu';
  const echo = await serve((query, response, request) => refuse(response, 'IOException', `${request.url} ${token}`));
  const broken = await serve((_, response) => response.destroy());
  for (const nameNode of [echo, broken, await serve(redirectTo(broken)), await serve(redirectTo(echo))]) {
    const files = await clientOf([nameNode], { 'hibana.hdfs.delegationToken': token });
    for (const call of [() => files.list('/a'), () => textOf(files.read('/a', 0, 1)), () => files.create('/a', [])]) {
      const shown = inspect(await call().catch((error) => error), { showHidden: true, depth: 10 });
      expect(shown).toContain('hdfs://lake/a');
      expect(shown).not.toContain(token);
    }
  }
  expect(echo.queries[0]).toEqual({ op: 'LISTSTATUS_BATCH', delegation: token });
});
