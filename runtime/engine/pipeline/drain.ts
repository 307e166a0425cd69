// The ways to read a stream: pushed into a sink, or pulled as rows or as batches.
import { FRAME_BYTES } from '../../records/codec/frames.ts';
import { isMeasuringEveryValue, SizeSampler } from '../../records/size.ts';
import { inputOfFrame } from './frame-input.ts';
import { textWindows } from './lines.ts';
import { pullLoop, pushLoop } from './loops.ts';
import { type Chunk, isSynchronous, type LoopInput, type Sink, type Step, type Stream } from './stream.ts';
import type { TaskScope } from './task-scope.ts';

/** V8 neither inlines nor optimizes without limit, so a longer chain runs as several loops. */
const MOST_STEPS_IN_A_LOOP = 24;
const LONGEST_BATCH = 1024;

/** A chunk that can be read with no waiting, and all the steps that it has yet to go through. */
export interface Part {
  chunk: Chunk;
  steps: Step[];
}

export async function drain(stream: Stream, sink: Sink, scope: TaskScope): Promise<void> {
  if (isSynchronous(stream)) {
    push({ kind: 'stream', stream }, [], sink, scope);
    return;
  }
  for await (const { chunk, steps } of partsOf(stream)) {
    if (push(chunk, steps, sink, scope)) return;
  }
}

export function drainChunks(chunks: Iterable<Chunk>, sink: Sink, scope: TaskScope): void {
  push({ kind: 'stream', stream: { chunks, steps: [] } }, [], sink, scope);
}

function push(chunk: Chunk, steps: Step[], sink: Sink, scope: TaskScope): boolean {
  const isOnlyCounted = chunk.kind === 'lines' && steps.length === 0 && scope.optimize && sink.acceptCount;
  const lines = isOnlyCounted ? chunk.count?.() : undefined;
  if (lines !== undefined) {
    scope.host.metrics.inputRecords += lines;
    sink.acceptCount!(lines);
    return false;
  }
  for (const piece of loopInputs(chunk, steps, scope)) {
    const pairs = piece.input.kind === 'columns' && piece.steps.length === 0 ? piece.input.pairs : undefined;
    if (pairs && scope.optimize && sink.acceptColumns?.(pairs)) continue;
    if (pushLoop(piece.input, piece.steps, sink, scope)) return true;
  }
  return false;
}

/** A chunk's rows, each of which goes through the steps only when it is asked for. */
export function* rowsOf(chunk: Chunk, steps: Step[], scope: TaskScope): Generator<unknown> {
  for (const piece of loopInputs(chunk, steps, scope)) yield* pullLoop(piece.input, piece.steps, scope);
}

export async function* partsOf(stream: Stream, laterSteps: Step[] = []): AsyncGenerator<Part> {
  if (isSynchronous(stream)) {
    yield { chunk: { kind: 'stream', stream }, steps: laterSteps };
    return;
  }
  const steps = [...stream.steps, ...laterSteps];
  for await (const chunk of stream.chunks) {
    if (chunk.kind === 'stream') yield* partsOf(chunk.stream, steps);
    else yield { chunk, steps };
  }
}

function* loopInputs(chunk: Chunk, steps: Step[], scope: TaskScope): Generator<{ input: LoopInput; steps: Step[] }> {
  if (chunk.kind === 'stream') {
    const allSteps = [...chunk.stream.steps, ...steps];
    for (const inner of chunk.stream.chunks as Iterable<Chunk>) yield* loopInputs(inner, allSteps, scope);
  } else if (chunk.kind === 'lines') {
    for (const text of textWindows(chunk.bytes)) {
      scope.memory.decodedBytes += text.length;
      yield shortened({ kind: 'text', text }, steps, scope);
    }
  } else if (chunk.kind === 'unmade') {
    const { count, expression, leaves, stepsRun } = chunk.rows;
    yield shortened({ kind: 'columns', count, parts: [expression], leaves }, steps.slice(stepsRun), scope);
  } else if (chunk.kind === 'frame') {
    scope.memory.decodedBytes += chunk.frame.length;
    yield shortened(inputOfFrame(chunk.frame, chunk.fields), steps, scope);
  } else {
    yield shortened(chunk, steps, scope);
  }
}

function shortened(first: LoopInput, steps: Step[], scope: TaskScope): { input: LoopInput; steps: Step[] } {
  let input = first;
  let done = 0;
  for (; steps.length - done > MOST_STEPS_IN_A_LOOP; done += MOST_STEPS_IN_A_LOOP) {
    input = { kind: 'iterable', rows: pullLoop(input, steps.slice(done, done + MOST_STEPS_IN_A_LOOP), scope) };
  }
  return { input, steps: done === 0 ? steps : steps.slice(done) };
}

export async function* batchesOf(stream: Stream, scope: TaskScope): AsyncGenerator<unknown[]> {
  const batch = new GrowingBatch();
  for await (const { chunk, steps } of partsOf(stream)) {
    for (const piece of loopInputs(chunk, steps, scope)) {
      const rows = pullLoop(piece.input, piece.steps, scope);
      try {
        while (batch.fillFrom(rows)) yield batch.take();
      } finally {
        rows.return(undefined);
      }
    }
  }
  if (!batch.isEmpty) yield batch.take();
}

export async function* inGrowingBatches(rows: AsyncIterable<unknown>): AsyncGenerator<unknown[]> {
  const batch = new GrowingBatch();
  for await (const row of rows) {
    if (batch.add(row)) yield batch.take();
  }
  if (!batch.isEmpty) yield batch.take();
}

/** Starts at one row and doubles, so that `take` does not make much more than it takes. */
class GrowingBatch {
  readonly #sampler = new SizeSampler(FRAME_BYTES);
  #rows: unknown[] = [];
  #bytes = 0;
  #capacity = 1;

  get isEmpty(): boolean {
    return this.#rows.length === 0;
  }

  /** Adds a row, and returns true when the batch is full. */
  add(row: unknown): boolean {
    // Sizing a string joins its parts if it was built with `+`, which is wasted on one that is about to be written.
    const isQuickText = typeof row === 'string' && !isMeasuringEveryValue();
    this.#bytes += isQuickText ? row.length : this.#sampler.sizeOf(row);
    return this.#rows.push(row) === this.#capacity || this.#bytes >= FRAME_BYTES;
  }

  /** Adds rows until the batch is full, which gives true, or they run out, which gives false. */
  fillFrom(rows: Iterator<unknown>): boolean {
    for (let next = rows.next(); !next.done; next = rows.next()) {
      if (this.add(next.value)) return true;
    }
    return false;
  }

  take(): unknown[] {
    const rows = this.#rows;
    this.#rows = [];
    this.#bytes = 0;
    this.#capacity = Math.min(2 * this.#capacity, LONGEST_BATCH);
    return rows;
  }
}
