import { randomUUID } from 'node:crypto';
import { API_VERSION, MANAGER } from '../../crds/names.ts';
import { clip } from '../../runtime/common/clip.ts';
import { log } from '../../runtime/common/log.ts';
import type { KubeClient } from './client.ts';
import { keyOf, type KubeObject, type Manifest, type Notice, timestamp } from './objects.ts';

const SENDERS = 4;
const LONGEST_BACKLOG = 2000;
const LONGEST_MESSAGE = 1024;

/** Logs events and sends them in the background. An event that cannot be sent delays nothing. */
export class EventRecorder {
  readonly #client: KubeClient;
  readonly #backlog: Manifest[] = [];
  readonly #senders = new Set<Promise<void>>();

  constructor(client: KubeClient) {
    this.#client = client;
  }

  record(kind: string, object: KubeObject, { type, reason, message }: Notice): void {
    log[type === 'Warning' ? 'warn' : 'info'](message, { kind, key: keyOf(object), reason });
    if (this.#backlog.length >= LONGEST_BACKLOG) return;
    const { name, namespace, uid } = object.metadata;
    const now = timestamp(Date.now());
    this.#backlog.push({
      apiVersion: 'v1',
      kind: 'Event',
      // The name keeps events in order, because those of the same second are listed by name.
      metadata: { namespace, name: `${name}.${process.hrtime.bigint().toString(16)}${randomUUID().slice(0, 4)}` },
      involvedObject: { apiVersion: API_VERSION, kind, name, namespace, uid },
      type,
      reason,
      message: clip(message, LONGEST_MESSAGE),
      source: { component: MANAGER },
      firstTimestamp: now,
      lastTimestamp: now,
      count: 1,
    });
    if (this.#senders.size >= SENDERS) return;
    const sender: Promise<void> = this.#sendBacklog().finally(() => this.#senders.delete(sender));
    this.#senders.add(sender);
  }

  async flush(): Promise<void> {
    await Promise.all(this.#senders);
  }

  async #sendBacklog(): Promise<void> {
    for (let event = this.#backlog.shift(); event; event = this.#backlog.shift()) {
      await this.#client
        .create('events', event)
        .catch((error: Error) => log.debug(`Dropped an event: ${error.message}`));
    }
  }
}
