import type { Origin } from '../../plan/origin.ts';
import { encodeFrame, encodePairs, encodeRows, RowBatcher } from '../../records/codec/frames.ts';
import { UnserializableError } from '../../records/errors.ts';
import { estimateSize } from '../../records/size.ts';
import { Spill } from '../memory/spill.ts';
import { Holding } from '../memory/task-memory.ts';
import { drain, type Part, partsOf } from './drain.ts';
import { type Chunk, type Step, type Stream, streamOf, streamOfEach } from './stream.ts';
import type { TaskScope } from './task-scope.ts';

/** Waits for all of an asynchronous stream's input, and gives it back as a synchronous stream. No step runs yet. */
export async function holdParts(stream: Stream, scope: TaskScope): Promise<Stream> {
  const buffer = new PartBuffer(scope);
  for await (const part of partsOf(stream)) buffer.add(part);
  return streamOf(buffer.readOnce());
}

/** Computes a stream's rows, to be read any number of times. */
export async function holdRows(stream: Stream, scope: TaskScope, origin: Origin): Promise<{ replay(): Stream }> {
  const buffer = new PartBuffer(scope);
  const batcher = new RowBatcher((rows) => buffer.add({ chunk: replayable(rows), steps: [] }));
  await drain(stream, { takes: 'rows', signature: 'hold', origin, accept: (row) => batcher.add(row) }, scope);
  batcher.flush();
  return { replay: () => streamOf(buffer.read()) };
}

/** Objects are held encoded where they can be, so that changing one in a replay does not change the next replay. */
function replayable(rows: unknown[]): Chunk {
  if (rows.every((row) => typeof row !== 'object')) return { kind: 'rows', rows };
  try {
    return { kind: 'frame', frame: encodeFrame(rows) };
  } catch (error) {
    if (error instanceof UnserializableError) return { kind: 'rows', rows };
    throw error;
  }
}

interface HeldPart {
  open: () => Iterable<Chunk>;
  steps: Step[];
}

/** Keeps parts in order: in memory while they fit, and on disk after that. */
class PartBuffer {
  readonly #holding: Holding;
  readonly #spill: Spill;
  readonly #parts: HeldPart[] = [];
  #bytes = 0;

  constructor({ memory, host }: TaskScope) {
    this.#holding = new Holding(memory);
    this.#spill = new Spill(host);
  }

  add({ chunk, steps }: Part): void {
    const bytes = bytesIn(chunk);
    // Half the allowance, since the steps that read the buffer will need memory while it is still full.
    if (bytes === 0 || this.#bytes + bytes <= this.#holding.allowance / 2) {
      this.#holding.resize((this.#bytes += bytes));
      // Lines are copied, since their reader will reuse that memory.
      const kept: Chunk = chunk.kind === 'lines' ? { kind: 'lines', bytes: Buffer.from(chunk.bytes) } : chunk;
      this.#parts.push({ open: () => [kept], steps });
      return;
    }
    const lane = this.#parts.length;
    const isText = chunk.kind === 'lines';
    for (const frame of framesOf(chunk)) this.#spill.append(lane, frame);
    const stepsLeft = chunk.kind === 'unmade' ? steps.slice(chunk.rows.stepsRun) : steps;
    this.#parts.push({ open: this.#spilledLane(lane, isText), steps: stepsLeft });
  }

  // A method of its own, so that the closure does not keep the spilled chunk alive.
  #spilledLane(lane: number, isText: boolean): () => Iterable<Chunk> {
    const toChunk = (bytes: Uint8Array): Chunk => (isText ? { kind: 'lines', bytes } : { kind: 'frame', frame: bytes });
    return () => streamOfEach(this.#spill.read(lane), toChunk).chunks as Iterable<Chunk>;
  }

  *read(): Generator<Chunk> {
    for (const { open, steps } of this.#parts) yield { kind: 'stream', stream: { chunks: open(), steps } };
  }

  *readOnce(): Generator<Chunk> {
    yield* this.read();
    this.#parts.length = 0;
    this.#holding.release();
    this.#spill.delete();
  }
}

/** Chunks that are computed as they are read take nothing to hold. */
function bytesIn(chunk: Chunk): number {
  switch (chunk.kind) {
    case 'frame':
      return chunk.frame.length;
    case 'lines':
      return chunk.bytes.length;
    case 'rows':
      return estimateSize(chunk.rows);
    case 'pairs':
      return estimateSize(chunk.keys) + estimateSize(chunk.values);
    case 'unmade':
      return chunk.rows.leaves.reduce((sum: number, leaf) => sum + estimateSize(leaf), 0);
    default:
      return 0;
  }
}

function framesOf(chunk: Chunk): Uint8Array[] {
  switch (chunk.kind) {
    case 'frame':
      return [chunk.frame];
    case 'lines':
      return [chunk.bytes];
    case 'pairs':
      return [encodePairs(chunk.keys, chunk.values)];
    case 'rows':
      return Array.isArray(chunk.rows) ? encodeRows(chunk.rows) : [encodeFrame(chunk.rows)];
    case 'unmade':
      return encodeRows(chunk.rows.make());
    default:
      throw new Error(`A chunk of the kind ${chunk.kind} is never spilled.`);
  }
}
