import { encodeRuns, type Frame, FRAME_BYTES, FRAME_ROWS } from '../../records/codec/frames.ts';
import { SizeSampler } from '../../records/size.ts';
import { Holding, type TaskMemory } from '../memory/task-memory.ts';
import { KeyIndex } from '../tables/key-index.ts';
import { QUEUE_LENGTH } from '../tables/prefetch.ts';
import { scatter, startsByKey } from '../tables/value-lists.ts';
import { eachKey } from './group-table.ts';
import type { PairBuffers } from './pair-buffers.ts';

/** Small tasks have nothing to gain, so this many rows go past before the first round. */
const ROWS_BEFORE_GROUPING = 4096;
/** A round is judged once it has this many rows, and ends if it has too few of them for each key. */
const ROWS_IN_A_TRIAL = 2 ** 15;
const LEAST_ROWS_PER_KEY = 1.25;
/** After a round that was cut short, this many rows go past. */
const BYPASS_ROWS = 2 ** 20;
const ROWS_BETWEEN_CHECKS = 512;
const MOST_ROUND_BYTES = 96 * 2 ** 20;
/** A value and its key's id, with room to grow, and the value again while it is sorted. */
const BYTES_PER_ROW = 32;
const GROWTH = 16;

interface Output {
  laneOf: (key: unknown) => number;
  /** Takes the pairs that are not grouped. */
  buffers: PairBuffers;
  write: (lane: number, frame: Frame, pairCount: number) => void;
}

/**
 * The map side of a grouping. Where values are numbers and keys repeat, it sorts the pairs by key in rounds, so that a
 * key is placed, encoded and looked up once for each round and not once for each value. The reducer cannot tell: each
 * key's values keep their order, and keys still arrive first in the order that they came first.
 */
export class NumberGrouper {
  readonly #output: Output;
  readonly #holding: Holding;
  readonly #queuedIds = new Int32Array(QUEUE_LENGTH);
  #keys = new KeyIndex(true);
  #ids: Int32Array = new Int32Array(QUEUE_LENGTH);
  #numbers = new Float64Array(QUEUE_LENGTH);
  /** The rows of this round, of which the last `#queued` have no id yet. */
  #count = 0;
  #queued = 0;
  #rowsToBypass = ROWS_BEFORE_GROUPING;

  constructor(memory: TaskMemory, output: Output) {
    this.#holding = new Holding(memory);
    this.#output = output;
  }

  add(key: unknown, value: unknown): void {
    if (this.#rowsToBypass > 0) {
      this.#rowsToBypass--;
      this.#output.buffers.add(this.#output.laneOf(key), key, value);
    } else if (typeof value === 'number' && this.#keys.enqueue(key, this.#queued)) {
      this.#numbers[this.#count++] = value;
      if (++this.#queued === QUEUE_LENGTH) this.#endQueue();
    } else {
      this.#addUnqueued(key, value);
    }
  }

  /** Writes what is held. Call it after the last row. */
  endRound(): void {
    if (this.#count === 0) return;
    this.#settle();
    this.#output.buffers.flush();
    writeRuns(this.#keys, this.#ids.subarray(0, this.#count), this.#numbers, this.#output);
    this.#keys = new KeyIndex(true);
    this.#count = 0;
    this.#holding.release();
  }

  // A key that is a number is as quick to send again, and one that cannot be queued is slow to look up.
  #addUnqueued(key: unknown, value: unknown): void {
    if (this.#count === 0 && typeof value === 'number' && typeof key !== 'number') {
      this.#ids[0] = this.#keys.intern(key);
      this.#numbers[this.#count++] = value;
      this.#endQueue();
    } else {
      this.#giveUp();
      this.add(key, value);
    }
  }

  #giveUp(): void {
    this.endRound();
    this.#ids = new Int32Array(QUEUE_LENGTH);
    this.#numbers = new Float64Array(QUEUE_LENGTH);
    this.#rowsToBypass = BYPASS_ROWS;
  }

  #settle(): void {
    const first = this.#count - this.#queued;
    this.#keys.internQueued(this.#queued, this.#queuedIds);
    for (let turn = 0; turn < this.#queued; turn++) this.#ids[first + turn] = this.#queuedIds[turn];
    this.#queued = 0;
  }

  #endQueue(): void {
    this.#settle();
    if (this.#count % ROWS_BETWEEN_CHECKS < QUEUE_LENGTH) this.#check();
    if (this.#count + QUEUE_LENGTH <= this.#ids.length) return;
    this.#grow();
  }

  /** Grows in large steps, since an outgrown array waits for a full collection and an unwritten one takes no memory. */
  #grow(): void {
    const mostRows = Math.ceil(this.#mostRoundBytes / BYTES_PER_ROW) + 2 * ROWS_BETWEEN_CHECKS;
    const length = Math.max(Math.min(GROWTH * this.#ids.length, mostRows), this.#ids.length + ROWS_BETWEEN_CHECKS);
    const [ids, numbers] = [new Int32Array(length), new Float64Array(length)];
    ids.set(this.#ids);
    numbers.set(this.#numbers);
    this.#ids = ids;
    this.#numbers = numbers;
  }

  get #mostRoundBytes(): number {
    return Math.min(MOST_ROUND_BYTES, this.#holding.allowance / 2);
  }

  #check(): void {
    const count = this.#count;
    // The keys count twice, since they are decoded when the round ends.
    const bytes = count * BYTES_PER_ROW + 2 * this.#keys.bytes;
    this.#holding.resize(bytes);
    const isFull = bytes > this.#mostRoundBytes;
    if ((isFull || count >= ROWS_IN_A_TRIAL) && count < LEAST_ROWS_PER_KEY * this.#keys.size) this.#giveUp();
    else if (isFull) this.endRound();
  }
}

/** The keys of one frame. Each has `lengths[i]` values, which start at `starts[i]` among the sorted ones. */
class Runs {
  readonly keys: unknown[] = [];
  readonly starts: number[] = [];
  readonly lengths: number[] = [];
  rowCount = 0;
  keyBytes = 0;
}

// Each loop below has a function of its own. V8 compiles a long loop while it runs, and where that loop lies inside
// another, it drops back to slower code every time that the inner one ends.
function writeRuns(keys: KeyIndex, ids: Int32Array, numbers: Float64Array, output: Output): void {
  const starts = startsByKey(ids, keys.size);
  const sorted = new Float64Array(ids.length);
  scatter(numbers.subarray(0, ids.length), ids, starts.slice(), sorted);
  const writer = new RunWriter(sorted, output);
  for (const [id, key] of eachKey(keys)) writer.add(key, starts[id], starts[id + 1]);
  writer.finish();
}

/** Gathers keys into a frame for each lane, and writes each frame when it is full. */
class RunWriter {
  readonly #sorted: Float64Array;
  readonly #output: Output;
  readonly #lanes = new Map<number, Runs>();
  readonly #values = new Float64Array(FRAME_ROWS);
  readonly #keySizes = new SizeSampler();

  constructor(sorted: Float64Array, output: Output) {
    this.#sorted = sorted;
    this.#output = output;
  }

  /** Adds a key, whose values are the sorted ones from `from` up to `to`. */
  add(key: unknown, from: number, to: number): void {
    const lane = this.#output.laneOf(key);
    for (let start = from; start < to;) {
      let runs = this.#lanes.get(lane);
      if (!runs) this.#lanes.set(lane, (runs = new Runs()));
      const length = Math.min(to - start, FRAME_ROWS - runs.rowCount);
      runs.keys.push(key);
      runs.starts.push(start);
      runs.lengths.push(length);
      runs.rowCount += length;
      runs.keyBytes += this.#keySizes.sizeOf(key);
      start += length;
      if (runs.rowCount === FRAME_ROWS || runs.keyBytes >= FRAME_BYTES) this.#flush(lane, runs);
    }
  }

  finish(): void {
    for (const [lane, runs] of this.#lanes) this.#flush(lane, runs);
  }

  #flush(lane: number, { keys, starts, lengths, rowCount }: Runs): void {
    let row = 0;
    for (let run = 0; run < keys.length; run++) row = this.#copyRun(starts[run], lengths[run], row);
    this.#output.write(lane, encodeRuns(keys, lengths, this.#values.subarray(0, rowCount)), rowCount);
    this.#lanes.delete(lane);
  }

  /** Returns the row after the copy. */
  #copyRun(start: number, length: number, row: number): number {
    for (let i = 0; i < length; i++) this.#values[row + i] = this.#sorted[start + i];
    return row + length;
  }
}
