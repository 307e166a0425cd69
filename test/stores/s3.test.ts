// S3 on Ceph's gateway. Every request goes through a proxy, which makes the faults that Ceph cannot be made to show.
import { createHash, randomBytes } from 'node:crypto';
import { EventEmitter, once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect, type AddressInfo } from 'node:net';
import { pipeline } from 'node:stream';
import { createServer as createTlsServer } from 'node:tls';
import { inspect } from 'node:util';
import { InputChangedError, SparkContext, TaskContext } from 'hibana';
import { afterAll, afterEach, beforeAll, describe, expect, inject, onTestFinished, test, vi } from 'vitest';
import { openProgram } from '../../cli/launch/open-program.ts';
import { mapConcurrently } from '../../runtime/common/concurrently.ts';
import { startHistoryServer } from '../../runtime/status/history/history-server.ts';
import { Fence } from '../../runtime/storage/commit/fence.ts';
import { UploadCommitter } from '../../runtime/storage/commit/upload-committer.ts';
import { downloadFile } from '../../runtime/storage/download.ts';
import { openFileSystem } from '../../runtime/storage/file-systems.ts';
import type { S3FileSystem } from '../../runtime/storage/file-systems/s3/s3.ts';
import { listFiles } from '../../runtime/storage/listing/list-files.ts';
import { fileSystemContract } from '../storage/file-system-contract.ts';
import { gather, upTo } from '../storage/in-memory.ts';
import { scratch } from '../storage/scratch.ts';
import { runStep } from '../testbed/processes.ts';
import { curlAsOwner, incompleteUploads, makeBucket, S3_USERS, s3Environment } from '../testbed/s3.ts';
import { startFaultProxy, type Fault } from './fault-proxy.ts';
import { runProgram } from './program.ts';
import { keysOf, s3a } from './s3-settings.ts';

const endpoint = inject('s3Endpoint');
let proxy: Awaited<ReturnType<typeof startFaultProxy>>;
let bucket: string;
let root: string;
let conf: Record<string, string>;
let files: S3FileSystem;
let sc: SparkContext;

const open = async (more = {}) => (await openFileSystem(root, { ...conf, ...more })).fileSystem as S3FileSystem;
const put = (key: string, contents: string | Buffer = '') => files.bucket.put(key, Buffer.from(contents));
const bytesAt = async (path: string, from = files) => Buffer.concat(await gather(from.read(path)));
const namesIn = async (folder: string) =>
  (await files.bucket.listDeep(`${folder}/`)).map(({ key }) => key.slice(folder.length + 1));
const uploadsIn = async (folder: string) =>
  (await incompleteUploads(endpoint, bucket)).filter((key) => key.startsWith(`${folder}/`));

/** A fault that strikes the first `times` requests that match. */
function strike(pattern: RegExp, times: number, fault: Fault): Fault {
  return (exchange) => pattern.test(exchange.line) && times-- > 0 && fault(exchange);
}

/** A fault that lets each change through to the store, and drops the first answer to it. */
function loseEachAnswerOnce(): Fault {
  const lost = new Set<string>();
  return async ({ line, response, forward }) => {
    if (/^(GET|HEAD)/.test(line) || lost.has(line)) return false;
    lost.add(line);
    await gather(await forward());
    return Boolean(response.destroy());
  };
}

beforeAll(async () => {
  proxy = await startFaultProxy(endpoint);
  bucket = `lake-${randomBytes(4).toString('hex')}`;
  root = `s3a://${bucket}`;
  await makeBucket(endpoint, bucket);
  conf = { ...s3a({ endpoint: proxy.url, 'retry.interval': '1ms' }), ...keysOf(S3_USERS.owner) };
  files = await open();
  sc = new SparkContext({
    master: 'local[2, 2]',
    conf: { ...conf, 'spark.ui.enabled': 'false', 'spark.log.level': 'off' },
  });
});

afterEach(() => {
  proxy.fault = undefined;
  proxy.seen.length = 0;
  vi.useRealTimers();
});

afterAll(async () => {
  await sc?.stop();
  proxy?.stop();
});

describe('the file-system contract', () =>
  fileSystemContract(() => openFileSystem(`${root}/contract`, { ...conf, ...s3a({ endpoint }) }), {
    isStore: true,
  }));

describe('reading', () => {
  const large = randomBytes(20 * 2 ** 20);
  beforeAll(() => put('large', large));

  test('passes over folder markers of every kind, and keeps keys that XML or a URL would change', async () => {
    const odd = ['a//b', 'line\nbreak', 'tab\t<&>"\'', 'k=a b+c/d'];
    for (const key of ['', 'sub/', 'sub', 'old_$folder$', ...odd])
      await put(`markers/${key}`, odd.includes(key) ? key : '');
    const recursive = { ...conf, 'spark.hadoop.mapreduce.input.fileinputformat.input.dir.recursive': 'true' };
    const [listing] = await listFiles(`${root}/markers`, recursive);
    const texts = await Promise.all(listing.files.map(async ({ path }) => String(await bytesAt(path))));
    expect(texts.sort()).toEqual(odd.sort());
    await files.remove('/markers');
    expect(await namesIn('markers')).toEqual([]);
  });

  test('tells a key with // from the one without, and saves over neither', async () => {
    for (const key of ['twice//x', 'twice/x', 'once/x']) await put(key, `"${key}"`);
    await put('twice//table/k=1/a', '{}');
    const read = (path) => sc.jsonLines(`${root}/${path}`).collect();
    for (const path of ['twice//x', 'twice//x*', 'twice/*/x']) expect(await read(path)).toEqual(['twice//x']);
    for (const path of ['once//x', 'once//', 'once//*']) expect(await read(path)).toEqual(['once/x']);
    expect(await read('twice//table')).toEqual([{ k: 1 }]);
    await expect(read('twice/t*')).rejects.toThrow('matches no files');
    const saving = sc.range(0, 1).saveAsTextFile(`${root}/twice//x`, { overwrite: true });
    await expect(saving).rejects.toThrow('it exists with // in its key');
    expect(await read('twice/x')).toEqual(['twice/x']);
  });

  test('lists a bucket whose keys start with a slash, each key once', async () => {
    const slashed = `${bucket}-slashed`;
    await makeBucket(endpoint, slashed);
    const store = (await openFileSystem(`s3://${slashed}`, conf)).fileSystem as S3FileSystem;
    for (const key of ['//c', '/b', 'a']) await store.bucket.put(key, Buffer.from(key));
    const recursive = { ...conf, 'spark.hadoop.mapreduce.input.fileinputformat.input.dir.recursive': 'true' };
    const [listing] = await listFiles(`s3://${slashed}`, recursive);
    expect(listing.files.map(({ path }) => path)).toEqual(['///c', '//b', '/a']);
    expect(await sc.textFile(`s3://${slashed}//b`).collect()).toEqual(['/b']);
  });

  test('tells an object from a folder of the same name by the slash after it', async () => {
    for (const key of ['both/name', 'both/name/x']) await put(key, key);
    const read = (path) => sc.textFile(`${root}/${path}`).collect();
    expect(await read('both/name')).toEqual(['both/name']);
    expect(await read('both/nam*')).toEqual(['both/name', 'both/name/x']);
    for (const path of ['both/name/', 'both/name/*', 'both/nam*/', 'bot*/name/x', 'both/{name,other}/'])
      expect(await read(path), path).toEqual(['both/name/x']);

    const save = (path) => sc.parallelize(['new'], 1).saveAsTextFile(`${root}/${path}`, { overwrite: true });
    await expect(save('both/name/')).rejects.toThrow('is in the way');
    expect(await namesIn('both')).toEqual(['name', 'name/x']);
    await save('both/name');
    expect(await namesIn('both')).toEqual(['name/_SUCCESS', 'name/part-00000']);
  });

  test('pages through keys that a signature or a URL could change, and reads each', async () => {
    const names = ['%2B', '../up', './here', '100%', 'a b', 'a+b', 'a?b#c', "x!'()*~", 'x&y=z;', 'x.', 'é', '😀'];
    await mapConcurrently(names, (name) => put(`signed +/${name}`, name));
    const pages = await gather(files.bucket.list('signed +/', { deep: true, pageSize: 1 }));
    const keys = pages.flatMap(({ objects }) => objects.map(({ key }) => key));
    expect(await mapConcurrently(keys, async (key) => String(await bytesAt(`/${key}`)))).toEqual(names);
    await files.remove('/signed +');
    expect(await namesIn('signed +')).toEqual([]);
  });

  test("gives a Delta table's newest version, and refuses to overwrite a part of it", async () => {
    const field = (name, type) => ({ name, type, nullable: true, metadata: {} });
    const schemaString = JSON.stringify({ type: 'struct', fields: [field('row', 'long'), field('city', 'string')] });
    const add = (path, city) => ({ add: { path, partitionValues: { city } } });
    const commits = [
      [{ protocol: { minReaderVersion: 1 } }, { metaData: { schemaString, partitionColumns: ['city'] } }],
      [add('city=Oslo/old.parquet', 'Oslo'), add(`s3://${bucket}/delta/city=Rome/a.parquet`, 'Rome')],
      [{ remove: { path: 'city=Oslo/old.parquet' } }, add('city=New%2520York/a+b.parquet', 'New York')],
    ];
    const parquet = readFileSync(new URL('../storage/fixtures/parquet/edges.parquet', import.meta.url));
    for (const key of ['city=Oslo/old', 'city=Rome/a', 'city=New%20York/a+b'])
      await put(`delta/${key}.parquet`, parquet);
    for (const [version, actions] of commits.entries()) {
      const name = `${String(version).padStart(20, '0')}.json`;
      await put(`delta/_delta_log/${name}`, actions.map((action) => JSON.stringify(action)).join('\n'));
    }
    const rows = sc.parquetFile(`${root}/delta`).filter(({ row }) => row === 3);
    expect(await rows.collect()).toEqual(['New York', 'Rome'].map((city) => ({ row: 3, city })));
    const saving = rows.saveAsParquetFile(`${root}/delta/city=Rome`, { overwrite: true });
    await expect(saving).rejects.toThrow('belongs to the Delta table');
  });

  test('fetches a program that mainApplicationFile names', async () => {
    await put('programs/a job.mjs', 'export {};');
    const file = await openProgram(`${root}/programs/a job.mjs`, conf, scratch());
    expect([file.endsWith('.mjs'), readFileSync(file, 'utf8')]).toEqual([true, 'export {};']);
    await expect(openProgram(`${root}/programs/absent.ts`, conf, scratch())).rejects.toThrow('no such file');
  });

  test("lists only the keys that start as a glob's name does", async () => {
    for (const month of ['2023-12', '2024-01', '2024-02']) await put(`months/${month}.txt`, month);
    expect(await sc.textFile(`${root}/months/2024-*.txt`).collect()).toEqual(['2024-01', '2024-02']);
    expect(proxy.linesLike(/max-keys=1000/)).toEqual([expect.stringMatching(/prefix=months%2F2024-$/)]);
  });

  test('fetches later ranges while the first is still coming', async () => {
    const ranges = new EventEmitter();
    const secondAsked = once(ranges, 'second');
    proxy.fault = async ({ request, response, forward }) => {
      if (request.headers.range?.startsWith(`bytes=${2 ** 23}-`)) ranges.emit('second');
      if (!request.headers.range?.startsWith('bytes=0-')) return false;
      const answer = await forward();
      const bytes = Buffer.concat(await gather(answer));
      response.writeHead(206, answer.headers).write(bytes.subarray(0, 2 ** 20));
      await secondAsked;
      return Boolean(response.end(bytes.subarray(2 ** 20)));
    };
    expect((await bytesAt('/large')).equals(large)).toBe(true);
  });

  test('resumes after each broken connection, with every byte once', async () => {
    proxy.fault = strike(/^GET .*large$/, 15, async ({ response, forward }) => {
      const answer = await forward();
      const start = Buffer.concat(await gather(answer)).subarray(0, 100_001);
      response.writeHead(206, answer.headers).write(start, () => response.socket!.end());
      return true;
    });
    expect((await bytesAt('/large')).equals(large)).toBe(true);
  });

  test('refuses bytes from a server that ignores the range or the ETag', async () => {
    await put('pinned', 'first');
    const listed = (await files.status('/pinned'))!;
    proxy.fault = ({ response }) =>
      Boolean(response.writeHead(200, { 'content-length': 5, etag: listed.version }).end('first'));
    await expect(gather(files.read('/pinned', 1, 3, listed))).rejects.toThrow('did not send the range');
    proxy.fault = ({ response }) => Boolean(response.writeHead(200, { etag: '"other"' }).end('other'));
    await expect(gather(files.read('/pinned', 0, 5, listed))).rejects.toThrow('was replaced');
  });

  test('works over HTTPS, with a server that it was told to trust and no other', async () => {
    const [key, cert] = ['key', 'cert'].map((name) => `${scratch()}/${name}.pem`);
    const subject = ['-subj', '/CN=store', '-addext', 'subjectAltName=IP:127.0.0.1'];
    await runStep({
      command: ['openssl', 'req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-keyout', key, '-out', cert, ...subject],
    });
    const secure = createTlsServer({ key: readFileSync(key), cert: readFileSync(cert) }, (socket) =>
      pipeline(socket, connect(Number(new URL(endpoint).port), '127.0.0.1'), socket, () => {}),
    );
    await once(secure.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void secure.close());

    const env = s3Environment(`https://127.0.0.1:${(secure.address() as AddressInfo).port}`);
    const program = `const { createHash } = await import('node:crypto');
      const hash = ([, bytes]) => createHash('md5').update(bytes).digest('hex');
      print(await sc.binaryFiles('${root}/large,${root}/large').map(hash).collect());`;
    const expected = createHash('md5').update(large).digest('hex');
    expect(
      (await runProgram(program, { master: 'local[1]', env: { ...env, NODE_EXTRA_CA_CERTS: cert } })).printed,
    ).toEqual([expected, expected]);
    expect((await runProgram(program, { env })).printed.error).toContain('self-signed certificate');
  });

  test("fetches only a Parquet file's columns that are asked for, in few requests", async () => {
    const rows = sc.range(0, 4000, 1, 1).map((id) => ({ a: id, b: -id, c: id % 7, noise: randomBytes(2000) }));
    await rows.saveAsParquetFile(`${root}/columns`);
    proxy.seen.length = 0;
    const narrow = sc.parquetFile(`${root}/columns`, 1, { columns: ['a', 'c'] });
    expect(await narrow.map(({ a, c }) => Number(a % 7 === c)).sum()).toBe(4000);
    const ranges = proxy.seen.flatMap(
      ({ request }) => request.headers.range?.match(/\d+/g)?.reduce((a, b) => b - a) ?? [],
    );
    expect(ranges.length).toBeLessThanOrEqual(4);
    expect(ranges.reduce((a, b) => a + b)).toBeLessThan(2 ** 20);
  });

  test('fails a job whose input was replaced after it was listed', async () => {
    await put('prices.txt', 'old\n');
    const prices = sc.textFile(`${root}/prices.txt`);
    await prices.count();
    await put('prices.txt', 'new\n');
    await expect(prices.count()).rejects.toBeInstanceOf(InputChangedError);
  });
});

describe('errors', () => {
  test.each([
    [503, 'SlowDown'],
    [500, 'InternalError'],
    [200, 'InternalError'],
    [200, 'NeverHeardOf'],
  ])('a %i %s to each request of a save is waited out', async (status, code) => {
    const failures = new Map<string, number>();
    proxy.fault = ({ line, refuse }) => {
      failures.set(line, (failures.get(line) ?? 0) + 1);
      return failures.get(line)! % 3 !== 0 && refuse(status, code);
    };
    await sc.parallelize(['a', 'b'], 2).saveAsTextFile(`${root}/throttled`, { overwrite: true });
    expect(await sc.textFile(`${root}/throttled`).collect()).toEqual(['a', 'b']);
    expect(await namesIn('throttled')).toEqual(['_SUCCESS', 'part-00000', 'part-00001']);
  });

  test('a large read that is throttled counts that against its retries, and names the cause', async () => {
    await put('busy', Buffer.alloc(2 ** 21));
    const listed = await files.status('/busy');
    proxy.fault = ({ refuse }) => refuse(503, 'SlowDown');
    const reading = (await open(s3a({ 'retry.limit': '2' }))).read('/busy', 0, undefined, listed);
    await expect(gather(reading)).rejects.toThrow('(SlowDown)');
    expect(proxy.linesLike(/^GET .*busy$/)).toHaveLength(3);
  });

  test('a file is made and added to once when the answers are lost', async () => {
    proxy.fault = loseEachAnswerOnce();
    for (const size of [1, 9 * 2 ** 20]) {
      await files.create(`/unanswered/${size}`, [Buffer.alloc(size)]);
      await files.append(`/unanswered/${size}`, Buffer.from('more'));
      expect(await files.status(`/unanswered/${size}`)).toMatchObject({ size: size + 4 });
    }
  });

  test.each([
    ['access key', s3a({ 'access.key': 'unknown-key' }), /does not know the access key in fs.s3a.access.key/],
    ['secret key', s3a({ 'secret.key': 'wrong-secret' }), /the secret key in fs.s3a.secret.key/],
  ])('a wrong %s is named, with no retry and no secret', async (_, settings, message) => {
    const error = await (await open(settings)).status('/a').catch((thrown) => thrown);
    expect(error).toMatchObject({ message: expect.stringMatching(message), retry: false });
    expect(inspect(error, { showHidden: true })).not.toMatch(/-secret|unknown-key|owner-key/);
    expect(proxy.linesLike(/^GET/)).toHaveLength(1);
  });

  test('a wrong bucket, clock or endpoint is named', async () => {
    await expect(sc.textFile('s3://absent/a').count()).rejects.toThrow(`there is no bucket "absent" at ${proxy.url}`);
    await expect(sc.range(0, 1).saveAsTextFile('s3://absent/a')).rejects.toThrow('there is no bucket "absent"');
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() - 3_600_000 });
    await expect(files.list('/')).rejects.toThrow(/this machine's clock says .* and the store's/);
    vi.useRealTimers();
    const hostAlone = await open(s3a({ endpoint: new URL(endpoint).host }));
    await expect(hostAlone.list('/')).rejects.toThrow('does not speak HTTPS');
    const closed = await startFaultProxy(endpoint);
    closed.stop();
    await expect((await open(s3a({ endpoint: closed.url }))).list('/')).rejects.toThrow(
      `${closed.url}: connect ECONNREFUSED`,
    );
  });

  test.each([400, 301])(
    'the region that a %i names is followed if none is set, and named if another is',
    async (status) => {
      proxy.fault = ({ request, response, refuse }) => {
        if (request.headers.authorization!.includes('/eu-west-2/')) return false;
        if (status === 400) return refuse(400, 'AuthorizationHeaderMalformed', '<Region>eu-west-2</Region>');
        response.setHeader('x-amz-bucket-region', 'eu-west-2');
        return refuse(301, 'PermanentRedirect');
      };
      const wrong = await open(s3a({ 'endpoint.region': 'us-west-1' }));
      await expect(wrong.list('/')).rejects.toThrow('the bucket is in the region eu-west-2, not us-west-1');
      expect(proxy.seen).toHaveLength(1);
      expect(await (await open(s3a({ 'retry.limit': '0' }))).status('/')).toMatchObject({ kind: 'directory' });
    },
  );

  test('deletes go in batches of at most 1,000, and one by one where a store has no batches', async () => {
    await mapConcurrently(upTo(1003), (i) => put(`many/${i}`));
    proxy.fault = ({ line, request, refuse }) =>
      line.endsWith('?delete=') && Number(request.headers['content-length']) < 1000 && refuse(501, 'NotImplemented');
    await files.remove('/many');
    expect([await namesIn('many'), proxy.linesLike(/^DELETE .*many\//).length]).toEqual([[], 3]);
  });
});

describe('a save', () => {
  test('copies nothing, and leaves only parts and _SUCCESS', async () => {
    const wide = sc.range(0, 200_000, 1, 1).map((id) => `${id} ${'é'.repeat(50)}`);
    await wide.union(sc.parallelize([], 1)).saveAsTextFile(`${root}/out é+%`);
    expect(await namesIn('out é+%')).toEqual(['_SUCCESS', 'part-00000', 'part-00001']);
    expect(proxy.linesLike(/part-00000\?partNumber/)).toHaveLength(3);
    expect(proxy.seen.filter(({ request }) => request.headers['x-amz-copy-source'])).toEqual([]);
    expect(
      await sc
        .textFile(`${root}/out é+%`, 5)
        .map((line) => parseInt(line))
        .sum(),
    ).toBe(19_999_900_000);
  });

  test('keeps the old output until the new is whole, and may overwrite what it reads', async () => {
    const url = `${root}/kept`;
    await sc.parallelize(['old', 'older'], 3).saveAsTextFile(url);
    await expect(sc.parallelize(['new']).saveAsTextFile(url)).rejects.toThrow('already exists');
    const failing = sc.parallelize([...upTo(20).map(String), null], 21);
    await expect(failing.saveAsTextFile(url, { overwrite: true })).rejects.toThrow('null');
    await sc
      .textFile(url)
      .coalesce(1)
      .map((line) => `${line}!`)
      .saveAsTextFile(url, { overwrite: true });
    expect(await sc.textFile(url).collect()).toEqual(['old!', 'older!']);
    expect([await namesIn('kept'), await uploadsIn('kept')]).toEqual([['_SUCCESS', 'part-00000'], []]);
    await expect(sc.range(0, 1).saveAsTextFile(root, { overwrite: true })).rejects.toThrow('whole bucket');
    await expect(sc.range(0, 1).saveAsTextFile(root)).rejects.toThrow('whole bucket');
  });

  test("aborts a failed attempt's upload, and never another job's", async () => {
    await files.bucket.startUpload('retried/part-00000');
    const flaky = sc.parallelize(['a'], 1).map((row) => {
      if (TaskContext.get()!.attemptNumber() === 0) throw new Error('once');
      return row;
    });
    await flaky.saveAsTextFile(`${root}/retried`);
    expect(proxy.linesLike(/\?uploads=/)).toHaveLength(3);
    expect([await sc.textFile(`${root}/retried`).collect(), await uploadsIn('retried')]).toEqual([
      ['a'],
      ['retried/part-00000'],
    ]);
  });

  test('holds checkpoints, event logs and programs, and the log holds no secret', async () => {
    const logging = {
      'spark.eventLog.enabled': 'true',
      'spark.eventLog.dir': `${root}/events`,
      'spark.ui.enabled': 'false',
    };
    const key = randomBytes(32).toString('base64');
    const logged = new SparkContext({
      master: 'local[1]',
      conf: { ...conf, ...logging, ...s3a({ 'bucket.other.encryption.key': key }) },
    });
    logged.setCheckpointDir(`${root}/checkpoints`);
    const numbers = logged.range(0, 10, 1, 2);
    numbers.checkpoint();
    expect([await numbers.sum(), (await namesIn('checkpoints')).length]).toEqual([45, 3]);
    await logged.stop();

    const history = await startHistoryServer({ folder: `${root}/events`, host: '127.0.0.1', port: 0, conf });
    onTestFinished(() => history.close());
    const jobs = await (await fetch(`${history.url}/api/v1/applications/${logged.applicationId}/jobs`)).json();
    expect(jobs).toMatchObject([{ status: 'SUCCEEDED' }, { status: 'SUCCEEDED' }]);

    const copy = `${scratch()}/log`;
    await downloadFile(`${root}/events/${logged.applicationId}.jsonl`, copy, conf);
    expect(readFileSync(copy, 'utf8')).toContain('fs.s3a.secret.key');
    for (const secret of [key, ...Object.values(S3_USERS.owner)])
      expect(readFileSync(copy, 'utf8')).not.toContain(secret);
  });

  test('writes a partitioned table, and replaces some of its days', async () => {
    const days = (numbers: number[], version: string) =>
      sc.parallelize(
        numbers.map((day) => ({ day, version })),
        2,
      );
    await days([1, 2], 'old').saveAsParquetFile(`${root}/days`, { partitionBy: ['day'] });
    await days([2, 3], 'new').saveAsParquetFile(`${root}/days`, { partitionBy: ['day'], overwrite: 'partitions' });
    const rows = await sc.parquetFile(`${root}/days`).collect();
    expect(rows.map(({ day, version }) => `${day} ${version}`)).toEqual(['1 old', '2 new', '3 new']);
  });

  test('replaces a partition whose name another program escaped', async () => {
    await put('cities/city=New%20York/old', '{"id":1}');
    await put('cities/city=San%20Jose/old', '{"id":2}');
    await sc
      .parallelize([{ id: 3, city: 'New York' }], 1)
      .saveAsTextFile(`${root}/cities`, { partitionBy: ['city'], overwrite: 'partitions' });
    expect(await namesIn('cities')).toEqual(['_SUCCESS', 'city=New York/part-00000', 'city=San%20Jose/old']);
  });

  test('an append to a large object has the store copy it, if the store can', async () => {
    const start = randomBytes(6 * 2 ** 20);
    await put('log', start);
    await files.append('/log', Buffer.from('more'));
    expect(proxy.linesLike(/^GET/)).toEqual([]);
    proxy.fault = ({ request, refuse }) => 'x-amz-copy-source' in request.headers && refuse(501, 'NotImplemented');
    await files.append('/log', Buffer.from(' still'));
    expect((await bytesAt('/log')).equals(Buffer.concat([start, Buffer.from('more still')]))).toBe(true);
  });

  test("is encrypted with a customer's key, which a reader then needs", async () => {
    const encrypted = s3a({ 'encryption.algorithm': 'SSE-C', 'encryption.key': randomBytes(32).toString('base64') });
    const store = await open(encrypted);
    await (await begin('secret', 'hidden', { store })).commit();
    expect(String(await bytesAt('/secret/part-0', store))).toBe('hidden');
    await expect(bytesAt('/secret/part-0')).rejects.toThrow('Cannot read');
  });
});

/** Begins a save whose tasks have uploaded `text` to each of `names`. */
async function begin(folder: string, text: string, options = {}) {
  const { mode = 'new', store = files, run, names = ['part-0', 'part-1'] } = options;
  const identity = run ? { 'hibana.run.applicationUid': 'uid', 'hibana.run.number': String(run) } : {};
  const committer = new UploadCommitter(store, { target: `/${folder}`, mode, fence: Fence.forNewSave(identity) });
  await committer.begin();
  const staged = await mapConcurrently(names, async (name) => {
    const upload = await committer.startUpload(name);
    return { ...upload, name, partEtags: [await store.bucket.uploadPart(upload, 1, Buffer.from(text))] };
  });
  const commit = () =>
    committer.commit(staged).catch(async (error) => {
      await committer.abort();
      throw error;
    });
  return { commit, staged };
}

describe('a commit', () => {
  const read = async (path: string, more = {}) => {
    const [listing] = await listFiles(`${root}/${path}`, { ...conf, ...more });
    return Promise.all(listing.files.map(async (file) => String(await bytesAt(file.path))));
  };
  const threeParts = ['part-0', 'part-1', 'part-2'];

  /** Commits with a driver whose requests all fail once it has sent `dies` of those that change something. */
  async function commitAndDie(save: { commit(): Promise<void> }, dies: number) {
    let changes = 0;
    proxy.fault = ({ line, refuse }) =>
      changes >= dies ? refuse(400, 'Dead') : void (changes += Number(!/^(GET|HEAD)/.test(line)));
    const error = await save.commit().catch((thrown) => thrown);
    proxy.fault = undefined;
    return error;
  }

  test.each(upTo(5))('of saves that race for a new folder, one wins whole (round %i)', async (round) => {
    const folder = `race-${round}`;
    const saves = await Promise.all(upTo(4).map((i) => begin(folder, String(i), { names: threeParts.slice(i % 2) })));
    const outcomes = await Promise.allSettled(saves.map((save) => save.commit()));
    const winner = outcomes.findIndex(({ status }) => status === 'fulfilled');
    expect(outcomes.filter(({ reason }) => /already exists/.test(reason))).toHaveLength(3);
    expect(await read(folder)).toEqual(threeParts.slice(winner % 2).map(() => String(winner)));
    expect([await namesIn(folder), await uploadsIn(folder)]).toEqual([
      ['_SUCCESS', ...threeParts.slice(winner % 2)],
      [],
    ]);
  });

  test('a save that puts its manifest after another has come and gone withdraws it', async () => {
    const [slow, quick] = [await begin('late', 'slow'), await begin('late', 'quick')];
    proxy.fault = strike(/^PUT .*_hibana-commit/, 1, () => quick.commit());
    await expect(slow.commit()).rejects.toThrow('already exists');
    expect([await read('late'), await uploadsIn('late')]).toEqual([['quick', 'quick'], []]);
  });

  test('overwrites that race leave one of them whole', async () => {
    const saves = await Promise.all(
      upTo(3).map((i) => begin('overwrites', String(i), { mode: 'overwrite', names: threeParts.slice(i) })),
    );
    await Promise.all(saves.map((save) => save.commit()));
    const rows = await read('overwrites');
    expect(rows).toEqual(threeParts.slice(Number(rows[0])).map(() => rows[0]));
  });

  // The changes are the manifest, the old _SUCCESS, two uploads, the old keys, _SUCCESS and the manifest again.
  test.each(upTo(7))(
    'a driver that dies after %i changes leaves a reader all of the old or all of the new',
    async (dies) => {
      const folder = `death-${dies}`;
      await (await begin(folder, 'old', { names: threeParts })).commit();
      const error = await commitAndDie(await begin(folder, 'new', { mode: 'overwrite' }), dies);
      expect(/is committed/.test(error.message)).toBe(dies > 0);
      const readings = await Promise.all([read(folder), read(`${folder}/part-*`)]);
      for (const rows of readings) expect(rows).toEqual(dies === 0 ? ['old', 'old', 'old'] : ['new', 'new']);
      expect(await namesIn(folder)).toEqual(['_SUCCESS', ...threeParts.slice(0, dies === 0 ? 3 : 2)]);
    },
  );

  test('one whose answers are lost is still made once', async () => {
    const save = await begin('lost-answers', 'new');
    proxy.fault = loseEachAnswerOnce();
    await save.commit();
    expect([await read('lost-answers'), await namesIn('lost-answers')]).toEqual([
      ['new', 'new'],
      ['_SUCCESS', 'part-0', 'part-1'],
    ]);
  });

  test("finishes a dead driver's first, even on a store that ignores the condition on a put", async () => {
    await (await begin('heedless', 'old', { names: ['day=1/part-0', 'day=1/part-1'] })).commit();
    const second = await begin('heedless', 'second', { mode: 'partitions', names: ['day=2/part-0'] });
    await commitAndDie(await begin('heedless', 'first', { mode: 'partitions', names: ['day=1/part-0'] }), 3);
    const put = files.bucket.put.bind(files.bucket);
    const heedless = vi
      .spyOn(files.bucket, 'put')
      .mockImplementation((key, body, options) => put(key, body, { ...options, onlyIfAbsent: false }));
    onTestFinished(() => heedless.mockRestore());
    await second.commit();
    expect(await read('heedless/*')).toEqual(['first', 'second']);
  });

  test('is finished by a reader whose HEAD of the manifest is refused', async () => {
    await (await begin('unseen', 'old', { names: threeParts })).commit();
    await commitAndDie(await begin('unseen', 'new', { mode: 'overwrite' }), 3);
    proxy.fault = strike(/^HEAD .*_hibana-commit/, 1, ({ refuse }) => refuse(400, 'ExpiredToken'));
    expect(await read('unseen/part-*')).toEqual(['new', 'new']);
  });

  test('a reader with no right to write refuses a folder that is half committed', async () => {
    const resources = [`arn:aws:s3:::${bucket}`, `arn:aws:s3:::${bucket}/*`];
    const allow = {
      Effect: 'Allow',
      Principal: { AWS: ['arn:aws:iam:::user/guest'] },
      Action: ['s3:GetObject', 's3:ListBucket'],
      Resource: resources,
    };
    const policy = JSON.stringify({ Version: '2012-10-17', Statement: [allow] });
    await runStep({
      command: curlAsOwner(
        `${endpoint}/${bucket}?policy=`,
        '-X',
        'PUT',
        '-H',
        'content-type: application/json',
        '--data',
        policy,
      ),
    });

    await (await begin('guarded', 'old')).commit();
    expect(await read('guarded', keysOf(S3_USERS.guest))).toEqual(['old', 'old']);
    await commitAndDie(await begin('guarded', 'new', { mode: 'overwrite' }), 3);
    await expect(read('guarded/part-1', keysOf(S3_USERS.guest))).rejects.toThrow(
      /middle of a save's commit.*right to write/,
    );
    await expect(begin('guarded', 'third')).rejects.toThrow('already exists');
    expect(await read('guarded', keysOf(S3_USERS.guest))).toEqual(['new', 'new']);
  });

  test('uploads that a lifecycle rule has aborted never cost the old output, or pass for a whole one', async () => {
    await (await begin('expired', 'old')).commit();
    const early = await begin('expired', 'new', { mode: 'overwrite' });
    await files.bucket.abortUpload(early.staged[1]);
    await expect(early.commit()).rejects.toThrow('aborted its uploads');
    expect([await read('expired'), await uploadsIn('expired')]).toEqual([['old', 'old'], []]);

    const late = await begin('expired', 'new', { mode: 'overwrite' });
    await commitAndDie(late, 3);
    for (const upload of late.staged) await files.bucket.abortUpload(upload);
    await expect(read('expired')).rejects.toThrow('can never be finished');
    await (await begin('expired', 'again', { mode: 'overwrite' })).commit();
    expect(await read('expired')).toEqual(['again', 'again']);
  });

  test('of partitions replaces only the folders that were written, even if the driver dies', async () => {
    await (await begin('table', 'old', { names: ['day=1/part-5', 'day=10/part-0'] })).commit();
    await commitAndDie(await begin('table', 'new', { mode: 'partitions', names: ['day=1/part-0', 'day=2/part-0'] }), 2);
    expect(await read('table/day=1')).toEqual(['new']);
    expect(await namesIn('table')).toEqual(['_SUCCESS', 'day=1/part-0', 'day=10/part-0', 'day=2/part-0']);
  });

  test.each(['new', 'overwrite', 'partitions'])(
    "a later run's save fails an earlier run's, in the mode %s",
    async (mode) => {
      const folder = `fenced-${mode}`;
      const [first, stalled] = [
        await begin(folder, 'first', { mode, run: 1 }),
        await begin(folder, 'first', { mode, run: 1 }),
      ];
      // This run is lost in its turn, and its mark must not pass for an output.
      await begin(folder, 'second', { mode, run: 2, names: [] });
      await expect(first.commit()).rejects.toThrow('a later run of this application');
      await expect(read(folder)).rejects.toThrow('does not exist');
      await (await begin(folder, 'third', { mode, run: 3 })).commit();
      await expect(stalled.commit()).rejects.toThrow('a later run of this application');
      expect([await read(folder), await namesIn(folder), await uploadsIn(folder)]).toEqual([
        ['third', 'third'],
        ['_SUCCESS', 'part-0', 'part-1'],
        [],
      ]);
    },
  );
});
