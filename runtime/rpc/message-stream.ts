import type { ClientDuplexStream, ServerDuplexStream } from '@grpc/grpc-js';
import { BatchDecoder, encodeBatch, type Piece } from './batch-codec.ts';

type DuplexCall = ClientDuplexStream<Piece, Piece> | ServerDuplexStream<Piece, Piece>;

export interface MessageStreamListener<Outgoing, Incoming> {
  message(message: Incoming): void;
  /** Something arrived, though perhaps only a piece of a large message. */
  activity?(): void;
  /** The message is not plain data. Without this, the stream closes. */
  unsendable?(message: Outgoing, error: Error): void;
  /** Called once, after the last message. */
  closed(error?: Error): void;
}

/** Plain messages of any size, in order, over a duplex gRPC call. Those sent in one turn travel together. */
export class MessageStream<Outgoing, Incoming> {
  readonly #call: DuplexCall;
  readonly #listener: MessageStreamListener<Outgoing, Incoming>;
  readonly #decoder = new BatchDecoder();
  readonly #outbox: Outgoing[] = [];
  #closed = false;

  constructor(call: DuplexCall, listener: MessageStreamListener<Outgoing, Incoming>) {
    this.#call = call;
    this.#listener = listener;
    let failure: Error | undefined;
    call.on('data', (piece: Piece) => this.#receive(piece));
    call.on('end', () => this.#close(failure));
    call.on('cancelled', () => this.#close(failure));
    call.on('error', (error: Error) => {
      failure = error;
      // Messages that arrived before the failure are still on their way out of the stream.
      setImmediate(() => this.#close(error));
    });
  }

  /** True while the other end is not taking what was sent. */
  get isBackedUp(): boolean {
    return this.#call.writableNeedDrain;
  }

  send(message: Outgoing): void {
    if (this.#closed) return;
    if (this.#outbox.push(message) === 1) setImmediate(() => this.#write(this.#outbox.splice(0)));
  }

  #write(messages: Outgoing[]): void {
    if (this.#closed) return;
    let pieces: Piece[];
    try {
      pieces = encodeBatch(messages);
    } catch (error) {
      if (messages.length > 1) messages.forEach((message) => this.#write([message]));
      else if (this.#listener.unsendable) this.#listener.unsendable(messages[0], error as Error);
      else this.#close(error as Error);
      return;
    }
    // The stream holds only views until each piece's turn comes, so writing them all at once copies nothing.
    for (const piece of pieces) this.#call.write(piece);
  }

  #receive(piece: Piece): void {
    if (this.#closed) return;
    this.#listener.activity?.();
    let messages: unknown[] | undefined;
    try {
      messages = this.#decoder.add(piece);
    } catch (error) {
      return this.#close(error as Error);
    }
    for (const message of messages ?? []) this.#listener.message(message as Incoming);
  }

  #close(error?: Error): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#listener.closed(error);
  }
}
