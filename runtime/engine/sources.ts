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

export function readRows(batches: AsyncIterable<unknown[] | UnmadeRows>, { host, memory }: TaskScope): Stream {
  // An earlier task may have stopped before it took its count.
  takeSharedText();
  return streamOfEach(batches, (rows) => {
    memory.decodedBytes += takeSharedText();
    host.metrics.inputRecords += Array.isArray(rows) ? rows.length : rows.rowsRead;
    return Array.isArray(rows) ? { kind: 'rows', rows } : { kind: 'unmade', rows };
  });
}

/** The loop that cuts the lines also counts them. */
export function readLines(chunks: AsyncIterable<TextChunk>): Stream {
  return streamOfEach(chunks, (chunk) => ({ kind: 'lines', ...chunk }));
}

export function readShuffle(shuffleId: number, reducer: number, { host }: TaskScope): Stream {
  return streamOfEach(host.readShuffle(shuffleId, reducer), (frame) => {
    host.metrics.shuffleReadRecords += rowCountOf(frame);
    return { kind: 'frame', frame };
  });
}
