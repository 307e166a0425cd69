import { isIP } from 'node:net';
import { UsageError } from '../../../common/errors.ts';
import { oneOf } from '../../../settings/parsers.ts';
import type { Parser } from '../../../settings/setting.ts';
import type { S3Address } from '../../model/file-system.ts';
import type { HadoopConf } from '../hadoop/conf.ts';
import { hadoopBytes, hadoopCount, hadoopDuration, hadoopFlag } from '../hadoop/parsers.ts';

const MIB = 2 ** 20;
/** S3 refuses a smaller part, unless it is an upload's last. */
export const MIN_PART_BYTES = 5 * MIB;
const AMAZON_HOST = /\.amazonaws\.com(\.cn)?$/;

/** Hadoop's `fs.s3a.*` settings for one bucket. `fs.s3a.bucket.NAME.*` wins over the general setting. */
class BucketSettings {
  readonly #hadoop: HadoopConf;
  readonly #bucket: string;

  constructor(hadoop: HadoopConf, bucket: string) {
    this.#hadoop = hadoop;
    this.#bucket = bucket;
  }

  /** Gives a setting's value. `names` are its present name and its older ones. */
  get(...names: string[]): string | undefined {
    return this.#hadoop.get(this.#fullName(names));
  }

  read<T>(name: string, parse: Parser<T>, ...olderNames: string[]): T | undefined {
    return this.#hadoop.read(this.#fullName([name, ...olderNames]), parse);
  }

  #fullName(names: string[]): string {
    const candidates = [`fs.s3a.bucket.${this.#bucket}.`, 'fs.s3a.'].flatMap((prefix) =>
      names.map((name) => prefix + name),
    );
    return candidates.find((name) => this.#hadoop.has(name)) ?? `fs.s3a.${names[0]}`;
  }
}

/** Works out how to reach a bucket from Hadoop's settings, and then from AWS's environment variables. */
export function s3Address(scheme: string, bucket: string, hadoop: HadoopConf): S3Address {
  checkBucket(scheme, bucket);
  const settings = new BucketSettings(hadoop, bucket);
  const endpoint = findEndpoint(settings);
  const retries = settings.read('retry.limit', hadoopCount(0)) ?? 9;
  return {
    kind: 's3',
    root: `${scheme}://${bucket}`,
    bucket,
    endpoint: endpoint?.origin,
    pathStyle: usesPathStyle(bucket, endpoint, settings),
    region: findRegion(settings, endpoint),
    keys: findKeys(settings),
    encryption: findEncryption(settings),
    requesterPays: settings.read('requester.pays.enabled', hadoopFlag) ?? false,
    blockSize: settings.read('block.size', hadoopBytes) || 32 * MIB,
    partBytes: Math.max(MIN_PART_BYTES, settings.read('multipart.size', hadoopBytes) ?? 8 * MIB),
    timeoutMs: settings.read('connection.timeout', hadoopDuration) ?? 60_000,
    retry: { attempts: retries + 1, firstMs: settings.read('retry.interval', hadoopDuration) ?? 100 },
  };
}

function checkBucket(scheme: string, bucket: string): void {
  if (bucket === '') throw new UsageError(`The path names no bucket. Write ${scheme}://bucket/path.`);
  // What comes before an @ is a secret, so these messages do not quote the bucket.
  if (/[@:]/.test(bucket)) {
    throw new UsageError(
      'An S3 URL cannot hold keys or a port. Set AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and AWS_ENDPOINT_URL instead.',
    );
  }
  if (!/^\w[\w.-]*$/.test(bucket)) throw new UsageError(`"${bucket}" is not the name of an S3 bucket.`);
}

function findEndpoint(settings: BucketSettings): URL | undefined {
  const text = settings.get('endpoint') ?? (process.env.AWS_ENDPOINT_URL_S3 || process.env.AWS_ENDPOINT_URL)?.trim();
  if (!text) return undefined;
  const protocol = settings.read('connection.ssl.enabled', hadoopFlag) === false ? 'http' : 'https';
  const full = text.includes('://') ? text : `${protocol}://${text}`;
  const url = URL.canParse(full) ? new URL(full) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.href !== `${url.origin}/`) {
    throw new UsageError(
      'The S3 endpoint (fs.s3a.endpoint or AWS_ENDPOINT_URL) must be a host or a URL such as https://host:9000, ' +
        'with no user and no path.',
    );
  }
  // Hadoop's default endpoint stands for Amazon as a whole, and not for one region.
  return url.origin === 'https://s3.amazonaws.com' ? undefined : url;
}

function findRegion(settings: BucketSettings, endpoint: URL | undefined): string | undefined {
  const { AWS_REGION, AWS_DEFAULT_REGION } = process.env;
  const configured = settings.get('endpoint.region');
  // Hadoop takes these two words to mean that the region is to be found out.
  if (configured && !['sdk', 'ec2'].includes(configured)) return configured;
  return (regionIn(endpoint) || AWS_REGION || AWS_DEFAULT_REGION)?.trim() || undefined;
}

function regionIn(endpoint: URL | undefined): string | undefined {
  if (!endpoint || !AMAZON_HOST.test(endpoint.hostname)) return undefined;
  return /[.-]([a-z]{2}(?:-[a-z]+)+?-\d+)\./.exec(endpoint.hostname.replace(/\bs3-/, '.'))?.[1];
}

/** Whether the bucket goes in the path. Otherwise it goes in front of the host's name. */
function usesPathStyle(bucket: string, endpoint: URL | undefined, settings: BucketSettings): boolean {
  const host = endpoint?.hostname.replace(/^\[|\]$/g, '') ?? '';
  // A dot in the bucket's name would not match a wildcard certificate.
  const fitsInHost = /^[a-z\d-]+$/.test(bucket) && !isIP(host) && host !== 'localhost';
  if (!fitsInHost) return true;
  const isOtherStoreFromEnvironment = endpoint !== undefined && !AMAZON_HOST.test(host) && !settings.get('endpoint');
  return settings.read('path.style.access', hadoopFlag) ?? isOtherStoreFromEnvironment;
}

function findKeys(settings: BucketSettings): S3Address['keys'] {
  const providers = settings.get('aws.credentials.provider') ?? '';
  if (providers.includes('AssumedRoleCredentialProvider')) {
    throw new UsageError(
      "Hibana does not have Hadoop's AssumedRoleCredentialProvider. Name the role in an AWS profile, or in AWS_ROLE_ARN.",
    );
  }
  if (/^[\w.]*Anonymous\w*Provider$/.test(providers)) return 'anonymous';
  const accessKeyId = settings.get('access.key');
  const secretAccessKey = settings.get('secret.key');
  if (accessKeyId && secretAccessKey)
    return { accessKeyId, secretAccessKey, sessionToken: settings.get('session.token') };
  if (accessKeyId || secretAccessKey)
    throw new UsageError('Set both fs.s3a.access.key and fs.s3a.secret.key, or neither.');
  return undefined;
}

function findEncryption(settings: BucketSettings): S3Address['encryption'] {
  const algorithms = oneOf('AES256', 'SSE-KMS', 'DSSE-KMS', 'SSE-C');
  const algorithm = settings.read('encryption.algorithm', algorithms, 'server-side-encryption-algorithm');
  const key = settings.get('encryption.key', 'server-side-encryption.key');
  if (algorithm === 'SSE-C' && Buffer.from(key ?? '', 'base64').length !== 32) {
    throw new UsageError('SSE-C needs fs.s3a.encryption.key to be a key of 256 bits, in base64.');
  }
  return algorithm && { algorithm, key };
}
