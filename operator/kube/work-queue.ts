import { type BackOff, backOffMs } from '../../runtime/common/back-off.ts';
import { log } from '../../runtime/common/log.ts';
import { hasCode } from './client.ts';
import { type KubeObject, ownerKeyOf } from './objects.ts';

/** Brings one object to where it should be. Gives the time at which to look again, if nothing changes before. */
export type Reconciler = (key: string) => Promise<number | undefined>;

export interface QueueObserver {
  depthChanged(depth: number): void;
  started(waitedMs: number): void;
  ended(tookMs: number, succeeded: boolean): void;
}

const RETRIES: BackOff = { firstMs: 20, longestMs: 15_000 };
/** A longer wait is taken in steps, because `setTimeout` cannot count past 24 days and ignores changes of the clock. */
const LONGEST_SLEEP_MS = 600_000;

/** A queue of keys to reconcile. A key waits once however often it is added, and only one worker has it at a time. */
export class WorkQueue {
  readonly #reconcile: Reconciler;
  readonly #observer?: QueueObserver;
  /** The waiting keys, oldest first, each with the time at which it was added. */
  readonly #waiting = new Map<string, number>();
  readonly #active = new Map<string, Promise<void>>();
  readonly #timers = new Map<string, NodeJS.Timeout>();
  readonly #failures = new Map<string, number>();
  #workers = 0;
  #dispatchIsDue = false;

  constructor(reconcile: Reconciler, observer?: QueueObserver) {
    this.#reconcile = reconcile;
    this.#observer = observer;
  }

  add(key: string): void {
    if (!this.#waiting.has(key)) this.#waiting.set(key, Date.now());
    this.#observer?.depthChanged(this.#waiting.size);
    this.#dispatchSoon();
  }

  addOwnerOf(object: KubeObject): void {
    const key = ownerKeyOf(object);
    if (key) this.add(key);
  }

  start(workers: number): void {
    this.#workers = workers;
    this.#dispatchSoon();
  }

  /** Lets the work in hand finish, and starts no more. */
  async stop(): Promise<void> {
    this.#workers = 0;
    await Promise.all(this.#active.values());
    for (const timer of this.#timers.values()) clearTimeout(timer);
  }

  /** Waits for the next turn of the event loop, so that changes that came together are seen together. */
  #dispatchSoon(): void {
    if (this.#dispatchIsDue) return;
    this.#dispatchIsDue = true;
    setImmediate(() => {
      this.#dispatchIsDue = false;
      this.#dispatch();
    });
  }

  #dispatch(): void {
    for (const [key, addedAt] of this.#waiting) {
      if (this.#active.size >= this.#workers) return;
      if (this.#active.has(key)) continue;
      this.#waiting.delete(key);
      this.#observer?.depthChanged(this.#waiting.size);
      this.#observer?.started(Date.now() - addedAt);
      const work = this.#work(key).finally(() => {
        this.#active.delete(key);
        this.#dispatchSoon();
      });
      this.#active.set(key, work);
    }
  }

  async #work(key: string): Promise<void> {
    clearTimeout(this.#timers.get(key));
    this.#timers.delete(key);
    const startedAt = performance.now();
    try {
      const wakeAt = await this.#reconcile(key);
      this.#failures.delete(key);
      if (wakeAt !== undefined) this.#addAfter(key, wakeAt - Date.now());
    } catch (error) {
      const failures = this.#failures.get(key) ?? 0;
      this.#failures.set(key, failures + 1);
      logFailure(key, error as Error);
      this.#addAfter(key, backOffMs(RETRIES, failures));
    }
    this.#observer?.ended(performance.now() - startedAt, !this.#failures.has(key));
  }

  #addAfter(key: string, delayMs: number): void {
    const boundedMs = Math.max(1, Math.min(delayMs, LONGEST_SLEEP_MS));
    this.#timers.set(
      key,
      setTimeout(() => this.add(key), boundedMs),
    );
  }
}

function logFailure(key: string, error: Error): void {
  const message = `Will try again: ${error.message}`;
  const isBug = error instanceof TypeError || error instanceof RangeError || error instanceof ReferenceError;
  if (isBug) log.error(`${message}. This is a fault in the operator.`, { key, error });
  // A write to an object that has just changed or gone is routine.
  else log[hasCode(error, 404, 409) ? 'debug' : 'warn'](message, { key });
}
