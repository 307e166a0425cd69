// Turns a batch of plain messages into pieces of bounded size, and back.
import { DefaultDeserializer, DefaultSerializer } from 'node:v8';

const PIECE_BYTES = 2 ** 20;
/** Byte arrays this large travel beside the body, so that a big result is never copied whole. */
const ATTACHMENT_BYTES = 32 * 1024;
const INLINE = 0;
const ATTACHED = 1;

export interface Piece {
  data: Uint8Array;
  partBytes: number;
  isBody: boolean;
}

// Node documents these two hooks for subclasses, but its type declarations leave them out.
const BaseSerializer = DefaultSerializer as new () => DefaultSerializer & { _writeHostObject(view: object): void };
const BaseDeserializer = DefaultDeserializer as new (
  bytes: Uint8Array,
) => DefaultDeserializer & { _readHostObject(): ArrayBufferView };

class BatchSerializer extends BaseSerializer {
  readonly attachments: Uint8Array[] = [];

  override _writeHostObject(view: object): void {
    const attach = view instanceof Uint8Array && view.length >= ATTACHMENT_BYTES;
    this.writeUint32(attach ? ATTACHED : INLINE);
    if (attach) this.attachments.push(view);
    else super._writeHostObject(view);
  }
}

class BatchDeserializer extends BaseDeserializer {
  readonly #attachments: Iterator<Uint8Array, undefined>;

  constructor(body: Uint8Array, attachments: Uint8Array[]) {
    super(body);
    this.#attachments = attachments.values();
  }

  override _readHostObject(): ArrayBufferView {
    if (this.readUint32() === ATTACHED) return this.#attachments.next().value!;
    const view = super._readHostObject();
    // A view of the body would keep all of it alive, and drag it along to a task's thread.
    return view instanceof Uint8Array ? new Uint8Array(view) : view;
  }
}

/**
 * Encodes messages as the pieces to send. The pieces are views of the messages' own byte arrays, which must not change
 * until they are sent.
 */
export function encodeBatch(messages: readonly unknown[]): Piece[] {
  const serializer = new BatchSerializer();
  serializer.writeHeader();
  serializer.writeValue(messages);
  const attachments = serializer.attachments.flatMap((part) => cutIntoPieces(part, false));
  return [...attachments, ...cutIntoPieces(serializer.releaseBuffer(), true)];
}

function cutIntoPieces(part: Uint8Array, isBody: boolean): Piece[] {
  const pieces: Piece[] = [];
  for (let start = 0; start < part.length; start += PIECE_BYTES) {
    pieces.push({ data: part.subarray(start, start + PIECE_BYTES), partBytes: part.length, isBody });
  }
  return pieces;
}

export class BatchDecoder {
  #attachments: Uint8Array[] = [];
  #part: Uint8Array | undefined;
  #filled = 0;

  /** Returns the batch that this piece completes, if it does. */
  add({ data, partBytes, isBody }: Piece): unknown[] | undefined {
    const part = (this.#part ??= new Uint8Array(partBytes));
    part.set(data, this.#filled);
    this.#filled += data.length;
    if (this.#filled < part.length) return undefined;
    this.#part = undefined;
    this.#filled = 0;
    if (!isBody) return void this.#attachments.push(part);
    const deserializer = new BatchDeserializer(part, this.#attachments);
    this.#attachments = [];
    deserializer.readHeader();
    return deserializer.readValue() as unknown[];
  }
}
