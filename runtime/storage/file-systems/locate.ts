import { existsSync } from 'node:fs';
import { posix } from 'node:path';
import { UsageError } from '../../common/errors.ts';
import type { Conf } from '../../settings/setting.ts';
import type { FileSystemAddress } from '../model/file-system.ts';
import { connect } from './connect.ts';
import { type HadoopConf, readHadoopConf, systemUser } from './hadoop/conf.ts';

/** A path or a glob, with the file system that it is on. */
export interface Location {
  readonly address: FileSystemAddress;
  /** The folder that `path` starts from. It is kept apart because it is never a glob. */
  readonly base: string;
  readonly path: string;
}

const HDFS_SCHEMES = ['hdfs', 'webhdfs', 'swebhdfs'];
const S3_SCHEMES = ['s3', 's3a', 's3n'];
const S3_COMPATIBLE_SCHEMES = ['gs', 'oss', 'cos', 'cosn', 'r2'];

/** Finds the file system of a path or URL. `signal` ends the wait for a NameNode, which a relative path needs. */
export async function locate(text: string, conf: Conf, signal?: AbortSignal): Promise<Location> {
  if (typeof text !== 'string' || text.trim() === '') throw new UsageError('A path must be a string, and not empty.');
  const hadoop = await readHadoopConf(conf);
  const fallback = defaultFileSystem(hadoop);
  const given = parseUrl(text);
  const scheme = given.scheme ?? fallback.scheme ?? 'file';

  if (scheme === 'file') return localLocation(text, given, fallback);

  const authority = given.authority || (fallback.scheme === scheme ? fallback.authority : undefined);
  const isAbsolute = given.scheme !== undefined || given.path.startsWith('/');
  if (S3_SCHEMES.includes(scheme)) {
    const { s3Address } = await import('./s3/address.ts');
    const base = isAbsolute ? '/' : `/user/${process.env.HADOOP_USER_NAME || systemUser()}`;
    return { address: s3Address(scheme, authority ?? '', hadoop), base, path: given.path };
  }
  if (!HDFS_SCHEMES.includes(scheme)) throw unsupported(scheme);
  if (!authority) {
    throw new UsageError(`${text} names no NameNode. Write ${scheme}://host/path, or set spark.hadoop.fs.defaultFS.`);
  }
  const { hdfsAddress } = await import('./hdfs/address.ts');
  const address = await hdfsAddress({ scheme, authority }, hadoop, conf);
  return { address, base: isAbsolute ? '/' : await (await connect(address, signal)).homeFolder(), path: given.path };
}

function localLocation(text: string, given: Url, fallback: Url): Location {
  if (given.authority && given.authority !== 'localhost') {
    throw new UsageError(`${text} names the host "${given.authority}". A local URL has three slashes: file:///path.`);
  }
  const path = given.scheme ? decodeFileUrl(given.path) : given.path;
  const root = (fallback.scheme ?? 'file') === 'file' ? '' : 'file://';
  return { address: { kind: 'local', root }, base: path.startsWith('/') ? '/' : process.cwd(), path };
}

/** The location's absolute path, taking every character as it stands. */
export function literalPath({ base, path }: Pick<Location, 'base' | 'path'>): string {
  return posix.resolve(base, path);
}

interface Url {
  scheme?: string;
  authority?: string;
  path: string;
}

/** As in Hadoop, `?`, `#` and `%` are ordinary characters, so this is not a job for `URL`. */
function parseUrl(text: string): Url {
  const match = /^([a-z][a-z\d+.-]*):\/\/([^/]*)(.*)$/is.exec(text) ?? /^(file|hdfs):()(\/.*)$/is.exec(text);
  return match ? { scheme: match[1].toLowerCase(), authority: match[2], path: match[3] || '/' } : { path: text };
}

function defaultFileSystem(hadoop: HadoopConf): Url {
  const text = hadoop.get('fs.defaultFS') ?? 'local';
  // Hadoop still takes two old forms: `local`, and a NameNode's address with no scheme.
  const url = parseUrl(text === 'local' ? 'file:///' : text.includes('/') ? text : `hdfs://${text}`);
  if (!url.scheme) throw new UsageError(`fs.defaultFS is "${text}": expected a URL such as hdfs://namenode:8020.`);
  return url;
}

/** Node writes file URLs percent-encoded and Hadoop does not. A name that exists as it is written wins. */
function decodeFileUrl(path: string): string {
  const throughLastEscape = /^.*%[^/]*/s.exec(path)?.[0];
  if (throughLastEscape === undefined || existsSync(throughLastEscape)) return path;
  try {
    return decodeURIComponent(path);
  } catch {
    return path;
  }
}

function unsupported(scheme: string): UsageError {
  const advice = S3_COMPATIBLE_SCHEMES.includes(scheme)
    ? "That store speaks S3's API: write s3://bucket/path, and set AWS_ENDPOINT_URL"
    : 'Use a local path or a mounted volume, s3://, hdfs://, webhdfs:// or swebhdfs://';
  return new UsageError(`Hibana has no file system for ${scheme}://. ${advice}.`);
}
