import { readFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import { messageOf, UsageError } from '../../../common/errors.ts';
import { oneOf } from '../../../settings/parsers.ts';
import type { Conf } from '../../../settings/setting.ts';
import { storageSettings } from '../../model/settings.ts';
import type { HdfsAddress, KerberosLogin } from '../../model/file-system.ts';
import { systemUser, type HadoopConf } from '../hadoop/conf.ts';
import { hadoopBytes, hadoopCount, hadoopFlag, hadoopTimeout, hadoopUmask } from '../hadoop/parsers.ts';
import { identifierOf, shortName, tokenIn } from './tokens.ts';

const DEFAULT_PORTS = { http: 9870, https: 9871 };
const DEFAULT_RPC_PORT = 8020;
/** A lone NameNode gets few attempts, since it has no standby to wait for. A wrong address then fails in seconds. */
const LONE_NAMENODE_ATTEMPTS = 3;

export interface HdfsUrl {
  readonly scheme: string;
  readonly authority: string;
}

export async function hdfsAddress(url: HdfsUrl, hadoop: HadoopConf, conf: Conf): Promise<HdfsAddress> {
  const nameNodes = findNameNodes(url, hadoop);
  const delegationToken = await findToken(url, conf);
  const authorityFile = storageSettings.hdfsAuthorityFile.read(conf);
  const kerberos = findLogin(hadoop, conf);
  const owner = delegationToken ? identifierOf(delegationToken)?.owner : kerberos.principal;
  const patient = nameNodes.length > 1 || hadoop.read('dfs.http.client.retry.policy.enabled', hadoopFlag);
  const failovers = hadoop.read('dfs.http.client.failover.max.attempts', hadoopCount(0));
  return {
    kind: 'hdfs',
    root: `${url.scheme}://${url.authority}`,
    nameNodes,
    user: owner ? shortName(owner) : userName(conf),
    proxyUser: delegationToken ? undefined : process.env.HADOOP_PROXY_USER || undefined,
    homePrefix: hadoop.get('dfs.user.home.dir.prefix'),
    delegationToken,
    kerberos,
    authorities: authorityFile && (await readSecurityFile(authorityFile)).toString(),
    csrfHeader: hadoop.get('dfs.webhdfs.rest-csrf.custom-header') ?? 'X-XSRF-HEADER',
    timeoutMs: hadoop.read('dfs.webhdfs.socket.read-timeout', hadoopTimeout) ?? 60_000,
    retry: {
      attempts: (failovers ?? 15) + 1,
      connectAttempts: patient || failovers !== undefined ? (failovers ?? 15) + 1 : LONE_NAMENODE_ATTEMPTS,
      baseMs: hadoop.read('dfs.http.client.failover.sleep.base.millis', hadoopCount(0)) ?? 500,
      maxMs: hadoop.read('dfs.http.client.failover.sleep.max.millis', hadoopCount(0)) ?? 15_000,
    },
    createParameters: createParameters(hadoop),
    umask: hadoop.read('fs.permissions.umask-mode', hadoopUmask) ?? 0o022,
  };
}

function findLogin(hadoop: HadoopConf, conf: Conf): KerberosLogin {
  const principal = storageSettings.kerberosPrincipal.read(conf) || undefined;
  const given = storageSettings.kerberosKeytab.read(conf);
  const keytab = (given || process.env.KRB5_CLIENT_KTNAME)?.replace(/^(file|local):(\/\/)?/i, '');
  const isSecured = hadoop.get('hadoop.security.authentication')?.toLowerCase() === 'kerberos';
  return {
    isConfigured: isSecured || Boolean(principal ?? given),
    principal,
    keytab: keytab ? resolve(keytab) : undefined,
  };
}

/** The HTTP origins behind an authority. `hdfs://` names the RPC port, so its HTTP address must be looked up. */
function findNameNodes({ scheme, authority }: HdfsUrl, hadoop: HadoopConf): string[] {
  if (authority.includes('@')) throw new UsageError('An HDFS URL cannot hold a user. Set HADOOP_USER_NAME instead.');
  const policy = hadoop.read('dfs.http.policy', oneOf('HTTP_ONLY', 'HTTPS_ONLY', 'HTTP_AND_HTTPS'));
  const protocol = scheme === 'swebhdfs' || (scheme === 'hdfs' && policy === 'HTTPS_ONLY') ? 'https' : 'http';

  /** `suffix` is what tells one NameNode's settings from another's, such as `.warehouse.nn1`. */
  function originOf(suffix: string, fallbackHost?: string): string {
    const name = `dfs.namenode.${protocol}-address${suffix}`;
    const http = parseAuthority(hadoop.get(name));
    const rpcHost = parseAuthority(hadoop.get(`dfs.namenode.rpc-address${suffix}`))?.host;
    const host = [http?.host, rpcHost, fallbackHost].find((candidate) => candidate && candidate !== '0.0.0.0');
    if (!host) throw new UsageError(`${scheme}://${authority} needs the setting ${name}.`);
    return `${protocol}://${host}:${http?.port ?? DEFAULT_PORTS[protocol]}`;
  }

  const ofService = suffixesOf(authority, hadoop);
  if (ofService.length > 0) return ofService.map((suffix) => originOf(suffix));
  const { host, port } = parseAuthority(authority)!;
  if (scheme !== 'hdfs') return [`${protocol}://${host}:${port ?? DEFAULT_PORTS[protocol]}`];

  const isThisNameNode = (address?: string): boolean => {
    const other = parseAuthority(address);
    return other?.host === host && (other.port ?? DEFAULT_RPC_PORT) === (port ?? DEFAULT_RPC_PORT);
  };
  const suffixes = [...listIn(hadoop.get('dfs.nameservices')).flatMap((service) => suffixesOf(service, hadoop)), ''];
  const suffix = suffixes.find((candidate) => isThisNameNode(hadoop.get(`dfs.namenode.rpc-address${candidate}`)));
  if (suffix !== undefined) return [originOf(suffix, host)];

  // The plain setting describes the default file system, and must not send another cluster's paths there.
  const defaultAuthority = /^(?:hdfs:\/\/|(?!local$)(?=[^/]+$))([^/]+)/i.exec(hadoop.get('fs.defaultFS') ?? '')?.[1];
  const described = defaultAuthority ?? hadoop.get('dfs.namenode.rpc-address');
  const isDescribed = described === undefined || parseAuthority(described)?.host === host;
  return [isDescribed ? originOf('', host) : `${protocol}://${host}:${DEFAULT_PORTS[protocol]}`];
}

function suffixesOf(service: string, hadoop: HadoopConf): string[] {
  const ids = listIn(hadoop.get(`dfs.ha.namenodes.${service}`));
  if (ids.length > 0) return ids.map((id) => `.${service}.${id}`);
  const hasAddress = ['http', 'https', 'rpc'].some((kind) => hadoop.get(`dfs.namenode.${kind}-address.${service}`));
  return hasAddress ? [`.${service}`] : [];
}

function listIn(text = ''): string[] {
  return text.split(/[\s,]+/).filter((item) => item !== '');
}

function parseAuthority(text?: string): { host: string; port?: number } | undefined {
  if (text === undefined) return undefined;
  const match = /^(?:https?:\/\/)?([\w.-]+|\[[\da-f:]+\])(?::(\d{1,5}))?\/?$/i.exec(text);
  if (!match || Number(match[2]) > 65_535)
    throw new UsageError(`"${text}" is not a NameNode's address: expected host:port.`);
  return { host: match[1].toLowerCase(), port: match[2] ? Number(match[2]) : undefined };
}

function userName(conf: Conf): string {
  return storageSettings.hdfsUser.read(conf) || process.env.HADOOP_USER_NAME || systemUser();
}

async function findToken(url: HdfsUrl, conf: Conf): Promise<string | undefined> {
  const token = storageSettings.hdfsToken.read(conf) || process.env.HADOOP_DELEGATION_TOKEN?.trim();
  if (token) return token;
  const file = storageSettings.hdfsTokenFile.read(conf) || process.env.HADOOP_TOKEN_FILE_LOCATION;
  return file ? tokenIn(await readSecurityFile(file), file, url.authority) : undefined;
}

function readSecurityFile(path: string): Promise<Buffer> {
  return readFile(path).catch((error: unknown) => {
    throw new UsageError(`Cannot read ${path}, which the settings for HDFS name: ${messageOf(error)}`);
  });
}

/** The block size and replication of new files. The cluster chooses those that are not set. */
function createParameters(hadoop: HadoopConf): Record<string, string> {
  const parameters = {
    blocksize: hadoop.read('dfs.blocksize', hadoopBytes)?.toString(),
    replication: hadoop.read('dfs.replication', hadoopCount(1))?.toString(),
  };
  return Object.fromEntries(Object.entries(parameters).filter(([, value]) => value)) as Record<string, string>;
}
