import type { TaskMetrics } from '../../plan/task-metrics.ts';

/** Keeps a table's arrays below V8's longest, and its offsets within 32 bits. */
const LARGEST_HOLDING_BYTES = 2 ** 30;
const SMALLEST_ALLOWANCE_BYTES = 2 ** 20;
/** What one holder leaves of the free memory goes to those after it in the stage. */
const SHARE_OF_FREE_MEMORY = 0.7;
/** About the size of the text that a substring may keep alive: a window of lines, or a frame's column. */
const PARENT_TEXT_BYTES = 64 * 1024;
/** V8 copies shorter substrings. */
const SHORTEST_SHARED_SUBSTRING = 13;

/** One task's share of the executor's memory. Only the rows seen decide when it is full, so attempts spill alike. */
export class TaskMemory {
  readonly limit: number;
  readonly metrics: TaskMetrics;
  used = 0;
  /** Bytes of text and frames decoded so far. */
  decodedBytes = 0;

  constructor(limit: number, metrics: TaskMetrics) {
    this.limit = limit;
    this.metrics = metrics;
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

  /** Past this, the holder should spill. */
  get allowance(): number {
    const { limit, used } = this.#memory;
    const share = (limit - (used - this.#bytes)) * SHARE_OF_FREE_MEMORY;
    return Math.min(Math.max(share, Math.min(SMALLEST_ALLOWANCE_BYTES, limit / 8)), LARGEST_HOLDING_BYTES);
  }

  /** The most that may be held of what spilling cannot divide, such as one key's values. */
  get ceiling(): number {
    return Math.min(this.#memory.limit, LARGEST_HOLDING_BYTES);
  }

  /** The text and frames that the task has decoded since this was last empty. */
  get decodedBytes(): number {
    return this.#memory.decodedBytes - this.#decodedAtStart;
  }

  resize(bytes: number): void {
    const memory = this.#memory;
    memory.used += bytes - this.#bytes;
    this.#bytes = bytes;
    memory.metrics.peakMemoryBytes = Math.max(memory.metrics.peakMemoryBytes, Math.round(memory.used));
  }

  /** A substring keeps its whole parent alive. This is the most that `count` values like `sample` can be keeping. */
  pinnedBytes(count: number, sample: unknown): number {
    if (!holdsLongText(sample, 4)) return 0;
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

function holdsLongText(value: unknown, depth: number): boolean {
  if (typeof value === 'string') return value.length >= SHORTEST_SHARED_SUBSTRING;
  if (typeof value !== 'object' || value === null || depth === 0 || ArrayBuffer.isView(value)) return false;
  let looked = 0;
  const isCollection = Array.isArray(value) || value instanceof Map || value instanceof Set;
  for (const part of isCollection ? (value as Iterable<unknown>) : Object.values(value)) {
    if (holdsLongText(part, depth - 1)) return true;
    if (++looked === 16) break;
  }
  return false;
}
