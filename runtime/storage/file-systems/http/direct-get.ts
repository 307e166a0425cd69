// Fetches a large body straight from a socket into large buffers. node:http allocates and copies for every 64 KiB, which
// costs several times as much as all the rest of reading text. docs/s3-and-hdfs.md has the figure.
import type { IncomingHttpHeaders } from 'node:http';
import { connect, isIP, type Socket, type TcpNetConnectOpts } from 'node:net';
import { SPARE_BUFFER_BYTES, takeBuffer } from '../../binary/spare-buffers.ts';

/** A smaller body is not worth leaving node:http for. */
export const DIRECT_MIN_BYTES = 2 ** 20;
const SLAB_BYTES = SPARE_BUFFER_BYTES;
const MAX_SPARE_SLABS = 80;
const MAX_HEAD_BYTES = 64 * 2 ** 10;
/** Servers close idle connections, S3 after about twenty seconds. */
const MAX_IDLE_MS = 4000;

export interface DirectRequest {
  readonly origin: URL;
  /** The path and the query, encoded. */
  readonly target: string;
  readonly headers: Readonly<Record<string, string>>;
  /** The length that the body must have. */
  readonly length: number;
  /** How much of the body may wait to be taken before the socket is paused. */
  readonly aheadBytes: number;
  readonly timeoutMs: number;
  readonly signal?: AbortSignal;
  /** Sees the head of the answer, and says whether its body holds the bytes that were asked for. */
  accepts(status: number, headers: IncomingHttpHeaders): boolean;
}

const idleConnections = new Set<Connection>();
/**
 * Bytes wait in slabs that are used again, and are copied out as they are taken. A buffer that waited long and was then
 * dropped would be freed only by a full garbage collection, and a fast read would need dozens of those a second.
 */
const spareSlabs: Buffer[] = [];

/** The part of a slab that holds bytes of the body. */
interface Filled {
  readonly slab: Buffer;
  readonly start: number;
  readonly end: number;
}

/**
 * Yields the body and returns true. It takes only the usual answer, which states the expected length and has no
 * encoding. For any other it yields nothing and returns false, and the caller asks again with a full client.
 */
export async function* directGet(request: DirectRequest): AsyncGenerator<Buffer, boolean> {
  if (Object.values(request.headers).some((value) => /[^\x20-\x7e]/.test(value))) return false;
  const reused = [...idleConnections].findLast(({ origin }) => origin === request.origin.origin);
  const connection = reused ?? (await Connection.open(request.origin));
  try {
    return yield* connection.get(request);
  } catch (error) {
    // The server may have closed an idle connection just as it was taken.
    if (reused && !connection.hasAnswered && !request.signal?.aborted) return false;
    throw error;
  }
}

/** One socket, which carries one request at a time. */
class Connection {
  readonly origin: string;
  /** Whether the head of the answer to the latest request has come. */
  hasAnswered = false;
  readonly #socket: Socket;
  #request?: DirectRequest;
  #isAccepted = false;
  #isReusable = false;
  #missingBytes = 0;
  /** The socket reads into the slab at `#filled`. The body's bytes in it begin at `#start`. */
  #slab = takeSlab();
  #start = 0;
  #filled = 0;
  readonly #waiting: Filled[] = [];
  #failure?: Error;
  #wake?: () => void;

  private constructor(origin: URL, dial: (options: TcpNetConnectOpts) => Socket) {
    this.origin = origin.origin;
    this.#socket = dial({
      host: origin.hostname.replace(/^\[|\]$/g, ''),
      port: Number(origin.port || (origin.protocol === 'https:' ? 443 : 80)),
      onread: { buffer: () => this.#slab.subarray(this.#filled), callback: (length) => this.#received(length) },
    });
    this.#socket.on('timeout', () => this.#fail(new Error(`no answer in ${this.#request?.timeoutMs} ms`)));
    this.#socket.on('error', (error) => this.#fail(error));
    this.#socket.on('close', () => {
      this.#fail(new Error('the connection was closed'));
      spare(this.#slab);
    });
  }

  static async open(origin: URL): Promise<Connection> {
    if (origin.protocol === 'http:') return new Connection(origin, connect);
    const tls = await import('node:tls');
    return new Connection(origin, (options) =>
      tls.connect({ ...options, servername: isIP(options.host!) ? undefined : options.host }),
    );
  }

  async *get(request: DirectRequest): AsyncGenerator<Buffer, boolean> {
    const abort = (): void => this.#fail(new Error('the request was cancelled'));
    this.#send(request);
    request.signal?.addEventListener('abort', abort);
    if (request.signal?.aborted) abort();
    try {
      while (this.#waiting.length > 0 || this.#missingBytes > 0) {
        if (this.hasAnswered && !this.#isAccepted) return false;
        if (this.#waiting.length > 0) yield copyOut(this.#waiting.shift()!);
        else if (this.#failure) throw this.#failure;
        else await new Promise<void>((resolve) => (this.#wake = resolve));
        this.#socket.resume();
      }
      return true;
    } finally {
      request.signal?.removeEventListener('abort', abort);
      this.#release();
    }
  }

  #send(request: DirectRequest): void {
    idleConnections.delete(this);
    this.#request = request;
    this.hasAnswered = this.#isAccepted = false;
    this.#missingBytes = request.length;
    const headers = Object.entries({ host: request.origin.host, ...request.headers });
    const lines = [`GET ${request.target} HTTP/1.1`, ...headers.map(([name, value]) => `${name}: ${value}`)];
    this.#socket
      .ref()
      .setTimeout(request.timeoutMs)
      .write(`${lines.join('\r\n')}\r\n\r\n`);
  }

  #release(): void {
    this.#request = undefined;
    for (const { slab } of this.#waiting.splice(0)) spare(slab);
    if (this.#missingBytes > 0 || !this.#isReusable || this.#failure) return void this.#socket.destroy();
    this.#socket.unref().setTimeout(MAX_IDLE_MS).resume();
    idleConnections.add(this);
  }

  /** Takes in bytes that the socket has read, and returns whether it may go on reading. */
  #received(length: number): boolean {
    if (this.#failure) return false;
    this.#filled += length;
    if (this.#request && !this.hasAnswered) this.#readHead(this.#request);
    const bodyBytes = this.#filled - this.#start;
    const isUnwanted = this.hasAnswered && (!this.#isAccepted || bodyBytes > this.#missingBytes);
    if (isUnwanted) this.#fail(new Error('the server sent more than was asked for'));
    else if (this.hasAnswered && (this.#filled === SLAB_BYTES || bodyBytes === this.#missingBytes)) this.#giveBody();
    return this.#waiting.length * SLAB_BYTES <= (this.#request?.aheadBytes ?? 0);
  }

  #readHead(request: DirectRequest): void {
    const head = this.#slab.subarray(0, Math.min(this.#filled, MAX_HEAD_BYTES));
    const headEnd = head.indexOf('\r\n\r\n');
    this.hasAnswered = headEnd >= 0 || head.length === MAX_HEAD_BYTES;
    if (headEnd < 0) return;
    this.#start = headEnd + 4;

    const [statusLine, ...lines] = head.toString('latin1', 0, headEnd).split('\r\n');
    const headers: IncomingHttpHeaders = {};
    for (const line of lines) {
      const colon = line.indexOf(':');
      headers[line.slice(0, colon).toLowerCase()] = line.slice(colon + 1).trim();
    }
    const isPlain = !headers['transfer-encoding'] && !headers['content-encoding'];
    const status = Number(/^HTTP\/1\.[01] (\d{3})\b/.exec(statusLine)?.[1]);
    this.#isAccepted =
      request.accepts(status, headers) && isPlain && Number(headers['content-length']) === request.length;
    this.#isReusable = statusLine.startsWith('HTTP/1.1') && !/close/i.test(headers.connection ?? '');
  }

  #giveBody(): void {
    this.#waiting.push({ slab: this.#slab, start: this.#start, end: this.#filled });
    this.#missingBytes -= this.#filled - this.#start;
    this.#slab = takeSlab();
    this.#start = this.#filled = 0;
    this.#wake?.();
  }

  /** Ends the connection. The bytes that have arrived are still yielded, so that a read can resume after them. */
  #fail(error: Error): void {
    if (this.#failure) return;
    this.#failure = error;
    idleConnections.delete(this);
    const bodyBytes = this.#filled - this.#start;
    if (this.#isAccepted && bodyBytes > 0 && bodyBytes < this.#missingBytes) this.#giveBody();
    this.#socket.destroy();
    this.#wake?.();
  }
}

function takeSlab(): Buffer {
  return spareSlabs.pop() ?? Buffer.allocUnsafeSlow(SLAB_BYTES);
}

function spare(slab: Buffer): void {
  if (spareSlabs.length < MAX_SPARE_SLABS) spareSlabs.push(slab);
}

function copyOut({ slab, start, end }: Filled): Buffer {
  const length = end - start;
  // Only buffers of a slab's size are used again, so a piece that nearly fills one takes that size.
  const bytes = takeBuffer(length > SLAB_BYTES / 2 ? SLAB_BYTES : length).subarray(0, length);
  slab.copy(bytes, 0, start, end);
  spare(slab);
  return bytes;
}
