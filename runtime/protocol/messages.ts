// What a driver and an executor say to each other, in one process or over gRPC. Everything is plain data.
import type { SharedBlob } from '../closure/packed.ts';
import type { PartitionInput, StagePlan } from '../plan/stage.ts';
import type { TaskMetrics } from '../plan/task-metrics.ts';
import type { Frame } from '../records/codec/frames.ts';
import type { Answer, Question } from './questions.ts';

/** An executor's id, which is never reused within an application. */
export type ExecutorId = string;

export type DriverMessage =
  /** The other executors' addresses: sent whole, before any task, and on each change. */
  | { kind: 'peers'; addresses: Record<ExecutorId, string> }
  | { kind: 'blob'; blob: SharedBlob }
  /** Sent to an executor once, before its first task of a stage attempt. */
  | { kind: 'stage'; stage: StageAttempt }
  /** Launches beyond the executor's cores wait in order. Each gets exactly one `taskEnded`. */
  | { kind: 'launch'; task: TaskLaunch }
  | { kind: 'kill'; taskId: number }
  | { kind: 'answer'; questionId: number; answer: Answer }
  /** Asks for what SIGTERM starts: finish the running tasks, hand the blocks to peers, exit. */
  | { kind: 'decommission' }
  | { kind: 'releaseStage'; key: number }
  | { kind: 'releaseShuffle'; shuffleId: number }
  | { kind: 'releaseCache'; nodeId: number }
  /** Drops the block if it is that task's. Like `releaseCache`, it is not answered by `cacheDropped`. */
  | { kind: 'dropCached'; nodeId: number; partition: number; taskId: number }
  | { kind: 'releaseBlob'; blobId: number };

export interface StageAttempt {
  /** Unique within the application; tasks name their stage attempt by it. */
  key: number;
  stageId: number;
  attempt: number;
  plan: StagePlan;
  /** From `programClasses()`: rows may be instances of classes that this stage's functions never name. */
  classes: unknown;
  /** Every map's output, in map order, for each shuffle that the stage reads and that is complete. */
  shuffles: Record<number, MapOutput[]>;
  /** A task whose own result is larger fails without sending it. 0 means no limit. */
  maxResultBytes: number;
}

/**
 * How often a partition's memory may be cut. An attempt with this many cuts is not ended early when its heap fills,
 * since the next would get no less.
 */
export const MOST_MEMORY_CUTS = 3;

export interface TaskLaunch {
  taskId: number;
  stageKey: number;
  partition: number;
  attempt: number;
  /** How many times its memory for tables is cut, up to `MOST_MEMORY_CUTS`. */
  memoryCuts: number;
  inputs: PartitionInput[];
  /** The only cached partitions that the task may read, besides its own: any other may be from a rolled-back run. */
  cached: { nodeId: number; partition: number; taskId: number; executorId: ExecutorId }[];
}

export interface MapOutput {
  executorId: ExecutorId;
  /** The task that wrote it, which names its files. */
  taskId: number;
  bytes: number;
  /** The checksum of all its frames, in order. A rerun with another checksum wrote other rows, or in another order. */
  checksum: number;
  /** One bit for each reducer that has data. */
  reducers: Uint8Array;
}

export interface CachedBlock {
  nodeId: number;
  partition: number;
  /** The task that computed it. */
  taskId: number;
  /** The checksum of its frames, in order. */
  checksum: number;
  memoryBytes: number;
  diskBytes: number;
}

export type ExecutorMessage =
  | { kind: 'taskEnded'; taskId: number; outcome: TaskOutcome; metrics: TaskMetrics }
  /**
   * A partition was cached here, moved to disk, or taken over from a peer. It is sent before the `taskEnded` of the
   * task that computed it.
   */
  | { kind: 'cacheStored'; block: CachedBlock }
  | { kind: 'cacheDropped'; nodeId: number; partition: number }
  /** The sender now serves a map output: a peer handed it over, or it was found on a reused scratch volume. */
  | { kind: 'mapOutputAdopted'; shuffleId: number; map: number; output: MapOutput }
  /** A task's timer or promise failed, with nothing to handle it, after the task had ended. */
  | { kind: 'lateError'; error: TaskError; task: { stageId: number; partition: number } }
  /** A task asks the driver something. The driver answers without the scheduler. */
  | { kind: 'question'; questionId: number; question: Question }
  | { kind: 'decommissioning' }
  | { kind: 'heartbeat'; usage: ExecutorUsage };

/** News of a block that was found on a lost executor's volume. */
export type FoundBlock = Extract<ExecutorMessage, { kind: 'mapOutputAdopted' | 'cacheStored' }>;

export interface ExecutorUsage {
  residentBytes: number;
  cacheMemoryBytes: number;
  diskBytes: number;
  gcMs: number;
}

export type TaskOutcome =
  /** `accumulators` holds `[id, value]` rows. A map task has `mapOutput`; a result task has `result`. */
  | { kind: 'success'; result?: Frame[]; mapOutput?: MapOutput; accumulators: Frame[] }
  /** `retry` is false where another attempt must fail the same way, as with a row that cannot be serialized. */
  | { kind: 'error'; error: TaskError; retry: boolean; shortOf?: Shortage }
  /**
   * A map output could not be read. It also reports a shuffle that the stage attempt lacks, because a cached partition
   * was expected to cover it.
   */
  | { kind: 'fetchFailed'; shuffleId: number; map?: number; executorId?: ExecutorId; message: string }
  | { kind: 'killed' };

/** What a failed task ran out of, where the scheduler may be able to help. */
export type Shortage = 'heap' | 'disk';

export interface TaskError {
  name: string;
  message: string;
  stack?: string;
  code?: string;
  /** Its other own properties that are primitives, such as a status. */
  fields?: Record<string, string | number | boolean>;
  /** Set if its class is one of the program's. */
  classToken?: string;
  /** The parts that may hold rows. They are for the program alone, and never reach the application's status. */
  confidential?: {
    /** Its own properties that are not in `fields`, each as a frame with the row `[name, value]`. */
    fields: Frame[];
    /** The row that the task failed on. */
    rowPreview?: string;
  };
  cause?: TaskError;
}

export interface ExecutorInfo {
  id: ExecutorId;
  host: string;
  /** Where peers reach it. Absent for the executor inside the driver's process. */
  address?: string;
  cores: number;
  cacheCapacityBytes: number;
}

export interface ExecutorLoss {
  /** In words for the user: the cause and, where there is one, the remedy. */
  message: string;
  /** True for a crash or a memory limit, which count against the tasks that were running. */
  causedByApplication: boolean;
  /** True if it is known to have run out of memory. */
  outOfMemory?: boolean;
}
