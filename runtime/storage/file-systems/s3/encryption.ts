import { createHash } from 'node:crypto';
import type { S3Address } from '../../model/file-system.ts';

const PREFIX = 'x-amz-server-side-encryption';
const HEADER_VALUES = { AES256: 'AES256', 'SSE-KMS': 'aws:kms', 'DSSE-KMS': 'aws:kms:dsse' };

/** The headers that ask for server-side encryption, by the kind of request that carries them. */
export interface EncryptionHeaders {
  /** These go with a request that makes an object or starts an upload. */
  readonly toCreate: Record<string, string>;
  /** These go with a request that reads an object or adds to an upload. Only SSE-C needs any. */
  readonly toUse: Record<string, string>;
  /** These go with a request that copies from an object. */
  readonly toCopy: Record<string, string>;
}

export function encryptionHeaders(encryption: S3Address['encryption']): EncryptionHeaders {
  if (!encryption) return { toCreate: {}, toUse: {}, toCopy: {} };
  const { algorithm, key } = encryption;
  if (algorithm === 'SSE-C') {
    const own = customerKeyHeaders(PREFIX, key!);
    return { toCreate: own, toUse: own, toCopy: customerKeyHeaders('x-amz-copy-source-server-side-encryption', key!) };
  }
  const toCreate: Record<string, string> = { [PREFIX]: HEADER_VALUES[algorithm] };
  if (key && algorithm !== 'AES256') toCreate[`${PREFIX}-aws-kms-key-id`] = key;
  return { toCreate, toUse: {}, toCopy: {} };
}

function customerKeyHeaders(prefix: string, key: string): Record<string, string> {
  return {
    [`${prefix}-customer-algorithm`]: 'AES256',
    [`${prefix}-customer-key`]: key,
    [`${prefix}-customer-key-md5`]: createHash('md5').update(Buffer.from(key, 'base64')).digest('base64'),
  };
}
