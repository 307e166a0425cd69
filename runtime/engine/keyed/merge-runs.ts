import { type Column, decodeFrame, type Frame } from '../../records/frames.ts';
import { compareKeys } from '../../records/order.ts';
import type { Chunk } from '../pipeline/stream.ts';

/** Merges sorted runs of pairs. Equal keys come in the order of their runs. */
export function* mergeRuns(runs: Iterator<Frame>[], ascending: boolean): Generator<Chunk> {
  const direction = ascending ? 1 : -1;
  const compare = (a: RunCursor, b: RunCursor): number => direction * compareKeys(a.key, b.key) || a.run - b.run;
  // A sorted array is a heap already.
  const heap = runs.map((frames, run) => new RunCursor(frames, run)).filter((cursor) => cursor.advance());
  heap.sort(compare);
  while (heap.length > 0) yield nextChunk(heap, compare);
}

// A chunk ends with a run's frame, so that it holds no more than the frames that are open anyway.
function nextChunk(heap: RunCursor[], compare: (a: RunCursor, b: RunCursor) => number): Chunk {
  const keys: unknown[] = [];
  const values: unknown[] = [];
  let frameEnded = false;
  while (!frameEnded) {
    const [first] = heap;
    keys.push(first.key);
    values.push(first.value);
    frameEnded = first.isLastOfFrame;
    if (!first.advance()) {
      heap[0] = heap[heap.length - 1];
      heap.pop();
    }
    siftDown(heap, compare);
  }
  return { kind: 'pairs', keys, values };
}

function siftDown(heap: RunCursor[], compare: (a: RunCursor, b: RunCursor) => number): void {
  for (let parent = 0, child = 1; child < heap.length; parent = child, child = 2 * child + 1) {
    if (child + 1 < heap.length && compare(heap[child + 1], heap[child]) < 0) child++;
    const cursor = heap[parent];
    if (compare(cursor, heap[child]) < 0) return;
    heap[parent] = heap[child];
    heap[child] = cursor;
  }
}

class RunCursor {
  readonly run: number;
  key: unknown;
  value: unknown;
  readonly #frames: Iterator<Frame>;
  #keys: Column = [];
  #values: Column = [];
  #next = 0;

  constructor(frames: Iterator<Frame>, run: number) {
    this.#frames = frames;
    this.run = run;
  }

  get isLastOfFrame(): boolean {
    return this.#next === this.#keys.length;
  }

  /** Returns false at the run's end. */
  advance(): boolean {
    if (this.isLastOfFrame && !this.#openNextFrame()) return false;
    this.key = this.#keys[this.#next];
    this.value = this.#values[this.#next++];
    return true;
  }

  #openNextFrame(): boolean {
    const next = this.#frames.next();
    if (next.done) return false;
    const decoded = decodeFrame(next.value);
    const part = (index: number): Column => {
      if (decoded.kind === 'pairs') return index === 0 ? decoded.keys : decoded.values;
      return Array.from(decoded.rows, (pair) => (pair as unknown[])[index]);
    };
    this.#keys = part(0);
    this.#values = part(1);
    this.#next = 0;
    return true;
  }
}
