// The Executor service of rpc/executor.proto, as TypeScript sees it.
import type * as grpc from '@grpc/grpc-js';
import type { ExecutorId, MapOutput } from '../../protocol/messages.ts';
import type { Piece } from '../../rpc/batch-codec.ts';
import { dial, loadService } from '../../rpc/channels.ts';
import { type Identity, nameOf } from '../../rpc/identity.ts';
import type { StoredBlock } from '../blocks/cache-store.ts';
import type { CacheReply, CacheRequest, ShuffleReply, ShuffleRequest } from '../blocks/fetch.ts';
import { freeingReplies } from './reply-garbage.ts';

export type MapOutputHeader = { shuffleId: number; map: number } & Omit<MapOutput, 'executorId'>;
export type CacheHeader = Omit<StoredBlock, 'memory'> & { inMemory: boolean };

/** One message of a hand-over: either kind of header, or some of the block's data. */
export interface HandOverPiece {
  mapOutput?: MapOutputHeader;
  cache?: CacheHeader;
  data?: Uint8Array;
}

type UnaryMethod<Request, Reply> = (
  request: Request,
  options: grpc.CallOptions,
  callback: grpc.requestCallback<Reply>,
) => grpc.ClientUnaryCall;

export interface ExecutorClient extends grpc.Client {
  Session(): grpc.ClientDuplexStream<Piece, Piece>;
  Tether(): grpc.ClientDuplexStream<Piece, Piece>;
  FetchShuffle: UnaryMethod<ShuffleRequest, ShuffleReply>;
  FetchCache: UnaryMethod<CacheRequest, CacheReply>;
  HandOver(options: grpc.CallOptions, callback: grpc.requestCallback<object>): grpc.ClientWritableStream<HandOverPiece>;
}

const methods = loadService(new URL('../../rpc/executor.proto', import.meta.url), 'hibana.v1.Executor');

export const executorService: grpc.ServiceDefinition = {
  ...methods,
  FetchShuffle: freeingReplies(methods.FetchShuffle),
  FetchCache: freeingReplies(methods.FetchCache),
};

export function dialExecutor(identity: Identity, id: ExecutorId, address: string): ExecutorClient {
  return dial<ExecutorClient>({
    service: executorService,
    address,
    identity,
    peerName: nameOf(identity),
    recipient: id,
  });
}
