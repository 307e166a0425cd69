// A partition in the making: chunks of input, and the steps that each row has yet to go through.
import type { RowFunction, TextChunk, UnmadeRows } from '../../plan/operators.ts';
import type { Origin } from '../../plan/origin.ts';
import type { Column, Frame } from '../../records/codec/frames.ts';
import type { View } from '../../records/codec/views.ts';
import type { FieldTree } from '../../records/field-tree.ts';
import type { JoinTable } from '../tables/join-table.ts';

/** Can be read once. If its chunks are synchronous, so are those of the streams nested in it. */
export interface Stream {
  readonly chunks: Iterable<Chunk> | AsyncIterable<Chunk>;
  readonly steps: Step[];
}

/** What a generated loop runs over. */
export type LoopInput =
  | { kind: 'range'; start: number; step: number; from: number; to: number }
  | { kind: 'rows'; rows: Column }
  | { kind: 'pairs'; keys: Column; values: Column }
  /** `parts` is the source of a row, or of a key and a value, as a `ViewSource` wrote it. */
  | { kind: 'columns'; count: number; parts: string[]; leaves: unknown[]; pairs?: PairColumns }
  | { kind: 'iterable'; rows: Iterable<unknown> }
  /** Lines ended by LF alone. The last needs no ending. */
  | { kind: 'text'; text: string };

/** The pairs of one frame, not yet made. There are at most `FRAME_ROWS`. */
export interface PairColumns {
  readonly keys: View;
  readonly values: View;
  readonly count: number;
  readonly frameBytes: number;
}

export type Chunk =
  | LoopInput
  | { kind: 'frame'; frame: Frame; fields?: FieldTree }
  | ({ kind: 'lines' } & TextChunk)
  | { kind: 'unmade'; rows: UnmadeRows }
  | { kind: 'stream'; stream: Stream };

export type FunctionStep = {
  kind: 'map' | 'filter' | 'flatMap' | 'keyBy' | 'mapValues' | 'flatMapValues';
  fn: RowFunction;
};

export type Step = { origin: Origin } & (
  | FunctionStep
  | { kind: 'keys' | 'values' }
  /** Pairs each row with each of `others`. */
  | { kind: 'cross'; others: () => Iterable<unknown> }
  /** Joins each pair with its matches in a table of the other side. */
  | { kind: 'probe'; table: JoinTable; tableIsLeft: boolean; keepsUnmatched: boolean }
  /** Keeps the pairs whose key passes. */
  | { kind: 'sieve'; sieve: { passes(key: unknown): boolean } }
  /** Drops the pairs whose key is in the table. */
  | { kind: 'exclude'; table: JoinTable }
);

/** Where a loop's rows end. */
export interface Sink {
  readonly takes: 'rows' | 'pairs';
  /** Sinks with one signature share generated code, so they should run the same functions. */
  readonly signature: string;
  readonly origin: Origin;
  /** Gets a row, or a key and a value. Returning true ends the stream. */
  readonly accept: (rowOrKey: unknown, value?: unknown) => boolean | void;
  /** Gets a whole frame of pairs that has no steps to go through. Returning false sends them to `accept` instead. */
  readonly acceptColumns?: (pairs: PairColumns) => boolean;
  /** Gets the number of a chunk's lines, in place of the lines, when they have no steps to go through. */
  readonly acceptCount?: (rows: number) => void;
  /** True if nothing ever looks at the rows, so that the work of a thenable among them would never be done. */
  readonly dropsRows?: boolean;
}

export function streamOf(chunks: Stream['chunks']): Stream {
  return { chunks, steps: [] };
}

export function streamOfEach<T>(items: Iterable<T> | AsyncIterable<T>, toChunk: (item: T) => Chunk): Stream {
  return streamOf(Symbol.iterator in items ? mapEach(items, toChunk) : mapEachAsync(items, toChunk));
}

/** A stream of the frames' rows. If `fields` is given, the rows may lack all other fields. */
export function streamOfFrames(frames: Iterable<Frame> | AsyncIterable<Frame>, fields?: FieldTree): Stream {
  return streamOfEach(frames, (frame) => ({ kind: 'frame', frame, fields }));
}

export function withStep(stream: Stream, step: Step): Stream {
  stream.steps.push(step);
  return stream;
}

export function isSynchronous(stream: Stream): boolean {
  return Symbol.iterator in stream.chunks;
}

/** `first`, then `rest`, which is not started until `first` has been read. */
export function followedBy(first: Stream, rest: Iterable<Chunk>): Stream {
  const chunks: Chunk[] = [
    { kind: 'stream', stream: first },
    { kind: 'stream', stream: streamOf(rest) },
  ];
  return streamOf(isSynchronous(first) ? chunks : mapEachAsync(chunks, (chunk) => chunk));
}

function* mapEach<T>(items: Iterable<T>, toChunk: (item: T) => Chunk): Iterable<Chunk> {
  for (const item of items) yield toChunk(item);
}

async function* mapEachAsync<T>(
  items: Iterable<T> | AsyncIterable<T>,
  toChunk: (item: T) => Chunk,
): AsyncIterable<Chunk> {
  for await (const item of items) yield toChunk(item);
}
