import type { IncomingHttpHeaders } from 'node:http';
import { messageOf, UsageError } from '../../../common/errors.ts';
import type { S3Address, S3Keys } from '../../model/file-system.ts';
import { textOf } from './xml.ts';

/** Codes that S3 asks a client to try again, besides any with a status of 429, or of 500 and up. */
const PASSING_CODES = [
  'InternalError',
  'SlowDown',
  'ServiceUnavailable',
  'RequestTimeout',
  'OperationAborted',
  'ConditionalRequestConflict',
  'BadDigest',
  'IncompleteBody',
];
/** An error inside a 200 is tried again, as AWS's SDK does, unless it is one of these. */
const LASTING_CODES = ['AccessDenied', 'EntityTooSmall', 'InvalidPart', 'InvalidPartOrder', 'NoSuchUpload'];
/** OpenSSL's words for an answer in plain HTTP. */
const NOT_TLS = /wrong version number|packet length too long/;

/** A request that failed. Its message is a clause that names the cause, and holds no secret. */
export class S3Error extends Error {
  /** S3's name for the error, or else the HTTP status as `HTTP 403`, or the socket's error code. */
  readonly code: string;
  readonly status?: number;
  /** Whether the same request may succeed later. */
  readonly isPassing: boolean;
  /** The bucket's region, if the request was signed for another. */
  readonly region?: string;

  constructor(code: string, message: string, details: { status?: number; isPassing?: boolean; region?: string } = {}) {
    super(message);
    this.code = code;
    this.status = details.status;
    this.isPassing = details.isPassing ?? false;
    this.region = details.region;
  }
}

export function hasCode(error: unknown, ...codes: string[]): error is S3Error {
  return error instanceof S3Error && codes.includes(error.code);
}

export function hasStatus(error: unknown, ...statuses: number[]): error is S3Error {
  return error instanceof S3Error && statuses.includes(error.status ?? 0);
}

export interface S3Answer {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  readonly text: string;
}

/** What a request was signed with. */
export interface Signer {
  readonly region: string;
  readonly keys: S3Keys | 'anonymous';
}

/** The error in a store's answer. */
export function errorIn(answer: S3Answer, address: S3Address, { region: signedRegion, keys }: Signer): S3Error {
  const { status, headers, text } = answer;
  const code = textOf(text, 'Code') ?? `HTTP ${status}`;
  const region = textOf(text, 'Region') ?? headers['x-amz-bucket-region']?.toString();
  if ([301, 307, 400].includes(status) && region && region !== signedRegion && /^[\w-]+$/.test(region)) {
    const advice = `Set AWS_REGION, or spark.hadoop.fs.s3a.bucket.${address.bucket}.endpoint.region`;
    const message = `the bucket is in the region ${region}, not ${signedRegion}. ${advice}`;
    return new S3Error('WrongRegion', message, { status, region });
  }
  const isPassing =
    status < 300 ? !LASTING_CODES.includes(code) : PASSING_CODES.includes(code) || isPassingStatus(status);
  return new S3Error(code, `${causeOf(code, answer, address, keys)} (${code})`, { status, isPassing });
}

export function isPassingStatus(status: number): boolean {
  return status === 429 || (status >= 500 && status !== 501);
}

/** Whether the store may have refused a session token that has expired. A refused HEAD has no body to say why. */
export function mayMeanExpiredToken(error: S3Error): boolean {
  return ['ExpiredToken', 'TokenRefreshRequired', 'InvalidToken', 'HTTP 400'].includes(error.code);
}

/** Hides the request's secrets, in case the store's message quotes its headers. */
function withoutSecrets(message: string, keys: Signer['keys'], { encryption }: S3Address): string {
  const secrets = keys === 'anonymous' ? [] : [keys.sessionToken, keys.accessKeyId];
  if (encryption?.algorithm === 'SSE-C') secrets.push(encryption.key);
  return secrets.reduce((text: string, secret) => (secret ? text.replaceAll(secret, '[hidden]') : text), message);
}

function causeOf(code: string, { status, headers, text }: S3Answer, address: S3Address, keys: Signer['keys']): string {
  const fromSettings = typeof address.keys === 'object';
  switch (code) {
    case 'InvalidAccessKeyId':
      return `the store does not know the access key in ${fromSettings ? 'fs.s3a.access.key' : 'the AWS credentials'}`;
    case 'SignatureDoesNotMatch':
      return `the secret key in ${fromSettings ? 'fs.s3a.secret.key' : 'the AWS credentials'} is not the access key's`;
    case 'ExpiredToken':
      return 'the session token has expired';
    case 'RequestTimeTooSkewed':
      return `this machine's clock says ${new Date().toUTCString()}, and the store's ${headers.date ?? 'differs'}`;
    case 'NoSuchBucket':
      return `there is no bucket "${address.bucket}" at ${address.endpoint ?? 'Amazon S3'}`;
    case 'NoSuchKey':
      return 'there is no such file';
    default: {
      const message = withoutSecrets(textOf(text, 'Message') ?? '', keys, address).replace(/\.$/, '');
      // Ceph with STS turned on says no more than this of a wrong key.
      const denial = "access is denied: the access key or the secret key is wrong, or the bucket's policy forbids it";
      return message || (status === 403 ? denial : 'the store refused');
    }
  }
}

/** The error of a connection that could not be made, or that broke. */
export function connectionError(origin: string, cause: unknown): S3Error {
  const code = (cause as NodeJS.ErrnoException).code ?? 'ConnectionError';
  const isMisconfigured = /CERT|SIGNATURE|ERR_TLS|ERR_SSL|EPROTO|ERR_INVALID|ABORT_ERR/.test(code);
  const reason = messageOf(cause).trim() || code;
  if (NOT_TLS.test(reason)) {
    return new S3Error(code, `${origin} does not speak HTTPS. If it speaks HTTP, start the endpoint with http://`);
  }
  return new S3Error(code, `${origin}: ${reason}`, { isPassing: !isMisconfigured });
}

/** Turns an `S3Error` into the error that the user sees. A task is tried again only if the cause may pass. */
export function explain(error: unknown, action: string): unknown {
  if (!(error instanceof S3Error)) return error;
  const retry = error.isPassing || error.code === 'NoCredentials';
  return Object.assign(new UsageError(`Cannot ${action}: ${error.message}.`), { retry });
}
