import type { IncomingMessage } from 'node:http';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Connection, Request } from './connection.ts';
import type { KubeObject, Manifest, ObjectMeta } from './objects.ts';
import { pathOf, type Resource } from './resources.ts';

/** An error that the API server gave, with its own message. */
export class ApiError extends Error {
  override readonly name = 'ApiError';
  readonly code: number;

  constructor(code: number, message: string) {
    super(message);
    this.code = code;
  }
}

export function hasCode(error: unknown, ...codes: number[]): error is ApiError {
  return error instanceof ApiError && codes.includes(error.code);
}

export interface List<T> {
  metadata: { resourceVersion: string; continue?: string };
  items: T[];
}

export type RequestOutcome = 'success' | 'refused' | 'throttled' | 'error';

interface ClientOptions {
  deadlineMs?: number;
  onRequest?: (method: string, outcome: RequestOutcome) => void;
}

type Query = Request['query'];
type Named = Pick<ObjectMeta, 'name' | 'namespace'> & { uid?: string };

const THROTTLED = 429;
const TRIES_WHEN_THROTTLED = 5;
const LONGEST_RETRY_AFTER_SECONDS = 10;

/**
 * Calls the API server with plain JSON, and a deadline on each call. The callers' queues limit how many run at once.
 */
export class KubeClient {
  readonly #connection: Connection;
  readonly #options: ClientOptions;

  constructor(connection: Connection, options: ClientOptions = {}) {
    this.#connection = connection;
    this.#options = options;
  }

  get<T>(resource: Resource, namespace: string, name: string): Promise<T | undefined> {
    return unless(404, this.#call({ method: 'GET', path: pathOf(resource, namespace, name) }));
  }

  list<T>(resource: Resource, namespace: string | undefined, query: Query): Promise<List<T>> {
    return this.#call({ method: 'GET', path: pathOf(resource, namespace), query });
  }

  /**
   * Creates an object, or gives nothing if the name is taken. A misspelt field is refused, where by default it would be
   * dropped.
   */
  async create<T>(resource: Resource, manifest: Manifest): Promise<T | undefined> {
    const path = pathOf(resource, manifest.metadata.namespace);
    try {
      return await this.#call({ method: 'POST', path, query: { fieldValidation: 'Strict' }, body: manifest });
    } catch (error) {
      // A conflict over a quota's usage is also a 409, and does not mean that the name is taken.
      if (hasCode(error, 409) && error.message.includes('already exists')) return undefined;
      throw error;
    }
  }

  replace<T extends KubeObject>(resource: Resource, object: T): Promise<T> {
    const { namespace, name } = object.metadata;
    return this.#call({ method: 'PUT', path: pathOf(resource, namespace, name), body: object });
  }

  /** Writes an object's status. It fails with 409 if the object has changed since it was read. */
  replaceStatus<T extends KubeObject>(resource: Resource, { metadata }: T, status: unknown): Promise<T> {
    const body = [
      { op: 'replace', path: '/metadata/resourceVersion', value: metadata.resourceVersion },
      { op: 'add', path: '/status', value: status },
    ];
    return this.#call({ method: 'PATCH', path: `${pathOf(resource, metadata.namespace, metadata.name)}/status`, body });
  }

  /** Has the kubelet end the pod's containers now. Unlike a deletion, that keeps their logs. */
  async stopPod({ namespace, name, uid }: ObjectMeta): Promise<void> {
    const body = [
      { op: 'test', path: '/metadata/uid', value: uid },
      { op: 'add', path: '/spec/activeDeadlineSeconds', value: 1 },
    ];
    await unless(404, this.#call({ method: 'PATCH', path: pathOf('pods', namespace, name), body }));
  }

  /** Deletes an object. Given a `uid`, it spares another object that has taken the name. */
  async delete(resource: Resource, { namespace, name, uid }: Named, gracePeriodSeconds?: number): Promise<void> {
    const body = { propagationPolicy: 'Background', preconditions: { uid }, gracePeriodSeconds };
    await unless(409, unless(404, this.#call({ method: 'DELETE', path: pathOf(resource, namespace, name), body })));
  }

  async deleteMatching(resource: Resource, namespace: string, labelSelector: string): Promise<void> {
    await this.#call({ method: 'DELETE', path: pathOf(resource, namespace), query: { labelSelector } });
  }

  /** The body of a watch, which has no deadline but `signal`. */
  watch(
    resource: Resource,
    namespace: string | undefined,
    query: Query,
    signal: AbortSignal,
  ): Promise<IncomingMessage> {
    const path = pathOf(resource, namespace);
    return this.#send({ method: 'GET', path, query: { ...query, watch: 'true' } }, signal);
  }

  async #call<T>(request: Omit<Request, 'signal'>): Promise<T> {
    const { deadlineMs = 30_000 } = this.#options;
    const deadline = new AbortController();
    const timer = setTimeout(() => deadline.abort(), deadlineMs);
    try {
      return JSON.parse(await text(await this.#send(request, deadline.signal))) as T;
    } catch (cause) {
      if (!deadline.signal.aborted) throw cause;
      throw new Error(`The API server did not answer ${request.method} ${request.path} in ${deadlineMs} ms`, { cause });
    } finally {
      clearTimeout(timer);
    }
  }

  async #send(request: Omit<Request, 'signal'>, signal: AbortSignal): Promise<IncomingMessage> {
    for (let tries = 1; ; tries++) {
      const response = await this.#connection({ ...request, signal }).catch((error: unknown) => {
        this.#options.onRequest?.(request.method, 'error');
        throw error;
      });
      const code = response.statusCode!;
      this.#options.onRequest?.(request.method, outcomeOf(code));
      if (code < 300) return response;

      const error = new ApiError(code, messageIn(await text(response)) || `HTTP ${code}`);
      if (code !== THROTTLED || tries === TRIES_WHEN_THROTTLED) throw error;
      const seconds = Number(response.headers['retry-after'] ?? 1);
      await sleep(1000 * Math.min(Number.isNaN(seconds) ? 1 : seconds, LONGEST_RETRY_AFTER_SECONDS), null, { signal });
    }
  }
}

function outcomeOf(code: number): RequestOutcome {
  if (code < 300) return 'success';
  if (code === THROTTLED) return 'throttled';
  return code < 500 ? 'refused' : 'error';
}

function messageIn(body: string): string | undefined {
  try {
    return (JSON.parse(body) as { message?: string }).message;
  } catch {
    return body.slice(0, 200);
  }
}

async function unless<T>(code: number, call: Promise<T>): Promise<T | undefined> {
  try {
    return await call;
  } catch (error) {
    if (hasCode(error, code)) return undefined;
    throw error;
  }
}
