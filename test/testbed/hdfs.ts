// A real HDFS from Maven's jars: an active NameNode, a standby and a DataNode, each on HTTP and HTTPS.
import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, mkdtempSync, openSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { HADOOP_JARS } from './hdfs-install.ts';
import { runStep } from './processes.ts';

export { installHdfs } from './hdfs-install.ts';

const NAME_SERVICE = 'testbed';
export const NAME_NODES = {
  nn1: { rpc: 8020, http: 9870, https: 9871 },
  nn2: { rpc: 8030, http: 9880, https: 9881 },
};
export const SUPERUSER = 'hdfs';

const NAME_NODE = 'org.apache.hadoop.hdfs.server.namenode.NameNode';
const DATA_NODE = 'org.apache.hadoop.hdfs.server.datanode.DataNode';
const HA_ADMIN = 'org.apache.hadoop.hdfs.tools.DFSHAAdmin';
const KEY_STORE_PASSWORD = 'testbed';
const START_TIMEOUT_MS = 240_000;

type Settings = Record<string, string>;

interface HdfsOptions {
  /** Added to every port. */
  portOffset?: number;
  /** More settings for the servers. */
  settings?: Settings;
  /** More variables for the servers and the administrator's commands. */
  env?: Settings;
}

export type Hdfs = Awaited<ReturnType<typeof startHdfs>>;

/** The command that runs a class or a Java source file with Hadoop's libraries. */
export function java(main: string, args: string[] = [], configuration?: string): string[] {
  const classPath = [configuration, `${HADOOP_JARS}/*`].filter(Boolean).join(':');
  // The cluster's cgroup mounts crash the JVM's probe for a container. Only the DataNode gains from a second compiler.
  const options = ['-Xmx512m', '-XX:-UseContainerSupport', '-XX:+UseSerialGC', `-DHADOOP_USER_NAME=${SUPERUSER}`];
  return [
    'java',
    ...options,
    ...(main === DATA_NODE ? [] : ['-XX:TieredStopAtLevel=1']),
    '-cp',
    classPath,
    main,
    ...args,
  ];
}

export function siteXml(settings: Settings): string {
  const property = ([name, value]: [string, string]) =>
    `<property><name>${name}</name><value>${value}</value></property>`;
  return `<configuration>\n${Object.entries(settings).map(property).join('\n')}\n</configuration>\n`;
}

/** Starts an empty HDFS with 4 MiB blocks on `address`, with nn1 active. */
export async function startHdfs(address: string, { portOffset = 0, settings = {}, env = {} }: HdfsOptions = {}) {
  const state = mkdtempSync(join(tmpdir(), 'hibana-hdfs-'));
  const servers: ChildProcess[] = [];
  const killServers = () => servers.forEach((server) => server.kill('SIGKILL'));
  process.on('exit', killServers);

  async function stop() {
    const exits = servers.filter(isRunning).map((server) => once(server, 'exit'));
    killServers();
    await Promise.all(exits);
    process.off('exit', killServers);
    rmSync(state, { recursive: true, force: true });
  }

  function start(role: string, main: string) {
    const [program, ...args] = java(main, [], join(state, role));
    const log = openSync(join(state, 'servers.log'), 'a');
    servers.push(spawn(program, args, { env: { ...process.env, ...env }, stdio: ['ignore', log, log] }));
  }

  /** Waits until a NameNode's own figures pass the test. */
  async function waitUntil(port: number, test: (figures: { NumLiveDataNodes: number }) => boolean) {
    const url = `http://${address}:${port}/jmx?qry=Hadoop:service=NameNode,name=FSNamesystemState`;
    for (const deadline = Date.now() + START_TIMEOUT_MS; Date.now() < deadline && servers.every(isRunning);) {
      const answer = await fetch(url)
        .then((response) => response.json())
        .catch(() => undefined);
      if (answer?.beans[0] && test(answer.beans[0])) return;
      await sleep(250);
    }
    throw new Error(`HDFS did not start:\n${readFileSync(join(state, 'servers.log'), 'utf8')}`);
  }

  const admin = (...args: string[]) => runStep({ command: java(HA_ADMIN, args, join(state, 'nn1')), env });

  try {
    for (const role of ['nn1', 'nn2', 'dn']) configure(state, role, address, { portOffset, settings });
    await Promise.all([
      makeCertificate(state, address),
      runStep({ command: java(NAME_NODE, ['-format', '-nonInteractive', '-force'], join(state, 'nn1')), env }),
    ]);
    cpSync(join(state, 'nn1/data'), join(state, 'nn2/data'), { recursive: true });
    start('nn1', NAME_NODE);
    start('nn2', NAME_NODE);
    start('dn', DATA_NODE);
    for (const { http } of Object.values(NAME_NODES))
      await waitUntil(http + portOffset, (figures) => figures.NumLiveDataNodes > 0);
    await admin('-transitionToActive', 'nn1');
  } catch (error) {
    await stop();
    throw error;
  }

  return {
    /** What a client's site files would hold. */
    settings: clientSettings(address, portOffset),
    caFile: join(state, 'certificate.pem'),
    stop,
    /** Makes a user's home folder, as an administrator would. */
    async addUser(user: string) {
      const home = `http://${address}:${NAME_NODES.nn1.http + portOffset}/webhdfs/v1/user/${user}?user.name=${SUPERUSER}`;
      for (const operation of ['MKDIRS', `SETOWNER&owner=${user}`]) {
        const response = await fetch(`${home}&op=${operation}`, { method: 'PUT' });
        if (!response.ok) throw new Error(await response.text());
      }
    },
    async failOver(from: keyof typeof NAME_NODES, to: keyof typeof NAME_NODES) {
      await admin('-transitionToStandby', from);
      await admin('-transitionToActive', to);
    },
  };
}

function isRunning(server: ChildProcess): boolean {
  return server.exitCode === null && server.signalCode === null;
}

function clientSettings(address: string, portOffset: number): Settings {
  const addresses = Object.entries(NAME_NODES).flatMap(([id, ports]) =>
    Object.entries(ports).map(([kind, port]) => [
      `dfs.namenode.${kind}-address.${NAME_SERVICE}.${id}`,
      `${address}:${port + portOffset}`,
    ]),
  );
  return {
    'fs.defaultFS': `hdfs://${NAME_SERVICE}`,
    'dfs.nameservices': NAME_SERVICE,
    [`dfs.ha.namenodes.${NAME_SERVICE}`]: Object.keys(NAME_NODES).join(),
    ...Object.fromEntries(addresses),
  };
}

function configure(state: string, role: string, address: string, { portOffset = 0, settings }: HdfsOptions): void {
  const folder = join(state, role);
  // The jars hold no web pages, but the servers need the folders.
  for (const name of ['hdfs', 'datanode', 'static']) mkdirSync(join(folder, 'webapps', name), { recursive: true });
  const site = siteXml({
    ...clientSettings(address, portOffset),
    'hadoop.tmp.dir': join(folder, 'data'),
    'dfs.ha.namenode.id': role === 'dn' ? 'nn1' : role,
    'dfs.namenode.shared.edits.dir': `file://${state}/edits`,
    [`dfs.client.failover.proxy.provider.${NAME_SERVICE}`]:
      'org.apache.hadoop.hdfs.server.namenode.ha.ConfiguredFailoverProxyProvider',
    'dfs.replication': '1',
    'dfs.blocksize': '4m',
    'dfs.http.policy': 'HTTP_AND_HTTPS',
    'dfs.webhdfs.rest-csrf.enabled': 'true',
    'dfs.datanode.hostname': address,
    'dfs.datanode.address': `${address}:${9866 + portOffset}`,
    'dfs.datanode.http.address': `${address}:${9864 + portOffset}`,
    'dfs.datanode.https.address': `${address}:${9865 + portOffset}`,
    'dfs.datanode.ipc.address': `${address}:${9867 + portOffset}`,
    'dfs.namenode.datanode.registration.ip-hostname-check': 'false',
    // Or else the NameNode runs a shell command to find the groups of users that this machine does not have.
    'hadoop.security.group.mapping': 'org.apache.hadoop.security.NullGroupsMapping',
    // Nothing here outlives a test run.
    'dfs.namenode.edits.noeditlogchannelflush': 'true',
    ...settings,
  });
  writeFileSync(join(folder, 'core-site.xml'), site);
  writeFileSync(join(folder, 'hdfs-site.xml'), site);
  const keyStore = { location: join(state, 'keys.jks'), password: KEY_STORE_PASSWORD, keypassword: KEY_STORE_PASSWORD };
  const ssl = Object.entries(keyStore).map(([name, value]) => [`ssl.server.keystore.${name}`, value]);
  writeFileSync(join(folder, 'ssl-server.xml'), siteXml(Object.fromEntries(ssl)));
  const logging = [
    'rootLogger=WARN,out',
    'appender.out=org.apache.log4j.ConsoleAppender',
    'appender.out.layout=org.apache.log4j.SimpleLayout',
  ];
  writeFileSync(join(folder, 'log4j.properties'), logging.map((line) => `log4j.${line}\n`).join(''));
}

async function makeCertificate(state: string, address: string): Promise<void> {
  const store = ['-keystore', join(state, 'keys.jks'), '-storetype', 'JKS', '-storepass', KEY_STORE_PASSWORD];
  const keytool = (...args: string[]) =>
    runStep({ command: ['keytool', '-J-XX:-UseContainerSupport', ...args, ...store] });
  await keytool(
    '-genkeypair',
    '-keyalg',
    'EC',
    '-dname',
    'CN=hdfs',
    '-ext',
    `SAN=IP:${address}`,
    '-keypass',
    KEY_STORE_PASSWORD,
  );
  await keytool('-exportcert', '-rfc', '-file', join(state, 'certificate.pem'));
}
