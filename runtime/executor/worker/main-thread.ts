import type { MessagePort } from 'node:worker_threads';
import type { FromThread, TaskServices, ToThread } from '../threads/thread-messages.ts';

type Method = keyof TaskServices;

/** A task thread's line to its executor's main thread. */
export class MainThread {
  readonly #port: MessagePort;
  readonly #calls = new Map<number, { resolve(value: unknown): void; reject(error: Error): void }>();
  #nextCallId = 0;

  constructor(port: MessagePort) {
    this.#port = port;
  }

  post(message: FromThread, transfer?: ArrayBuffer[]): void {
    this.#port.postMessage(message, transfer);
  }

  ask<M extends Method>(
    method: M,
    ...args: Parameters<TaskServices[M]>
  ): Promise<Awaited<ReturnType<TaskServices[M]>>> {
    const callId = this.#nextCallId++;
    return new Promise((resolve, reject) => {
      this.#calls.set(callId, { resolve, reject });
      this.post({ kind: 'call', callId, method, args });
    });
  }

  tell<M extends Method>(method: M, ...args: Parameters<TaskServices[M]>): void {
    this.post({ kind: 'call', method, args });
  }

  settle({ callId, value, failure }: ToThread & { kind: 'answer' }): void {
    const call = this.#calls.get(callId);
    this.#calls.delete(callId);
    if (failure === undefined) call?.resolve(value);
    else call?.reject(new Error(failure));
  }
}
