import type { Demand } from '../plan/demand/demand.ts';
import type { TextChunk, UnmadeRows } from '../plan/operators.ts';
import { rowCountOf } from '../records/codec/frames.ts';
import { takeSharedText } from './host/shared-text.ts';
import { type Stream, streamOf, streamOfEach } from './pipeline/stream.ts';
import type { TaskScope } from './pipeline/task-scope.ts';

export function rangeSlice(
  range: { start: number; step: number; length: number },
  slice: number,
  slices: number,
): Stream {
  const boundary = (index: number): number => Number((BigInt(index) * BigInt(range.length)) / BigInt(slices));
  return streamOf([
    { kind: 'range', start: range.start, step: range.step, from: boundary(slice), to: boundary(slice + 1) },
  ]);
}

/** Gives a partition as batches of rows, or as chunks of lines. */
export type InputReader = (split: unknown, demand?: Demand) => AsyncIterable<unknown[] | UnmadeRows | TextChunk>;

export function readInput(batches: ReturnType<InputReader>, { host, memory }: TaskScope): Stream {
  // An earlier task may have stopped before it took its count.
  takeSharedText();
  return streamOfEach(batches, (batch) => {
    // The lines of some chunks of text. They are cut, and counted, by the loop that reads the stream.
    if (!Array.isArray(batch) && 'bytes' in batch) return { kind: 'lines', ...batch };
    memory.decodedBytes += takeSharedText();
    host.metrics.inputRecords += Array.isArray(batch) ? batch.length : batch.rowsRead;
    return Array.isArray(batch) ? { kind: 'rows', rows: batch } : { kind: 'unmade', rows: batch };
  });
}

export function readShuffle(shuffleId: number, reducer: number, { host }: TaskScope): Stream {
  return streamOfEach(host.readShuffle(shuffleId, reducer), (frame) => {
    host.metrics.shuffleReadRecords += rowCountOf(frame);
    return { kind: 'frame', frame };
  });
}
