import { createHash } from 'node:crypto';
import http, { type IncomingMessage } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { backOffMs, withJitter } from '../../../common/back-off.ts';
import { runningTask } from '../../../engine/host/running-task.ts';
import type { S3Address, S3Keys } from '../../model/file-system.ts';
import { directGet, type DirectRequest } from '../http/direct-get.ts';
import { ambientKeys, replaceAmbientKeys } from './credentials.ts';
import { connectionError, errorIn, mayMeanExpiredToken, S3Error, type S3Answer, type Signer } from './errors.ts';
import { encodePath, encodeQuery, sha256, sign } from './signature.ts';

const DEFAULT_REGION = 'us-east-1';
const LONGEST_WAIT_MS = 20_000;
/** An endpoint that has never answered is likely to be wrong, so the driver gives up on it within a few seconds. */
const ATTEMPTS_AT_SILENT_ENDPOINT = 6;
/** A request may be sent on to another region, and may then need new credentials. */
const MAX_CORRECTIONS = 3;
const MAX_ANSWER_BYTES = 256 * 2 ** 20;

export interface S3Request {
  readonly method: 'GET' | 'HEAD' | 'PUT' | 'POST' | 'DELETE';
  /** Empty for the bucket itself. */
  readonly key: string;
  readonly query?: Record<string, string | number | undefined>;
  readonly headers?: Record<string, string>;
  readonly body?: Uint8Array;
  /** The element that a whole answer ends with. */
  readonly answerElement?: string;
  readonly signal?: AbortSignal;
}

type SignedRequest = Signer & Pick<DirectRequest, 'origin' | 'target' | 'headers'>;

/** The temporary keys that each error refused. They are kept outside the error, so that printing it shows no secret. */
const refusedKeys = new WeakMap<S3Error, S3Keys>();

/** Signs and sends requests to one bucket, and tries again those that fail for a passing reason. */
export class S3Client {
  readonly #address: S3Address;
  readonly #signal?: AbortSignal;
  #region: string;
  #agent?: http.Agent;
  /** Whether the endpoint is known to be right. A task's is, since the driver has used it. */
  #hasAnswered = runningTask() !== undefined;

  constructor(address: S3Address, signal?: AbortSignal) {
    this.#address = address;
    this.#signal = signal;
    this.#region = address.region ?? DEFAULT_REGION;
  }

  /** Resolves to the whole of a successful answer. */
  call(request: S3Request): Promise<S3Answer> {
    return this.withRetries(async () => {
      const signed = await this.#sign(request);
      const answer = await this.#readAnswer(await this.#send(signed, request));
      if (isSuccess(request, answer)) return answer;
      throw this.#errorIn(answer, signed);
    }, request.signal);
  }

  /** Calls `attempt` until it succeeds. An attempt that calls `onProgress` starts the count of failures again. */
  async withRetries<T>(attempt: (onProgress: () => void) => Promise<T>, signal = this.#signal): Promise<T> {
    const { retry } = this.#address;
    let failures = 0;
    let corrections = 0;
    for (;;) {
      try {
        return await attempt(() => (failures = corrections = 0));
      } catch (error) {
        if (!(error instanceof S3Error) || signal?.aborted) throw error;
        if (corrections < MAX_CORRECTIONS && (await this.#correct(error))) {
          corrections++;
          continue;
        }
        const limit = this.#hasAnswered ? retry.attempts : Math.min(retry.attempts, ATTEMPTS_AT_SILENT_ENDPOINT);
        if (!error.isPassing || ++failures >= limit) throw error;
        const waitMs = backOffMs({ firstMs: retry.firstMs, longestMs: LONGEST_WAIT_MS }, failures - 1);
        await sleep(withJitter(waitMs), undefined, { signal });
      }
    }
  }

  /** Makes one attempt to get an object. The caller must read the response with `bodyOf`, or destroy it. */
  async open(request: S3Request): Promise<IncomingMessage> {
    const signed = await this.#sign(request);
    const response = await this.#send(signed, request);
    if (response.statusCode! < 300 && describesObject(response.headers)) return response;
    throw this.#errorIn(await this.#readAnswer(response), signed);
  }

  /** Makes one attempt at a large body, without node:http. It resolves to false if `open` must be used instead. */
  async getDirectly(
    request: S3Request,
    expected: Pick<DirectRequest, 'length' | 'accepts'>,
    onBytes: (bytes: Buffer) => Promise<void>,
  ): Promise<boolean> {
    const signed = await this.#sign(request);
    const body = directGet({
      ...signed,
      ...expected,
      aheadBytes: expected.length,
      timeoutMs: this.#address.timeoutMs,
      signal: request.signal ?? this.#signal,
    });
    try {
      for (let next = await body.next(); ; next = await body.next()) {
        if (next.done) return next.value;
        this.#hasAnswered = true;
        await onBytes(next.value);
      }
    } catch (error) {
      throw connectionError(signed.origin.origin, error);
    }
  }

  async *bodyOf(response: IncomingMessage): AsyncGenerator<Buffer> {
    try {
      yield* response as AsyncIterable<Buffer>;
    } catch (error) {
      throw connectionError(this.#origin().origin, error);
    }
  }

  async #sign(request: S3Request): Promise<SignedRequest> {
    const { bucket, pathStyle, requesterPays } = this.#address;
    const keys = this.#address.keys ?? (await ambientKeys());
    const region = this.#region;
    const origin = this.#origin();
    const path = encodePath(pathStyle ? `/${bucket}${request.key && '/'}${request.key}` : `/${request.key}`);
    const query = encodeQuery(request.query ?? {});
    const unsigned = {
      ...request.headers,
      ...headersForBody(request.body),
      ...(requesterPays && { 'x-amz-request-payer': 'requester' }),
      host: origin.host,
    };
    const headers =
      keys === 'anonymous'
        ? unsigned
        : sign({ method: request.method, path, query, headers: unsigned }, keys, region, new Date());
    return { origin, target: query ? `${path}?${query}` : path, headers, region, keys };
  }

  async #send({ origin, target, headers }: SignedRequest, request: S3Request): Promise<IncomingMessage> {
    const { method, body, signal = this.#signal } = request;
    const { timeoutMs } = this.#address;
    const transport = origin.protocol === 'https:' ? await import('node:https') : http;
    const agent = (this.#agent ??= new transport.Agent({ keepAlive: true }));
    const options = { method, path: target, headers, agent, signal, timeout: timeoutMs };
    try {
      const response = await new Promise<IncomingMessage>((resolve, reject) => {
        const sent = transport.request(origin, options, resolve);
        sent.on('timeout', () => sent.destroy(new Error(`no answer in ${timeoutMs} ms`)));
        sent.on('error', reject).end(body);
      });
      this.#hasAnswered = true;
      return response;
    } catch (error) {
      throw connectionError(origin.origin, error);
    }
  }

  /** The error in an answer that is not a whole success. */
  #errorIn(answer: S3Answer, signed: SignedRequest): S3Error {
    if (answer.status < 300 && !endsWith(answer.text, 'Error')) {
      return new S3Error('BadAnswer', `${signed.origin.origin} did not answer as S3 does`, { isPassing: true });
    }
    const error = errorIn(answer, this.#address, signed);
    const { keys } = signed;
    if (keys !== 'anonymous' && keys.sessionToken && mayMeanExpiredToken(error)) refusedKeys.set(error, keys);
    return error;
  }

  /**
   * Changes the region or the credentials, if the error blames one that the user did not set. Resolves to whether it
   * did.
   */
  async #correct(error: S3Error): Promise<boolean> {
    if (error.region && this.#address.region === undefined) {
      this.#region = error.region;
      return true;
    }
    const keys = refusedKeys.get(error);
    return keys !== undefined && this.#address.keys === undefined && replaceAmbientKeys(keys);
  }

  async #readAnswer(response: IncomingMessage): Promise<S3Answer> {
    const pieces: Buffer[] = [];
    let length = 0;
    for await (const piece of this.bodyOf(response)) {
      pieces.push(piece);
      length += piece.length;
      if (length > MAX_ANSWER_BYTES) throw new S3Error('BadAnswer', 'the answer is larger than the limit of 256 MiB');
    }
    return { status: response.statusCode!, headers: response.headers, text: Buffer.concat(pieces).toString() };
  }

  #origin(): URL {
    const { endpoint, bucket, pathStyle } = this.#address;
    const amazon = `https://s3.${this.#region}.amazonaws.com${this.#region.startsWith('cn-') ? '.cn' : ''}`;
    const url = new URL(endpoint ?? amazon);
    if (!pathStyle) url.hostname = `${bucket}.${url.hostname}`;
    return url;
  }
}

/**
 * The store checks a body against its MD5, which batch deletes and buckets with Object Lock require. That header is
 * signed, so the body need not be hashed a second time for the signature.
 */
function headersForBody(body: Uint8Array | undefined): Record<string, string> {
  if (!body) return { 'x-amz-content-sha256': sha256('') };
  return {
    'content-length': String(body.length),
    'content-md5': createHash('md5').update(body).digest('base64'),
    'x-amz-content-sha256': 'UNSIGNED-PAYLOAD',
  };
}

/** S3 may begin a 200 and then send an error or break off, so the status alone does not show success. */
function isSuccess({ method, answerElement, query }: S3Request, { status, headers, text }: S3Answer): boolean {
  if (status >= 300) return false;
  if (answerElement !== undefined) return endsWith(text, answerElement);
  const readsObject = (method === 'GET' || method === 'HEAD') && query === undefined;
  if (readsObject) return describesObject(headers);
  return !endsWith(text, 'Error') && (method !== 'PUT' || headers.etag !== undefined);
}

function describesObject(headers: S3Answer['headers']): boolean {
  return headers.etag !== undefined || headers['last-modified'] !== undefined;
}

/** Whether the XML ends with the element of this name. An empty element may be written as one tag. */
function endsWith(xml: string, name: string): boolean {
  return new RegExp(`(</${name}>|<${name}( [^<>]*)?/>)\\s*$`).test(xml.slice(-500));
}
