// The client library's informer stops for good at its first error, so this one takes its place.
import type { IncomingMessage } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { type BackOff, backOffMs, withJitter } from '../../runtime/common/back-off.ts';
import { log } from '../../runtime/common/log.ts';
import { ApiError, hasCode, type KubeClient } from './client.ts';
import type { KubeObject } from './objects.ts';
import type { Resource } from './resources.ts';

export interface WatchTarget {
  resource: Resource;
  /** The namespace to watch. It is absent for the whole cluster. */
  namespace?: string;
  labelSelector?: string;
}

export interface WatchListener<T> {
  /** Each page of a list goes through `trim` as it comes, so that the whole is never held untrimmed. */
  trim(object: T): T;
  listed(objects: T[], resourceVersion: string): void;
  changed(object: T): void;
  deleted(object: T): void;
  /** Called when the server forbids the list. Gives true if the listener expects that and has reported it. */
  forbidden?(error: ApiError): boolean;
}

type WatchEvent<T> =
  | { type: 'ADDED' | 'MODIFIED' | 'DELETED' | 'BOOKMARK'; object: T }
  | { type: 'ERROR'; object: { code: number; message: string } };

const PAGE_SIZE = 250;
const FORBIDDEN = 403;
const GONE = 410;
const RETRIES: BackOff = { firstMs: 100, longestMs: 3000 };

/** Follows one collection until it is stopped, through cut connections, expired versions and restarts of the server. */
export class ListWatch<T extends KubeObject> {
  /** Every change up to this one has been handed to the listener. */
  resourceVersion: string | undefined;
  lastContact = Date.now();
  readonly #client: KubeClient;
  readonly #target: WatchTarget;
  readonly #listener: WatchListener<T>;
  readonly #watchSeconds: number;

  /** The server ends each watch after `watchSeconds`. One that lasts much longer has lost its connection unnoticed. */
  constructor(client: KubeClient, target: WatchTarget, listener: WatchListener<T>, watchSeconds = 60) {
    this.#client = client;
    this.#target = target;
    this.#listener = listener;
    this.#watchSeconds = watchSeconds;
  }

  async run(stop: AbortSignal): Promise<void> {
    let mustList = true;
    let failures = 0;
    while (!stop.aborted) {
      try {
        if (mustList) await this.#list();
        mustList = false;
        await this.#watch(stop);
        failures = 0;
      } catch (error) {
        if (stop.aborted) return;
        // Any refusal leads to a new list, because a version can also be too new after etcd is restored.
        mustList ||= error instanceof ApiError;
        const isExpected = hasCode(error, GONE) || (hasCode(error, FORBIDDEN) && this.#listener.forbidden?.(error));
        if (!isExpected) log.warn(`Cannot watch: ${(error as Error).message}`, { ...this.#target });
        failures++;
      }
      await sleep(withJitter(backOffMs(RETRIES, failures)), null, { signal: stop }).catch(() => {});
    }
  }

  async #list(): Promise<void> {
    const { resource, namespace, labelSelector } = this.#target;
    const objects: T[] = [];
    let page;
    do {
      const query: Record<string, string | undefined> = { labelSelector, limit: String(PAGE_SIZE) };
      query.continue = page?.metadata.continue;
      page = await this.#client.list<T>(resource, namespace, query);
      objects.push(...page.items.map((object) => this.#listener.trim(object)));
    } while (page.metadata.continue);
    this.resourceVersion = page.metadata.resourceVersion;
    this.lastContact = Date.now();
    this.#listener.listed(objects, this.resourceVersion);
  }

  async #watch(stop: AbortSignal): Promise<void> {
    const { resource, namespace, labelSelector } = this.#target;
    const query = {
      labelSelector,
      resourceVersion: this.resourceVersion,
      allowWatchBookmarks: 'true',
      timeoutSeconds: String(this.#watchSeconds),
    };
    const ending = new AbortController();
    const end = (): void => ending.abort();
    const stalled = setTimeout(end, this.#watchSeconds * 1250);
    stop.addEventListener('abort', end);
    try {
      stop.throwIfAborted();
      const response = await this.#client.watch(resource, namespace, query, ending.signal);
      this.lastContact = Date.now();
      for await (const line of linesOf(response)) this.#handle(JSON.parse(line) as WatchEvent<T>);
    } finally {
      clearTimeout(stalled);
      stop.removeEventListener('abort', end);
    }
  }

  #handle(event: WatchEvent<T>): void {
    if (event.type === 'ERROR') throw new ApiError(event.object.code, event.object.message);
    this.lastContact = Date.now();
    this.resourceVersion = event.object.metadata.resourceVersion;
    if (event.type === 'DELETED') this.#listener.deleted(event.object);
    else if (event.type !== 'BOOKMARK') this.#listener.changed(this.#listener.trim(event.object));
  }
}

async function* linesOf(response: IncomingMessage): AsyncGenerator<string> {
  let unfinished = '';
  for await (const chunk of response.setEncoding('utf8') as AsyncIterable<string>) {
    const lines = chunk.split('\n');
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop()!;
    yield* lines.filter((line) => line !== '');
  }
}
