import { once } from 'node:events';
import http, { type ClientRequest, type IncomingMessage } from 'node:http';
import https from 'node:https';
import type { Socket } from 'node:net';
import { setImmediate } from 'node:timers/promises';
import { rootCertificates } from 'node:tls';
import { messageOf } from '../../../common/errors.ts';
import type { Contents, HdfsAddress } from '../../model/file-system.ts';

// This uses node:http because fetch cannot write a file: a DataNode sends a `100 Continue` that fetch refuses.

const MAX_ERROR_BYTES = 2 ** 20;
const MAX_JSON_BYTES = 256 * 2 ** 20;

/** The server could not be reached, or went silent. */
export class ConnectionError extends Error {
  /** False if the server cannot have seen the request. */
  readonly wasSent: boolean;

  constructor(url: URL, cause: unknown, wasSent = true) {
    // The URL may hold a token, so only its origin is shown, and the cause is not kept.
    super(`${url.origin}: ${messageOf(cause) || (cause as NodeJS.ErrnoException).code}`);
    this.wasSent = wasSent;
  }
}

/** The server answered with an error. */
export class RemoteError extends Error {
  /** The Java exception's short name, or the HTTP status if there is none. */
  readonly exception: string;

  constructor(exception: string, message: string) {
    super(`${message} (${exception})`);
    this.exception = exception;
  }
}

export class HttpClient {
  readonly #address: HdfsAddress;
  readonly #signal?: AbortSignal;
  readonly #authorities?: string[];
  readonly #agents: Record<string, http.Agent>;

  constructor(address: HdfsAddress, signal?: AbortSignal) {
    this.#address = address;
    this.#signal = signal;
    this.#authorities = address.authorities ? [...rootCertificates, address.authorities] : undefined;
    this.#agents = {
      'http:': new http.Agent({ keepAlive: true }),
      'https:': new https.Agent({ keepAlive: true, ca: this.#authorities }),
    };
  }

  /** Sends a request with no body. Resolves to a success or a redirect, whose body the caller must read or destroy. */
  async send(method: string, url: URL, headers?: Record<string, string>): Promise<IncomingMessage> {
    const request = this.#open(method, url, {
      agent: this.#agents[url.protocol],
      timeout: this.#address.timeoutMs,
      headers,
    });
    const response = responseTo(request, url);
    request.end();
    return accept(await response, url);
  }

  /** Streams `contents` as the body, and takes none of them until the connection is made. */
  async upload(method: string, url: URL, contents: Contents): Promise<void> {
    const headers = { 'content-type': 'application/octet-stream', 'transfer-encoding': 'chunked' };
    const request = this.#open(method, url, { agent: false, ca: this.#authorities, headers });
    const response = responseTo(request, url);
    const answer = new AbortController();
    const { signal } = answer;
    void response.catch(() => undefined).then(() => answer.abort());

    // An answer or a failure ends any wait. The time limit runs only during waits, since rows may be slow to come.
    const waitFor = async (event: Promise<unknown>): Promise<void> => {
      const timer = setTimeout(() => request.emit('timeout'), this.#address.timeoutMs);
      await event.catch(() => response.catch(() => undefined));
      clearTimeout(timer);
    };

    try {
      await waitFor(connectionOf(request, signal));
      for await (const bytes of signal.aborted ? [] : contents) {
        await readSockets();
        if (signal.aborted) break;
        if (bytes.length > 0 && !request.write(bytes)) await waitFor(once(request, 'drain', { signal }));
      }
      await readSockets();
      const wasCutShort = signal.aborted;
      if (!wasCutShort) request.end();
      await waitFor(response);
      const { statusCode = 0 } = await accept(await response, url);
      if (wasCutShort || statusCode >= 300) {
        throw new RemoteError(`HTTP ${statusCode}`, `${url.origin} did not take the data`);
      }
    } finally {
      request.destroy();
    }
  }

  #open(method: string, url: URL, options: https.RequestOptions): ClientRequest {
    const headers = { ...options.headers, [this.#address.csrfHeader]: 'hibana' };
    const request = (url.protocol === 'https:' ? https : http).request(url, {
      ...options,
      method,
      headers,
      signal: this.#signal,
    });
    return request.on('timeout', () => request.destroy(new Error(`no answer in ${this.#address.timeoutMs} ms`)));
  }
}

/**
 * Lets the event loop read what servers have sent. A DataNode that refuses data says why and hangs up, and a write
 * after that would destroy the socket with its answer unread. One `setImmediate` may fire before any socket is read.
 */
async function readSockets(): Promise<void> {
  await setImmediate();
  await setImmediate();
}

function responseTo(request: ClientRequest, url: URL): Promise<IncomingMessage> {
  return new Promise((resolve, reject) => {
    request.on('response', resolve);
    request.on('error', (error: NodeJS.ErrnoException) => {
      reject(new ConnectionError(url, error, !['ECONNREFUSED', 'ENOTFOUND'].includes(error.code ?? '')));
    });
  });
}

async function connectionOf(request: ClientRequest, signal: AbortSignal): Promise<void> {
  const [socket] = (await once(request, 'socket', { signal })) as [Socket];
  await once(socket, request.protocol === 'https:' ? 'secureConnect' : 'connect', { signal });
}

async function accept(response: IncomingMessage, url: URL): Promise<IncomingMessage> {
  const status = response.statusCode ?? 0;
  if (status < 400) return response;
  const text = await readBody(response, url, MAX_ERROR_BYTES);
  const remote = (parseOrUndefined(text) as { RemoteException?: { exception: string; message?: string } })
    ?.RemoteException;
  // A Java stack trace often follows the first line.
  if (remote) throw new RemoteError(remote.exception, (remote.message ?? '').split('\n')[0]);
  const advice = status === 401 ? '. It did not accept the Kerberos ticket or the delegation token' : '';
  throw new RemoteError(`HTTP ${status}`, `${url.origin} refused the request${advice}`);
}

/** Reads a body as JSON. An empty one gives undefined. */
export async function readJson(response: IncomingMessage, url: URL): Promise<unknown> {
  const text = await readBody(response, url, MAX_JSON_BYTES);
  const value = parseOrUndefined(text);
  if (value !== undefined || (text === '' && response.statusCode! < 300)) return value;
  throw new RemoteError(`HTTP ${response.statusCode}`, `${url.origin} did not answer as WebHDFS does`);
}

async function readBody(response: IncomingMessage, url: URL, limit: number): Promise<string> {
  const pieces: Buffer[] = [];
  let length = 0;
  for await (const piece of bodyOf(response, url)) {
    pieces.push(piece);
    length += piece.length;
    if (length > limit) break;
  }
  return Buffer.concat(pieces).toString();
}

export async function* bodyOf(response: IncomingMessage, url: URL): AsyncGenerator<Buffer> {
  try {
    yield* response as AsyncIterable<Buffer>;
  } catch (error) {
    throw new ConnectionError(url, error);
  }
}

function parseOrUndefined(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
