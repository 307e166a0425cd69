import { type CallOptions, type ClientUnaryCall, type requestCallback, type ServiceError, status } from '@grpc/grpc-js';
import type { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { ExecutorId } from '../../protocol/messages.ts';
import type { Identity } from '../../rpc/identity.ts';
import { allocate } from '../blocks/checked-bytes.ts';
import type { BlockFetcher, CacheReply, CacheRequest, ShuffleReply, ShuffleRequest } from '../blocks/fetch.ts';
import { dialExecutor, type ExecutorClient, type HandOverPiece } from './executor-rpc.ts';
import { collectCopiesOf, freeCopy } from './reply-garbage.ts';

interface Peer {
  address: string;
  client?: ExecutorClient;
  calls: Set<Pick<ClientUnaryCall, 'cancel'>>;
}

type StartCall<Reply> = (client: ExecutorClient, callback: requestCallback<Reply>) => Pick<ClientUnaryCall, 'cancel'>;

/** Whether a call failed because its peer cannot be reached, or is leaving. */
export function isUnavailable(error: unknown): boolean {
  return ((error as Error).cause as ServiceError | undefined)?.code === status.UNAVAILABLE;
}

/** The other executors, each dialled when it is first needed. */
export class Peers implements BlockFetcher {
  readonly #ownId: ExecutorId;
  readonly #identity: Identity;
  readonly #timeoutMs: number;
  readonly #peers = new Map<ExecutorId, Peer>();

  constructor(ownId: ExecutorId, identity: Identity, timeoutMs: number) {
    this.#ownId = ownId;
    this.#identity = identity;
    this.#timeoutMs = timeoutMs;
  }

  get ids(): ExecutorId[] {
    return [...this.#peers.keys()];
  }

  /**
   * Takes the driver's new list. Calls to an executor that is no longer on it fail at once, since a frozen one would
   * never answer.
   */
  update(addresses: Record<ExecutorId, string>): void {
    for (const [id, peer] of this.#peers) {
      if (id in addresses) continue;
      this.#peers.delete(id);
      for (const call of peer.calls) call.cancel();
      peer.client?.close();
    }
    for (const [id, address] of Object.entries(addresses)) {
      if (id !== this.#ownId && !this.#peers.has(id)) this.#peers.set(id, { address, calls: new Set() });
    }
  }

  fetchShuffle(from: ExecutorId, request: ShuffleRequest): Promise<ShuffleReply> {
    return this.#fetch(from, (client, callback) => client.FetchShuffle(request, this.#fetchOptions(), callback));
  }

  fetchCache(from: ExecutorId, request: CacheRequest): Promise<CacheReply> {
    return this.#fetch(from, (client, callback) => client.FetchCache(request, this.#fetchOptions(), callback));
  }

  async handOver(
    to: ExecutorId,
    pieces: Iterable<HandOverPiece> | AsyncIterable<HandOverPiece>,
    deadline: number,
  ): Promise<void> {
    await this.#call<object>(to, (client, callback) => {
      const call = client.HandOver({ deadline }, callback);
      pipeline(pieces, call as Writable).catch(() => call.cancel());
      return call;
    });
  }

  /** Gives a fetch a longer deadline than the driver gives a silent executor, since the driver judges that better. */
  #fetchOptions(): CallOptions {
    return { deadline: Date.now() + 2 * this.#timeoutMs };
  }

  async #fetch<Reply extends { page: Uint8Array }>(from: ExecutorId, start: StartCall<Reply>): Promise<Reply> {
    const reply = await this.#call(from, start).catch((error: Error) => {
      // A broken connection is tried once more, since both ends may be well, and a failure would recompute the peer's
      // output.
      if (!isUnavailable(error)) throw error;
      return this.#call(from, start);
    });
    // The page is copied to a buffer of its own, which aligns its frames and can be transferred to the task's thread.
    const page = allocate(reply.page.length);
    page.set(reply.page);
    freeCopy(reply.page);
    collectCopiesOf(page);
    return { ...reply, page };
  }

  #call<Reply>(id: ExecutorId, start: StartCall<Reply>): Promise<Reply> {
    const peer = this.#peers.get(id);
    if (!peer) return Promise.reject(new Error('it is gone'));
    const client = (peer.client ??= dialExecutor(this.#identity, id, peer.address));
    return new Promise((resolve, reject) => {
      const call = start(client, (error, reply) => {
        peer.calls.delete(call);
        if (!error) return resolve(reply!);
        if (error.code === status.UNAVAILABLE && peer.client === client) {
          // The channel is replaced, because a failed one waits before it connects again and a new one does not.
          peer.client = undefined;
          client.close();
        }
        reject(new Error(this.#peers.has(id) ? error.details : 'it is gone', { cause: error }));
      });
      peer.calls.add(call);
    });
  }
}
