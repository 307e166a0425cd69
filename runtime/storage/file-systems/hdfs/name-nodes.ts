import type { IncomingMessage } from 'node:http';
import { setTimeout } from 'node:timers/promises';
import { backOffMs, withJitter } from '../../../common/back-off.ts';
import type { HdfsAddress } from '../../model/file-system.ts';
import { ConnectionError, type HttpClient, readJson, RemoteError } from './http.ts';

export type Parameters = Record<string, string | number | undefined>;

export interface Call {
  readonly method: 'GET' | 'PUT' | 'POST' | 'DELETE';
  readonly path: string;
  readonly parameters: Parameters;
  /** It is called when an attempt may have been carried out, though no answer came. */
  readonly onDoubt?: () => void;
}

/** The parameters and headers that say who sends one request. */
export interface Proof {
  readonly parameters: Parameters;
  readonly headers?: Record<string, string>;
}

export interface Credentials {
  present(host: string): Promise<Proof>;
  /** Prepares a different proof if `error` refuses this one. It returns whether the call should be tried again. */
  recover(error: unknown, proof: Proof): boolean;
}

/** A call may need to turn to Kerberos, and then to replace a token that has just expired. */
const MAX_RECOVERIES = 2;

/** Sends each call to whichever of a name service's NameNodes is active. */
export class NameNodes {
  readonly #address: HdfsAddress;
  readonly #http: HttpClient;
  readonly #credentials: Credentials;
  readonly #signal?: AbortSignal;
  #active = 0;

  constructor(address: HdfsAddress, http: HttpClient, credentials: Credentials, signal?: AbortSignal) {
    this.#address = address;
    this.#http = http;
    this.#credentials = credentials;
    this.#signal = signal;
  }

  json<T>(call: Call): Promise<T> {
    return this.send(call, readJson) as Promise<T>;
  }

  /**
   * Sends a call, and reads its answer with `read`. Reading is a part of the attempt, so that an answer that breaks off
   * is tried again.
   */
  async send<T>(call: Call, read: (response: IncomingMessage, url: URL) => Promise<T>): Promise<T> {
    const { nameNodes, retry } = this.#address;
    const failures = new Map<number, string>();
    let recoveries = 0;
    for (let attempt = 1; ; attempt++) {
      const index = this.#active;
      const proof = await this.#credentials.present(new URL(nameNodes[index]).hostname);
      const url = urlOf(nameNodes[index], call.path, { ...call.parameters, ...proof.parameters });
      try {
        return await read(await this.#http.send(call.method, url, proof.headers), url);
      } catch (error) {
        const remedy = remedyFor(error);
        if (!remedy && recoveries++ < MAX_RECOVERIES && this.#credentials.recover(error, proof)) continue;
        if (!remedy || this.#signal?.aborted) throw error;
        const isLost = error instanceof ConnectionError;
        if (isLost && error.wasSent) call.onDoubt?.();
        failures.set(index, isLost ? error.message : `${url.origin}: ${(error as Error).message}`);
        if (attempt >= (isLost ? retry.connectAttempts : retry.attempts)) throw this.#noNameNode(attempt, failures);
        if (remedy === 'fail over') this.#active = (index + 1) % nameNodes.length;
        // Each NameNode is tried once before any waiting.
        if (remedy === 'wait' || attempt >= nameNodes.length)
          await this.backOff(Math.max(0, attempt - nameNodes.length));
      }
    }
  }

  backOff(round: number): Promise<void> {
    const { baseMs, maxMs } = this.#address.retry;
    const wait = withJitter(backOffMs({ firstMs: baseMs, longestMs: maxMs }, round + 1));
    return setTimeout(wait, undefined, { signal: this.#signal });
  }

  #noNameNode(attempts: number, failures: Map<number, string>): Error {
    const advice = this.#address.root.startsWith('hdfs:')
      ? ". Hibana uses WebHDFS: if that is not the NameNode's HTTP address, set spark.hadoop.dfs.namenode.http-address"
      : '';
    return new Error(
      `no NameNode took the call in ${attempts} attempts. ${[...failures.values()].join('; ')}${advice}`,
    );
  }
}

function urlOf(origin: string, path: string, parameters: Parameters): URL {
  const query = Object.entries(parameters).flatMap(([name, value]) =>
    value === undefined ? [] : `${name}=${encodeURIComponent(value)}`,
  );
  // `=` is legal in a path, and some gateways fail on it encoded.
  const encoded = path.split('/').map((name) => encodeURIComponent(name).replaceAll('%3D', '='));
  return new URL(`${origin}/webhdfs/v1${encoded.join('/')}?${query.join('&')}`);
}

function remedyFor(error: unknown): 'fail over' | 'wait' | undefined {
  if (error instanceof ConnectionError) return 'fail over';
  if (!(error instanceof RemoteError)) return undefined;
  // A standby that is shown a token wraps its refusal in another exception's message.
  const isStandby =
    error.exception === 'StandbyException' ||
    /\bStandbyException:|InvalidToken: StandbyException\b/.test(error.message);
  if (isStandby || /^(ObserverRetryOnActiveException|HTTP 50[234])$/.test(error.exception)) return 'fail over';
  return ['RetriableException', 'SafeModeException'].includes(error.exception) ? 'wait' : undefined;
}
