import { clamp } from '../../common/numbers.ts';
import type { Column, Frame } from '../../records/codec/frames.ts';
import { Spill, SPILL_BATCH_BYTES } from '../memory/spill.ts';
import { Holding, type TaskMemory } from '../memory/task-memory.ts';
import type { TaskScope } from '../pipeline/task-scope.ts';
import { BatchEncoder, decodeOrdinals, decodePairs, type EncodedBatch, type NumberedPairs } from './numbered-pairs.ts';

/** A merge has a batch of every run open. Batches are sized so that this many fit in the allowance. */
const BATCHES_IN_ALLOWANCE = 256;
const SMALLEST_BATCH_BYTES = 16 * 1024;
const LARGEST_BATCH_BYTES = 64 * 1024;
/** The thread's heap always has this much to spare, and merging fewer runs at a time would only add rounds. */
const LEAST_MERGE_BYTES = 4 * 2 ** 20;

/** The order of the runs' pairs. */
export interface RunOrder {
  compare: (a: RunCursor, b: RunCursor) => number;
  /** True if `compare` reads keys, so that the merge must hold a decoded batch of every run. */
  readsKeys: boolean;
}

export const BY_ORDINAL: RunOrder = { compare: (a, b) => a.ordinal - b.ordinal, readsKeys: false };

interface Run {
  lane: number;
  /** The most heap that the run takes while it is merged. */
  openBytes: number;
}

/** Sequences of pairs on disk, each in the same order, which are merged into one as they are read. */
export class Runs {
  readonly #scope: TaskScope;
  readonly #order: RunOrder;
  readonly #holding: Holding;
  readonly #batchBytes: number;
  #spill: Spill;
  #runs: Run[] = [];

  constructor(scope: TaskScope, order: RunOrder) {
    this.#scope = scope;
    this.#order = order;
    this.#holding = new Holding(scope.memory);
    this.#spill = new Spill(scope.host);
    const share = scope.memory.limit / BATCHES_IN_ALLOWANCE;
    this.#batchBytes = clamp(share, SMALLEST_BATCH_BYTES, LARGEST_BATCH_BYTES);
  }

  get count(): number {
    return this.#runs.length;
  }

  /** Writes one run. */
  write(batches: Iterable<NumberedPairs>): void {
    const run = { lane: this.#runs.length, openBytes: 0 };
    const encoder = new BatchEncoder(this.#batchBytes, (batch) => this.#store(run, batch));
    for (const { ordinals, keys, values } of batches) {
      for (let i = 0; i < keys.length; i++) encoder.add(ordinals[i], keys[i], values[i]);
    }
    encoder.flush();
    this.#spill.writeHeld();
    this.#runs.push(run);
  }

  /** Gives every pair in order, and then deletes the runs. Runs that cannot all be open at once are merged in rounds. */
  *merge(): Generator<NumberedPairs> {
    for (let groups = this.#groupsThatFit(); groups.length > 1; groups = this.#groupsThatFit()) {
      const source = this.#spill;
      this.#spill = new Spill(this.#scope.host);
      this.#runs = [];
      for (const group of groups) this.write(this.#mergeGroup(group, source));
      source.delete();
    }
    yield* this.#mergeGroup(this.#runs, this.#spill);
    this.#spill.delete();
  }

  #store(run: Run, { ordinals, pairs, heapBytes }: EncodedBatch): void {
    const spill = this.#spill;
    const isLarge = heapBytes > 2 * this.#batchBytes;
    spill.hold(run.lane, ordinals);
    // A large batch is written apart from its ordinals, so that a merge need not read it before its turn.
    if (isLarge) spill.writeHeld();
    spill.hold(run.lane, pairs);
    if (isLarge || spill.heldBytes >= Math.min(2 * this.#batchBytes, SPILL_BATCH_BYTES)) spill.writeHeld();
    const heldWhileWaiting = isLarge && !this.#order.readsKeys ? 0 : heapBytes;
    run.openBytes = Math.max(run.openBytes, heldWhileWaiting + 2 * this.#batchBytes);
  }

  /** Divides the runs into groups that can be merged at once. A group has at least two, so that rounds make progress. */
  #groupsThatFit(): Run[][] {
    const room = Math.max(this.#holding.allowance, LEAST_MERGE_BYTES);
    const groups: Run[][] = [[]];
    let bytes = 0;
    for (const run of this.#runs) {
      if (groups[groups.length - 1].length >= 2 && bytes + run.openBytes > room) {
        groups.push([]);
        bytes = 0;
      }
      groups[groups.length - 1].push(run);
      bytes += run.openBytes;
    }
    return groups;
  }

  *#mergeGroup(runs: Run[], spill: Spill): Generator<NumberedPairs> {
    const { compare } = this.#order;
    this.#holding.resize(runs.reduce((sum, run) => sum + run.openBytes, 0));
    const cursors = runs.map(({ lane }) => new RunCursor(spill.read(lane), this.#scope.memory));
    // A sorted array is a heap already.
    const heap = cursors.filter((cursor) => cursor.advance()).sort(compare);
    while (heap.length > 0) yield nextBatch(heap, compare);
    this.#holding.release();
  }
}

/** Takes pairs from the heap until some run's batch ends, so that it holds no more than the batches that were open. */
function nextBatch(heap: RunCursor[], compare: RunOrder['compare']): NumberedPairs {
  const ordinals: number[] = [];
  const keys: unknown[] = [];
  const values: unknown[] = [];
  let batchEnded = false;
  while (!batchEnded) {
    const first = heap[0];
    ordinals.push(first.ordinal);
    keys.push(first.key);
    values.push(first.value);
    batchEnded = first.isLastOfBatch;
    if (!first.advance()) {
      heap[0] = heap[heap.length - 1];
      heap.pop();
    }
    siftDown(heap, compare);
  }
  return { kind: 'pairs', ordinals, keys, values };
}

function siftDown(heap: RunCursor[], compare: RunOrder['compare']): void {
  for (let parent = 0, child = 1; child < heap.length; parent = child, child = 2 * child + 1) {
    if (child + 1 < heap.length && compare(heap[child + 1], heap[child]) < 0) child++;
    const cursor = heap[parent];
    if (compare(cursor, heap[child]) < 0) return;
    heap[parent] = heap[child];
    heap[child] = cursor;
  }
}

/** A place in a run. A batch's pairs are read only when one of them is asked for. */
export class RunCursor {
  ordinal = 0;
  readonly #frames: Iterator<Frame>;
  readonly #memory: TaskMemory;
  #ordinals: ArrayLike<number> = [];
  #pairs: { keys: Column; values: Column } | undefined;
  #place = -1;

  constructor(frames: Iterator<Frame>, memory: TaskMemory) {
    this.#frames = frames;
    this.#memory = memory;
  }

  get key(): unknown {
    return (this.#pairs ?? this.#readPairs()).keys[this.#place];
  }

  get value(): unknown {
    return (this.#pairs ?? this.#readPairs()).values[this.#place];
  }

  get isLastOfBatch(): boolean {
    return this.#place === this.#ordinals.length - 1;
  }

  /** Moves to the next pair, once the present one has been read. Returns false at the run's end. */
  advance(): boolean {
    if (this.isLastOfBatch) {
      this.#pairs = undefined;
      const next = this.#frames.next();
      if (next.done) return false;
      this.#ordinals = decodeOrdinals(next.value);
      this.#place = -1;
    }
    this.ordinal = this.#ordinals[++this.#place];
    return true;
  }

  #readPairs(): { keys: Column; values: Column } {
    return (this.#pairs = decodePairs(this.#frames.next().value as Frame, this.#memory));
  }
}
