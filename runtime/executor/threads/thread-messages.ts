// What an executor's main thread and its task threads say to each other.
import type { TaskMetrics } from '../../plan/task-metrics.ts';
import type { ExecutorId, StageAttempt, TaskError, TaskLaunch, TaskOutcome } from '../../protocol/messages.ts';
import type { Answer, Question } from '../../protocol/questions.ts';
import type { Conf } from '../../settings/setting.ts';
import type { CacheBlockId, StoredBlock } from '../blocks/cache-store.ts';
import type { BlockFetcher } from '../blocks/fetch.ts';

export interface ThreadData {
  /** The memory of the thread's `BatchCursor`. */
  cursorCells: Int32Array;
  /** Time spent collecting garbage, summed over the executor's threads. */
  gcMicroseconds: BigInt64Array;
}

export interface ThreadSetup {
  executorId: ExecutorId;
  conf: Conf;
  scratchFolders: readonly string[];
  taskBytes: number;
}

/** What a task may ask of the main thread. */
export interface TaskServices extends BlockFetcher {
  blob(id: number): Uint8Array;
  findCached(readerTaskId: number, id: CacheBlockId): StoredBlock | undefined;
  reserveCache(taskId: number, nodeId: number, bytes: number): Promise<boolean>;
  storeCached(stored: StoredBlock): void;
  dropCached(id: CacheBlockId): void;
  askDriver(question: Question): Promise<Answer>;
  /** `task` had ended when its code failed. */
  reportLateError(error: TaskError, task: { stageId: number; partition: number }): void;
  /** A file is about to be written. */
  useScratch(): void;
}

export type ToThread =
  | { kind: 'setup'; setup: ThreadSetup }
  | { kind: 'stage'; stage: StageAttempt }
  /** Tasks of one stage, to be run in turn. */
  | { kind: 'run'; tasks: TaskLaunch[] }
  | { kind: 'kill'; taskId: number }
  | { kind: 'answer'; callId: number; value?: unknown; failure?: string }
  | { kind: 'releaseStage'; key: number }
  | { kind: 'releaseShuffle'; shuffleId: number }
  | { kind: 'releaseBlob'; blobId: number }
  | { kind: 'collectGarbage' }
  | { kind: 'runExitHooks' };

export interface TaskEnding {
  outcome: TaskOutcome;
  metrics: TaskMetrics;
}

export type FromThread =
  /** `metrics` holds those of each task in turn, from `metricsAsNumbers`. */
  | { kind: 'ended'; outcomes: TaskOutcome[]; metrics: number[]; hasExitHooks: boolean }
  /** With no `callId`, no answer is wanted. */
  | { kind: 'call'; callId?: number; method: keyof TaskServices; args: unknown[] }
  | { kind: 'ranExitHooks' };

/** Below this, copying is quicker than transferring. */
const LEAST_TRANSFER_BYTES = 16 * 1024;

/** The buffers that can move to the other thread with no copy. The sender must not use them again. */
export function transferable(arrays: readonly Uint8Array[]): ArrayBuffer[] {
  const whole = arrays.filter(
    (bytes) => bytes.length >= LEAST_TRANSFER_BYTES && bytes.length === bytes.buffer.byteLength,
  );
  return [...new Set(whole.map((bytes) => bytes.buffer).filter((buffer) => buffer instanceof ArrayBuffer))];
}
