import {
  type handleUnaryCall,
  type sendUnaryData,
  type ServerDuplexStream,
  type ServerReadableStream,
  status,
} from '@grpc/grpc-js';
import { setTimeout as sleep } from 'node:timers/promises';
import { log } from '../../common/log.ts';
import type { ExecutorUsage } from '../../protocol/messages.ts';
import type { Piece } from '../../rpc/batch-codec.ts';
import { serve } from '../../rpc/channels.ts';
import { nameOf } from '../../rpc/identity.ts';
import { MessageStream } from '../../rpc/message-stream.ts';
import type { CacheRequest, ShuffleRequest } from '../blocks/fetch.ts';
import { executorService, type HandOverPiece } from './executor-rpc.ts';
import { ExecutorSession, type SessionEnding, type SessionOptions } from './executor-session.ts';
import { collectCopiesOf } from './reply-garbage.ts';
import { type Hello, SESSION_VERSION, type ToDriver, type ToExecutor } from './session-messages.ts';

/** How long a last message may take to reach a driver that is busy. */
const GOODBYE_WAIT_MS = 2000;

/** An executor's process: it serves one driver, and exits when that driver stops or is gone. */
export class ExecutorServer {
  readonly #options: SessionOptions;
  #driver: MessageStream<ToDriver, ToExecutor> | undefined;
  #driverGone: Promise<void> = Promise.resolve();
  #session: ExecutorSession | undefined;
  #exiting = false;

  constructor(options: SessionOptions) {
    this.#options = options;
  }

  /** Starts serving, and resolves to the port. From here on the process stays alive until the server ends it. */
  async listen(host: string, port: number): Promise<number> {
    const { id, identity } = this.#options;
    const handlers = {
      Session: (call: ServerDuplexStream<Piece, Piece>) => this.#acceptDriver(call),
      Tether: (call: ServerDuplexStream<Piece, Piece>) => call.on('cancelled', () => this.#loseDriver()),
      FetchShuffle: this.#unary((session, request: ShuffleRequest) => session.fetchShuffle(request)),
      FetchCache: this.#unary((session, request: CacheRequest) => session.fetchCache(request)),
      HandOver: this.#acceptBlock.bind(this),
    };
    const callers = [nameOf(identity)];
    const server = await serve({ service: executorService, handlers, identity, callers, recipient: id, host, port });
    setInterval(() => {}, 2 ** 30);
    const awaitPeers = this.#options.scratchKind !== 'reused';
    process.on('SIGTERM', () => void (this.#session?.leave({ awaitPeers }) ?? this.exit()));
    return server.port;
  }

  usage(): ExecutorUsage {
    const idle = { residentBytes: process.memoryUsage.rss(), cacheMemoryBytes: 0, diskBytes: 0, gcMs: 0 };
    return this.#session?.usage() ?? idle;
  }

  async exit(ending: SessionEnding = {}): Promise<void> {
    if (this.#exiting) return;
    this.#exiting = true;
    const threadsEnded = await (this.#session?.stop(ending) ?? this.#options.pool.stop());
    const message = ending.message ?? 'The executor was stopped.';
    this.#driver?.send({ kind: 'goodbye', loss: { message, causedByApplication: false } });
    await Promise.race([this.#driverGone, sleep(GOODBYE_WAIT_MS)]);
    // An orderly exit would wait for the thread that is stuck.
    if (!threadsEnded) process.kill(process.pid, 'SIGKILL');
    process.exit(0);
  }

  #acceptDriver(call: ServerDuplexStream<Piece, Piece>): void {
    if (this.#driver || this.#exiting) {
      return void call.emit('error', {
        code: status.FAILED_PRECONDITION,
        details: 'This executor has had its driver.',
      });
    }
    this.#driverGone = new Promise((resolve) => {
      this.#driver = new MessageStream<ToDriver, ToExecutor>(call, {
        message: (message) => this.#receive(message),
        closed: () => {
          resolve();
          this.#loseDriver();
        },
      });
    });
  }

  #loseDriver(): void {
    if (!this.#exiting) log.info('The driver is gone: exiting.');
    void this.exit({ message: 'The executor lost its connection to the driver.' });
  }

  #receive(message: ToExecutor): void {
    if (this.#exiting) return;
    if (message.kind === 'hello') this.#openSession(message);
    else if (message.kind === 'stop') void this.exit();
    else this.#session?.receive(message);
  }

  #openSession(hello: Hello): void {
    if (hello.version !== SESSION_VERSION) {
      const message = 'The driver and the executor are different releases of Hibana. Give them the same image.';
      log.error(message);
      return void this.exit({ message });
    }
    this.#session = new ExecutorSession(this.#options, hello, this.#driver!, (ending) => void this.exit(ending));
  }

  #unary<Request, Reply extends { page: Uint8Array }>(
    answer: (session: ExecutorSession, request: Request) => Reply,
  ): handleUnaryCall<Request, Reply> {
    return (call, callback) => {
      if (!this.#session) return callback({ code: status.UNAVAILABLE, details: 'This executor holds no blocks yet.' });
      try {
        const reply = answer(this.#session, call.request);
        collectCopiesOf(reply.page);
        callback(null, reply);
      } catch (error) {
        callback({ code: status.NOT_FOUND, details: (error as Error).message });
      }
    };
  }

  #acceptBlock(call: ServerReadableStream<HandOverPiece, object>, callback: sendUnaryData<object>): void {
    if (!this.#session || this.#session.isLeaving) {
      return callback({ code: status.UNAVAILABLE, details: 'This executor takes no blocks now.' });
    }
    this.#session.adopt(call).then(
      () => callback(null, {}),
      (error: Error) => callback({ code: status.ABORTED, details: error.message }),
    );
  }
}
