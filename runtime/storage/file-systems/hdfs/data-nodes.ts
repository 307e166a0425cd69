import type { IncomingMessage } from 'node:http';
import type { Contents, HdfsAddress } from '../../model/file-system.ts';
import { DIRECT_MIN_BYTES, directGet } from '../http/direct-get.ts';
import { bodyOf, ConnectionError, readJson, RemoteError, type HttpClient } from './http.ts';
import type { Call, NameNodes } from './name-nodes.ts';

/** The most attempts in a row that may move no bytes. */
const MAX_ATTEMPTS = 5;
const AHEAD_BYTES = 2 * 2 ** 20;
const FINAL_EXCEPTIONS = /^(FileNotFoundException|AccessControlException|SecurityException|HTTP 40\d)$/;

/** Moves files' bytes, to and from the DataNode that the NameNode names. */
export class DataNodes {
  readonly #address: HdfsAddress;
  readonly #nameNodes: NameNodes;
  readonly #http: HttpClient;

  constructor(address: HdfsAddress, nameNodes: NameNodes, http: HttpClient) {
    this.#address = address;
    this.#nameNodes = nameNodes;
    this.#http = http;
  }

  /**
   * A read that breaks off goes on from the byte that it had reached, on another DataNode if there is one. `onOpen` is
   * awaited each time that a DataNode has opened the path, before any of its bytes are given.
   */
  async *read(path: string, start: number, end: number, onOpen?: () => Promise<void>): AsyncGenerator<Buffer> {
    const excluded = new Set<string>();
    for (let position = start, failures = 0; position < end;) {
      const parameters = { op: 'OPEN', offset: position, length: end - position };
      const { url, body } = await this.#locate({ method: 'GET', path, parameters }, excluded);
      let isOpen = false;
      try {
        for await (const piece of body ? bodyOf(body, url) : this.#fetch(url, end - position)) {
          if (!isOpen) await onOpen?.();
          isOpen = true;
          const bytes = piece.subarray(0, end - position);
          position += bytes.length;
          failures = 0;
          yield bytes;
        }
        if (position < end) throw new ConnectionError(url, `the data stopped at byte ${position} of ${end}`);
      } catch (error) {
        const isFinal =
          error instanceof RemoteError ? FINAL_EXCEPTIONS.test(error.exception) : !(error instanceof ConnectionError);
        if (isFinal || ++failures >= MAX_ATTEMPTS) throw error;
        excluded.add(url.hostname);
        if (failures > 1) await this.#nameNodes.backOff(failures - 2);
      }
    }
  }

  /**
   * Writes `contents`. Another DataNode is tried only until the first byte is taken, since it cannot be taken again.
   */
  async write(call: Call, contents: Contents): Promise<void> {
    const excluded = new Set<string>();
    let started = false;
    async function* noting(): AsyncGenerator<Uint8Array> {
      started = true;
      yield* contents;
    }
    for (let attempt = 1; ; attempt++) {
      const { url } = await this.#locate(call, excluded);
      try {
        return await this.#http.upload(call.method, url, noting());
      } catch (error) {
        if (!(error instanceof ConnectionError)) throw error;
        if (started) error.message += '. A DataNode may hang up when a quota is exceeded or its disks are full';
        if (started || attempt >= MAX_ATTEMPTS) throw error;
        excluded.add(url.hostname);
        if (attempt > 1) await this.#nameNodes.backOff(attempt - 2);
      }
    }
  }

  async *#fetch(url: URL, length: number): AsyncGenerator<Buffer> {
    const isDirect = url.protocol === 'http:' && length >= DIRECT_MIN_BYTES;
    if (isDirect && (yield* this.#fetchDirectly(url, length))) return;
    const response = await this.#http.send('GET', url);
    if (response.statusCode !== 200) {
      response.destroy();
      throw new RemoteError(`HTTP ${response.statusCode}`, `${url.origin} did not send the data`);
    }
    yield* bodyOf(response, url);
  }

  async *#fetchDirectly(url: URL, length: number): AsyncGenerator<Buffer, boolean> {
    const { csrfHeader, timeoutMs } = this.#address;
    const headers = { [csrfHeader]: 'hibana' };
    const accepts = (status: number): boolean => status === 200;
    try {
      return yield* directGet({
        origin: url,
        target: url.pathname + url.search,
        headers,
        length,
        aheadBytes: AHEAD_BYTES,
        timeoutMs,
        accepts,
      });
    } catch (error) {
      throw new ConnectionError(url, error);
    }
  }

  async #locate(call: Call, excluded: Set<string>): Promise<{ url: URL; body?: IncomingMessage }> {
    const parameters = { ...call.parameters, excludedatanodes: [...excluded].join(',') || undefined };
    try {
      return await this.#nameNodes.send({ ...call, parameters }, (response, url) => follow(call, response, url));
    } catch (error) {
      if (excluded.size === 0 || !(error instanceof RemoteError)) throw error;
      // There may be no other DataNode, and the ones that failed may be back.
      excluded.clear();
      return this.#locate(call, excluded);
    }
  }
}

async function follow(call: Call, response: IncomingMessage, url: URL): Promise<{ url: URL; body?: IncomingMessage }> {
  // An HttpFS gateway sends a file's bytes itself.
  if (call.method === 'GET' && response.statusCode === 200) return { url, body: response };
  let { location } = response.headers;
  if (location) response.resume();
  else location = ((await readJson(response, url)) as { Location?: string } | undefined)?.Location;
  const target = location && URL.canParse(location) ? new URL(location) : undefined;
  if (!target || (target.protocol !== 'https:' && target.protocol !== url.protocol)) {
    throw new RemoteError(
      `HTTP ${response.statusCode}`,
      `${url.origin} named no DataNode that speaks ${url.protocol}//`,
    );
  }
  return { url: target };
}
