import { homedir } from 'node:os';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { readHadoopConf } from '../../runtime/storage/file-systems/hadoop/conf.ts';
import { literalPath, locate } from '../../runtime/storage/file-systems/locate.ts';
import { siteXml } from '../testbed/hdfs.ts';
import { scratch } from './scratch.ts';

// Nothing here opens a connection.

afterEach(() => vi.unstubAllEnvs());

const hadoop = (settings: Record<string, string>) =>
  Object.fromEntries(Object.entries(settings).map(([name, value]) => [`spark.hadoop.${name}`, value]));

const service = {
  'dfs.nameservices': 'lake',
  'dfs.ha.namenodes.lake': 'a, b',
  'dfs.namenode.rpc-address.lake.a': 'one:8020',
  'dfs.namenode.rpc-address.lake.b': 'two:8020',
  'dfs.namenode.http-address.lake.a': 'one:50070',
  'dfs.namenode.http-address.lake.b': '0.0.0.0:50071',
};
const plain = { 'fs.defaultFS': 'hdfs://one:9000', 'dfs.namenode.http-address': 'web:50070' };

test.each([
  ['webhdfs://one/a', {}, ['http://one:9870']],
  ['swebhdfs://one:1234/a', {}, ['https://one:1234']],
  ['hdfs://one:8020/a', {}, ['http://one:9870']],
  ['hdfs://[::1]/a', { 'dfs.http.policy': 'HTTPS_ONLY' }, ['https://[::1]:9871']],
  ['hdfs://one/a', { 'dfs.namenode.http-address': '0.0.0.0:50070' }, ['http://one:50070']],
  ['hdfs:///a', plain, ['http://web:50070']],
  ['hdfs://elsewhere/a', plain, ['http://elsewhere:9870']],
  ['hdfs://lake/a', service, ['http://one:50070', 'http://two:50071']],
  ['swebhdfs://lake/a', service, ['https://one:9871', 'https://two:9871']],
  ['hdfs://two/a', service, ['http://two:50071']],
])('%s with %j is at %j', async (url, settings, nameNodes) => {
  expect((await locate(url, hadoop(settings))).address).toMatchObject({ nameNodes });
});

test('with HDFS as the default, an absolute path is on it and file: is still local', async () => {
  expect(literalPath(await locate('/data/../trips', hadoop(plain)))).toBe('/trips');
  expect((await locate('file:///trips', hadoop(plain))).address).toEqual({ kind: 'local', root: 'file://' });
});

describe('HADOOP_CONF_DIR', () => {
  test('is read, with its variables, and spark.hadoop.* wins over it', async () => {
    const core = siteXml({ 'fs.defaultFS': ' hdfs://${host} ', host: '${env.NAME_NODE:-unset}' });
    const site = siteXml({ 'dfs.replication': '2', 'dfs.blocksize': '1m', 'fs.permissions.umask-mode': '027' });
    vi.stubEnv(
      'HADOOP_CONF_DIR',
      scratch({ 'core-site.xml': `\ufeff${core}`, 'hdfs-site.xml': Buffer.from(`\ufeff${site}`, 'utf16le') }),
    );
    vi.stubEnv('NAME_NODE', 'one');
    expect((await locate('/a', hadoop({ 'dfs.replication': '3' }))).address).toMatchObject({
      root: 'hdfs://one',
      createParameters: { replication: '3', blocksize: '1048576' },
      umask: 0o027,
    });
  });

  test('takes every form that Hadoop does', async () => {
    const core = `<?xml version="1.0"?>
      <?xml-stylesheet type="text/xsl" href="configuration.xsl"?>
      <!DOCTYPE configuration [<!ENTITY cluster "lake">]>
      <configuration xmlns:xi="http://www.w3.org/2001/XInclude">
        <property name="attribute" value="a &amp; b"/>
        <property><name> pieces </name><value>&#65;<!-- note --><![CDATA[<&>]]> &cluster;</value></property>
        <property><name>fixed</name><value>core</value><final>true</final></property>
        <property><name>emptied</name><value>core</value></property>
        <configuration><property><name>dfs.block.size</name><value>0x10</value></property></configuration>
        <xi:include href="more/included.xml"/>
        <xi:include href="absent.xml"><xi:fallback><property name="fallback" value="used"/></xi:fallback></xi:include>
        <property name="variables" value="\${env.EMPTY-unset}|\${env.EMPTY:-empty}|\${user.home}"/>
      </configuration>`;
    const files = {
      'core-site.xml': core,
      'more/included.xml': siteXml({ included: 'yes' }),
      'hdfs-site.xml': siteXml({ fixed: 'hdfs', emptied: '' }),
      'mapred-site.xml': siteXml({ 'mapred.input.dir.recursive': 'true' }),
    };
    vi.stubEnv('HADOOP_CONF_DIR', scratch(files));
    vi.stubEnv('EMPTY', '');
    const expected = {
      attribute: 'a & b',
      pieces: 'A<&> lake',
      fixed: 'core',
      emptied: 'core',
      'dfs.blocksize': '0x10',
      included: 'yes',
      fallback: 'used',
      variables: `|empty|${homedir()}`,
      'mapreduce.input.fileinputformat.input.dir.recursive': 'true',
    };
    const conf = await readHadoopConf({});
    expect(Object.fromEntries(Object.keys(expected).map((name) => [name, conf.get(name)]))).toEqual(expected);
    expect((await readHadoopConf(hadoop({ fixed: 'given' }))).get('fixed')).toBe('given');
  });

  test.each([
    ['<configuration><include href="absent.xml"/></configuration>', 'absent.xml, which does not exist'],
    ['<configuration><include href="core-site.xml"/></configuration>', 'includes itself'],
    [Buffer.from('<configuration>é</configuration>', 'latin1'), 'not valid utf-8'],
  ])('refuses %s', async (contents, reason) => {
    vi.stubEnv('HADOOP_CONF_DIR', scratch({ 'core-site.xml': contents }));
    await expect(locate('/a', {})).rejects.toThrow(reason);
  });

  test('names a file that is not XML, and a folder that is not there', async () => {
    vi.stubEnv('HADOOP_CONF_DIR', scratch({ 'core-site.xml': '<configuration><property>' }));
    await expect(locate('/a', {})).rejects.toThrow('core-site.xml');
    vi.stubEnv('HADOOP_CONF_DIR', `${scratch()}/absent`);
    await expect(locate('/a', {})).rejects.toThrow('absent, which is not a folder');
  });
});

test('a bad address or setting is named', async () => {
  await expect(locate('hdfs://ada:secret@one/a', {})).rejects.toThrow(/^An HDFS URL cannot hold a user/);
  await expect(locate('hdfs://one:port/a', {})).rejects.toThrow('expected host:port');
  await expect(locate('hdfs://lake/a', hadoop({ 'dfs.ha.namenodes.lake': 'a' }))).rejects.toThrow(
    'http-address.lake.a',
  );
  await expect(locate('hdfs://one/a', hadoop({ 'dfs.replication': 'two' }))).rejects.toThrow('dfs.replication');
});

test.each([
  [{ 'fs.permissions.umask-mode': 'u=rwx,g=rx,o=' }, { umask: 0o027 }],
  [{ 'dfs.umaskmode': 'a+rw' }, { umask: 0o111 }],
  [
    { 'dfs.replication': '0x2', 'dfs.blocksize': '1G' },
    { createParameters: { replication: '2', blocksize: '1073741824' } },
  ],
  [{ 'dfs.webhdfs.socket.read-timeout': '2000000us' }, { timeoutMs: 2000 }],
  [
    { 'fs.default.name': 'two:9000', 'dfs.http.address': 'web:1' },
    { root: 'hdfs://two:9000', nameNodes: ['http://web:1'] },
  ],
])("Hadoop's form %j is understood", async (settings, expected) => {
  const path = 'fs.default.name' in settings ? '/a' : 'hdfs://one/a';
  expect((await locate(path, hadoop(settings))).address).toMatchObject(expected);
});
