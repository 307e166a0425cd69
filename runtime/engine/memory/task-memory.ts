import { clamp } from '../../common/numbers.ts';
import type { TaskMetrics } from '../../plan/task-metrics.ts';
import type { TaskHost } from '../host/task-host.ts';

/** Keeps a table's arrays below V8's longest, and its offsets within 32 bits. */
const LARGEST_HOLDING_BYTES = 2 ** 30;
const SMALLEST_ALLOWANCE_BYTES = 2 ** 20;
/** What one holder leaves of the free memory goes to those after it in the stage. */
const SHARE_OF_FREE_MEMORY = 0.7;
/** About the size of the text that a substring may keep alive: a window of lines, or a frame's column. */
const PARENT_TEXT_BYTES = 64 * 1024;
/** V8 copies shorter substrings. */
const SHORTEST_SHARED_SUBSTRING = 13;
/** Each cut of a partition's memory divides it by this. */
const CUT_FACTOR = 4;
/** With less memory than this, a few large rows between two samples could fill the heap. */
const LEAST_MEMORY_FOR_SAMPLING = 128 * 2 ** 20;

/** With more, the heap has room for many checks' worth of rows, and only one check in this many looks at it. */
const CHECKS_PER_LOOK = 16;

type MemoryHost = Pick<TaskHost, 'memoryBytes' | 'memoryCuts' | 'metrics' | 'checkHeap'>;

/** One task's share of the executor's memory. Only the rows seen decide when it is full, so attempts spill alike. */
export class TaskMemory {
  /** What the task's tables and buffers may hold together. */
  readonly limit: number;
  /** The most that may be held of what spilling cannot divide, such as one key's values. Cuts do not lower it. */
  readonly ceiling: number;
  /** False if every row must be measured. */
  readonly maySample: boolean;
  readonly metrics: TaskMetrics;
  used = 0;
  /** Bytes of text and frames decoded so far. */
  decodedBytes = 0;
  readonly #host: MemoryHost;
  #checkCount = 0;

  constructor(host: MemoryHost) {
    this.limit = host.memoryBytes / CUT_FACTOR ** host.memoryCuts;
    this.ceiling = Math.min(host.memoryBytes, LARGEST_HOLDING_BYTES);
    this.maySample = host.memoryCuts === 0 && host.memoryBytes >= LEAST_MEMORY_FOR_SAMPLING;
    this.metrics = host.metrics;
    this.#host = host;
  }

  /** Adds to what is used. Growth is also the time to see whether the real heap agrees with the count. */
  add(bytes: number): void {
    this.used += bytes;
    if (bytes <= 0) return;
    this.metrics.peakMemoryBytes = Math.max(this.metrics.peakMemoryBytes, Math.round(this.used));
    if (!this.maySample || ++this.#checkCount % CHECKS_PER_LOOK === 0) this.#host.checkHeap();
  }
}

/** What one table or buffer holds of its task's memory. */
export class Holding {
  readonly #memory: TaskMemory;
  #bytes = 0;
  #decodedAtStart: number;

  constructor(memory: TaskMemory) {
    this.#memory = memory;
    this.#decodedAtStart = memory.decodedBytes;
  }

  /** The bytes that the holder may have before it should spill. */
  get allowance(): number {
    const { limit, used } = this.#memory;
    const share = (limit - (used - this.#bytes)) * SHARE_OF_FREE_MEMORY;
    return clamp(share, Math.min(SMALLEST_ALLOWANCE_BYTES, limit / 8), LARGEST_HOLDING_BYTES);
  }

  get ceiling(): number {
    return this.#memory.ceiling;
  }

  /** The text and frames that the task has decoded since this was last empty. */
  get decodedBytes(): number {
    return this.#memory.decodedBytes - this.#decodedAtStart;
  }

  resize(bytes: number): void {
    const growth = bytes - this.#bytes;
    this.#bytes = bytes;
    this.#memory.add(growth);
  }

  /** The most text that `count` values like `sample` can be keeping alive, since a substring keeps its whole parent. */
  pinnedBytes(count: number, sample: unknown): number {
    return holdsLongText(sample) ? this.pinnedByStrings(count) : 0;
  }

  /** The most that `count` substrings can be keeping alive. */
  pinnedByStrings(count: number): number {
    return Math.min(this.decodedBytes, count * PARENT_TEXT_BYTES);
  }

  /** Releases what was held, and counts it as written to disk. */
  spilled(): void {
    this.#memory.metrics.spilledMemoryBytes += Math.round(this.#bytes);
    this.release();
  }

  release(): void {
    this.resize(0);
    this.#decodedAtStart = this.#memory.decodedBytes;
  }
}

/** Whether a value's first few parts include a string that is long enough to be a view of another. */
export function holdsLongText(value: unknown, depth = 4): boolean {
  if (typeof value === 'string') return value.length >= SHORTEST_SHARED_SUBSTRING;
  if (typeof value !== 'object' || value === null || depth === 0 || ArrayBuffer.isView(value)) return false;
  let looked = 0;
  const isCollection = Array.isArray(value) || value instanceof Map || value instanceof Set;
  for (const part of isCollection ? (value as Iterable<unknown>) : Object.values(value)) {
    if (holdsLongText(part, depth - 1)) return true;
    if (++looked === 32) break;
  }
  return false;
}
