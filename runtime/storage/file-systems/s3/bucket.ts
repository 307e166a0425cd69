import { mapConcurrently } from '../../../common/concurrently.ts';
import type { S3Address } from '../../model/file-system.ts';
import { DIRECT_MIN_BYTES } from '../http/direct-get.ts';
import { S3Client } from './client.ts';
import { encryptionHeaders, type EncryptionHeaders } from './encryption.ts';
import { hasCode, hasStatus, isPassingStatus, S3Error, type S3Answer } from './errors.ts';
import { encodePath } from './signature.ts';
import { element, elements, textOf } from './xml.ts';

/** S3's limit on the keys in one batch delete. */
const MAX_DELETES = 1000;
/** The metadata that says which save wrote an object. */
const SAVE_HEADER = 'x-amz-meta-hibana-save';
const NO_BODY = new Uint8Array(0);

export interface StoredObject {
  readonly key: string;
  readonly size: number;
  /** With its quotes. */
  readonly etag: string;
  readonly modifiedMs: number;
}

export interface ListingPage {
  readonly objects: StoredObject[];
  /** The prefixes, each ending in a slash, that have more keys beneath them. */
  readonly folders: string[];
}

/** A multipart upload. Its object does not exist until it is completed. */
export interface Upload {
  readonly key: string;
  readonly uploadId: string;
}

export interface PutOptions {
  /** Makes the put fail with the status 412 if the object exists. */
  readonly onlyIfAbsent?: boolean;
  readonly saveId?: string;
}

/** The calls of S3's API that Hibana makes, on one bucket. They throw `S3Error`. */
export class Bucket {
  readonly address: S3Address;
  readonly #client: S3Client;
  readonly #encryption: EncryptionHeaders;

  constructor(address: S3Address, signal?: AbortSignal) {
    this.address = address;
    this.#client = new S3Client(address, signal);
    this.#encryption = encryptionHeaders(address.encryption);
  }

  /** Undefined if there is no such object, or no such bucket. */
  async head(key: string): Promise<(StoredObject & { saveId?: string }) | undefined> {
    try {
      const { headers } = await this.#client.call({ method: 'HEAD', key, headers: this.#encryption.toUse });
      const [size, modifiedMs] = [Number(headers['content-length']), Date.parse(headers['last-modified'] ?? '')];
      return { key, size, modifiedMs, etag: quoted(headers.etag), saveId: headers[SAVE_HEADER]?.toString() };
    } catch (error) {
      if (hasStatus(error, 404)) return undefined;
      throw error;
    }
  }

  /** The whole of a small object, or undefined if there is none. */
  async getText(key: string): Promise<{ text: string; etag: string } | undefined> {
    try {
      const { text, headers } = await this.#client.call({ method: 'GET', key, headers: this.#encryption.toUse });
      return { text, etag: quoted(headers.etag) };
    } catch (error) {
      if (hasCode(error, 'NoSuchKey')) return undefined;
      throw error;
    }
  }

  /**
   * Passes a range of an object to `onBytes`, and awaits it for each piece. If the connection breaks, the read resumes at
   * the byte that it had reached. If the object no longer has the ETag, the read fails with the status 412.
   */
  getRange(
    { key, etag }: Pick<StoredObject, 'key' | 'etag'>,
    { start, end }: { start: number; end: number },
    onBytes: (bytes: Buffer) => unknown,
    signal?: AbortSignal,
  ): Promise<void> {
    let position = start;
    let wasBusy = false;
    return this.#client.withRetries(async (onProgress) => {
      if (position === end) return;
      const headers = { ...this.#encryption.toUse, range: `bytes=${position}-${end - 1}`, 'if-match': etag };
      const request = { method: 'GET', key, headers, signal } as const;
      async function take(bytes: Buffer): Promise<void> {
        position += bytes.length;
        onProgress();
        await onBytes(bytes);
      }

      const length = end - position;
      function accepts(status: number, answered: S3Answer['headers']): boolean {
        wasBusy = isPassingStatus(status);
        return (status === 200 || status === 206) && !faultInRange(answered, etag, position, end);
      }
      if (length >= DIRECT_MIN_BYTES && !wasBusy) {
        if (await this.#client.getDirectly(request, { length, accepts }, take)) return;
        // The next attempt comes after a wait, and uses node:http, which can read the store's reason.
        if (wasBusy) throw new S3Error('SlowDown', 'the store is busy', { isPassing: true });
      }

      const response = await this.#client.open(request);
      const fault = faultInRange(response.headers, etag, position, end);
      if (fault) {
        response.destroy();
        throw fault;
      }
      for await (const bytes of this.#client.bodyOf(response)) await take(bytes);
      if (position < end) throw new S3Error('BadAnswer', `the data stopped at byte ${position}`, { isPassing: true });
    }, signal);
  }

  /** Resolves to the object's ETag. */
  async put(key: string, body: Uint8Array, { onlyIfAbsent, saveId }: PutOptions = {}): Promise<string> {
    const headers = this.#headersToCreate(saveId);
    if (onlyIfAbsent) headers['if-none-match'] = '*';
    return quoted((await this.#client.call({ method: 'PUT', key, headers, body })).headers.etag);
  }

  /** Lists the keys that start with `prefix`, in order. Without `deep`, each folder stands for all the keys in it. */
  async *list(prefix: string, { deep = false, pageSize = 1000 } = {}): AsyncGenerator<ListingPage> {
    const query = { 'list-type': 2, prefix, delimiter: deep ? undefined : '/', 'max-keys': pageSize };
    let token: string | undefined;
    do {
      const { text } = await this.#client.call({
        method: 'GET',
        key: '',
        // XML cannot hold every character that a key can.
        query: { ...query, 'encoding-type': 'url', 'continuation-token': token },
        answerElement: 'ListBucketResult',
      });
      yield parseListing(text);
      token = textOf(text, 'NextContinuationToken');
      if (textOf(text, 'IsTruncated') !== 'true') return;
    } while (token);
    throw new S3Error('BadAnswer', 'the store cut a listing short, and does not support ListObjectsV2');
  }

  /** Whether a listing shows the key. Unlike a HEAD, a listing that fails says why. */
  async isListed(key: string): Promise<boolean> {
    for await (const { objects, folders } of this.list(key, { pageSize: 1 })) {
      if (objects.length + folders.length > 0) return objects.at(0)?.key === key;
    }
    return false;
  }

  /** Every object whose key starts with `prefix`. */
  async listDeep(prefix: string): Promise<StoredObject[]> {
    const objects: StoredObject[] = [];
    for await (const page of this.list(prefix, { deep: true })) objects.push(...page.objects);
    return objects;
  }

  /** Deletes an object if there is one. With `etag`, a store that has conditional deletes spares any other version. */
  async delete(key: string, etag?: string): Promise<void> {
    try {
      await this.#client.call({ method: 'DELETE', key, headers: etag ? { 'if-match': etag } : {} });
    } catch (error) {
      if (etag && hasStatus(error, 400, 501)) return this.delete(key);
      if (!hasStatus(error, 404, 412)) throw error;
    }
  }

  async deleteAll(keys: readonly string[]): Promise<void> {
    const batches = [];
    for (let start = 0; start < keys.length; start += MAX_DELETES) batches.push(keys.slice(start, start + MAX_DELETES));
    for (const batch of batches) {
      // The keys that a batch leaves are deleted one by one, which retries each and gives a clear error.
      await mapConcurrently(await this.#deleteBatch(batch), (key) => this.delete(key));
    }
  }

  async startUpload(key: string, saveId?: string): Promise<Upload> {
    const { text } = await this.#client.call({
      method: 'POST',
      key,
      query: { uploads: '' },
      headers: this.#headersToCreate(saveId),
      body: NO_BODY,
      answerElement: 'InitiateMultipartUploadResult',
    });
    return { key, uploadId: textOf(text, 'UploadId')! };
  }

  /** Resolves to the part's ETag. Parts are numbered from 1. */
  async uploadPart({ key, uploadId }: Upload, partNumber: number, body: Uint8Array): Promise<string> {
    const request = { key, query: { partNumber, uploadId }, headers: this.#encryption.toUse, body };
    return quoted((await this.#client.call({ method: 'PUT', ...request })).headers.etag);
  }

  /** Has the store copy a whole object as one part. Resolves to the part's ETag. */
  async copyPart({ key, uploadId }: Upload, partNumber: number, source: StoredObject): Promise<string> {
    const { text } = await this.#client.call({
      method: 'PUT',
      key,
      query: { partNumber, uploadId },
      headers: {
        ...this.#encryption.toUse,
        ...this.#encryption.toCopy,
        'x-amz-copy-source': encodePath(`/${this.address.bucket}/${source.key}`),
        'x-amz-copy-source-if-match': source.etag,
      },
      answerElement: 'CopyPartResult',
    });
    return quoted(textOf(text, 'ETag'));
  }

  /** Makes the upload's object. `saveId` is the one that the upload was started with. */
  async completeUpload(upload: Upload, partEtags: readonly string[], saveId: string): Promise<void> {
    try {
      await this.#sendPartList(upload, partEtags);
    } catch (error) {
      // Another job may have completed the upload, or an attempt whose answer was lost.
      if (!(await this.isWrittenBy(upload.key, saveId))) throw error;
    }
  }

  /** Whether the object at `key` was put, or its upload started, with this `saveId`. */
  async isWrittenBy(key: string, saveId: string): Promise<boolean> {
    return (await this.head(key))?.saveId === saveId;
  }

  /** The ids of the incomplete uploads whose keys start with `prefix`. It is empty if they may not be listed. */
  async listUploadIds(prefix: string): Promise<Set<string>> {
    const ids = new Set<string>();
    try {
      for (let markers = {}, known = -1; ids.size > known;) {
        known = ids.size;
        const query = { uploads: '', prefix, ...markers };
        const { text } = await this.#client.call({
          method: 'GET',
          key: '',
          query,
          answerElement: 'ListMultipartUploadsResult',
        });
        for (const upload of elements(text, 'Upload')) ids.add(textOf(upload, 'UploadId')!);
        if (textOf(text, 'IsTruncated') !== 'true') break;
        markers = {
          'key-marker': textOf(text, 'NextKeyMarker'),
          'upload-id-marker': textOf(text, 'NextUploadIdMarker'),
        };
      }
    } catch (error) {
      if (!hasStatus(error, 400, 403, 405, 501)) throw error;
    }
    return ids;
  }

  /** Whether an upload is still incomplete. Without the right to ask, it is taken to be. */
  async hasUpload({ key, uploadId }: Upload): Promise<boolean> {
    try {
      const query = { uploadId, 'max-parts': 1 };
      await this.#client.call({ method: 'GET', key, query, answerElement: 'ListPartsResult' });
      return true;
    } catch (error) {
      if (hasStatus(error, 400, 403, 404)) return error.status !== 404;
      throw error;
    }
  }

  /** Frees an upload's parts, unless it has been completed or aborted already. */
  async abortUpload({ key, uploadId }: Upload): Promise<void> {
    await this.#client.call({ method: 'DELETE', key, query: { uploadId } }).catch((error: unknown) => {
      if (!hasStatus(error, 404)) throw error;
    });
  }

  async #sendPartList({ key, uploadId }: Upload, partEtags: readonly string[]): Promise<void> {
    const parts = partEtags.map((etag, i) => `<Part>${element('PartNumber', i + 1)}${element('ETag', etag)}</Part>`);
    await this.#client.call({
      method: 'POST',
      key,
      query: { uploadId },
      headers: { ...this.#encryption.toUse, 'content-type': 'application/xml' },
      body: Buffer.from(`<CompleteMultipartUpload>${parts.join('')}</CompleteMultipartUpload>`),
      answerElement: 'CompleteMultipartUploadResult',
    });
  }

  /** Deletes keys in one request, and resolves to those that it failed to delete. */
  async #deleteBatch(keys: readonly string[]): Promise<readonly string[]> {
    const objects = keys.map((key) => `<Object>${element('Key', key)}</Object>`);
    try {
      const { text } = await this.#client.call({
        method: 'POST',
        key: '',
        query: { delete: '' },
        headers: { 'content-type': 'application/xml' },
        body: Buffer.from(`<Delete><Quiet>true</Quiet>${objects.join('')}</Delete>`),
        answerElement: 'DeleteResult',
      });
      return elements(text, 'Error').map((failure) => textOf(failure, 'Key')!);
    } catch (error) {
      if (hasStatus(error, 400, 405, 501)) return keys;
      throw error;
    }
  }

  #headersToCreate(saveId: string | undefined): Record<string, string> {
    const headers = { ...this.#encryption.toCreate, 'content-type': 'application/octet-stream' };
    return saveId ? { ...headers, [SAVE_HEADER]: saveId } : headers;
  }
}

/** Checks that the store honoured `If-Match` and `Range`, since other bytes would be read as the right ones. */
function faultInRange(headers: S3Answer['headers'], etag: string, start: number, end: number): S3Error | undefined {
  if (headers.etag && quoted(headers.etag) !== etag) {
    return new S3Error('PreconditionFailed', 'the file has been replaced', { status: 412 });
  }
  const range = /^bytes (\d+)-(\d+)\//.exec(headers['content-range'] ?? '');
  const [first, after] = range ? [Number(range[1]), Number(range[2]) + 1] : [0, Number(headers['content-length'])];
  if (first === start && after === end) return undefined;
  if (first === start && after < end) return new S3Error('InvalidRange', `the file ends before byte ${end}`);
  return new S3Error('BadAnswer', 'the store did not send the range of bytes that was asked for');
}

function parseListing(xml: string): ListingPage {
  const isEncoded = textOf(xml, 'EncodingType') === 'url';
  const decode = (text = ''): string => (isEncoded ? decodeURIComponent(text.replaceAll('+', ' ')) : text);
  return {
    objects: elements(xml, 'Contents').map((entry) => ({
      key: decode(textOf(entry, 'Key')),
      size: Number(textOf(entry, 'Size')),
      etag: quoted(textOf(entry, 'ETag')),
      modifiedMs: Date.parse(textOf(entry, 'LastModified') ?? ''),
    })),
    folders: elements(xml, 'CommonPrefixes').map((entry) => decode(textOf(entry, 'Prefix'))),
  };
}

/** Puts an ETag in quotes, which some stores leave out in some answers. */
function quoted(etag = ''): string {
  return `"${etag.replace(/^(W\/)?"|"$/g, '')}"`;
}
