import { clamp } from '../../common/numbers.ts';

const MIB = 2 ** 20;
const GIB = 2 ** 30;

const CACHE_SHARE = 0.3;
const TASK_SHARE = 0.35;

/** How `spark.executor.memory` is divided. It never changes, so every attempt of a task spills at the same points. */
export interface MemoryBudget {
  readonly cores: number;
  /** Cached partitions and broadcasts, which all threads share. */
  readonly cacheBytes: number;
  /** What the engine may count for one task before it spills. */
  readonly taskBytes: number;
  /** One thread's limit for long-lived objects. */
  readonly oldHeapBytes: number;
  /** One thread's space for new objects. It comes out of the overhead. */
  readonly youngHeapBytes: number;
}

export function divideMemory(memoryBytes: number, cores: number): MemoryBudget {
  const threadBytes = memoryBytes / cores;
  const taskBytes = Math.max(8 * MIB, Math.floor(threadBytes * TASK_SHARE));
  const semiSpaceBytes = clamp(2 ** Math.floor(Math.log2(threadBytes / 16)), 2 * MIB, 32 * MIB);
  return {
    cores,
    cacheBytes: Math.floor(memoryBytes * CACHE_SHARE),
    taskBytes,
    // The heap is twice the task's share and more, because the engine's count is an estimate and leaves out the user's
    // own objects.
    oldHeapBytes: 2 * taskBytes + 48 * MIB,
    youngHeapBytes: 3 * semiSpaceBytes,
  };
}

/** The default memory of an executor under `local[N]`, which shares a machine with its user. */
export function defaultLocalMemory(machineBytes: number, cores: number): number {
  return Math.min(machineBytes / 2, Math.max(4 * GIB, cores * 2 * GIB));
}

/** A task's memory in tests of spilling: between 256 KiB and 2 MiB, and different for each task id. */
export function variedTaskBytes(taskId: number): number {
  const scattered = (Math.imul(taskId + 1, 0x9e3779b1) >>> 0) / 2 ** 32;
  return Math.floor((0.25 + 1.75 * scattered) * MIB);
}
