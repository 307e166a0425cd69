import type { DriverMessage, ExecutorId, ExecutorInfo } from '../protocol/messages.ts';
import { Throttle } from './throttle.ts';

const INTERVAL_MS = 100;

/** Tells executors where the others are. Changes are sent in batches, since each one concerns every executor. */
export class PeerDirectory {
  readonly #send: (executorId: ExecutorId, message: DriverMessage) => void;
  readonly #addresses = new Map<ExecutorId, string | undefined>();
  readonly #informed = new Set<ExecutorId>();
  readonly #throttle = new Throttle(INTERVAL_MS, () => this.#informAll());
  #message: DriverMessage | undefined;

  constructor(send: (executorId: ExecutorId, message: DriverMessage) => void) {
    this.#send = send;
  }

  broadcast(message: DriverMessage): void {
    for (const id of this.#addresses.keys()) this.#send(id, message);
  }

  add({ id, address }: ExecutorInfo): void {
    this.#addresses.set(id, address);
    this.#changed();
  }

  remove(id: ExecutorId): void {
    this.#addresses.delete(id);
    this.#changed();
  }

  /** Brings one executor up to date now, as it must be before it gets a task. */
  inform(id: ExecutorId): void {
    if (this.#informed.has(id)) return;
    this.#informed.add(id);
    this.#message ??= this.#describe();
    this.#send(id, this.#message);
  }

  stop(): void {
    this.#throttle.stop();
  }

  #changed(): void {
    this.#message = undefined;
    this.#informed.clear();
    this.#throttle.request();
  }

  #informAll(): void {
    for (const id of this.#addresses.keys()) this.inform(id);
  }

  #describe(): DriverMessage {
    const addresses: Record<ExecutorId, string> = {};
    for (const [id, address] of this.#addresses) if (address !== undefined) addresses[id] = address;
    return { kind: 'peers', addresses };
  }
}
