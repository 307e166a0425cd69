// The one event stream. Metrics, the REST API, the web UI, the event log and progress bars all read it.
import type { TaskMetrics } from '../../plan/task-metrics.ts';
import type { CachedBlock, ExecutorId, ExecutorInfo, ExecutorUsage, TaskError } from '../../protocol/messages.ts';

/** Plain data that survives JSON. `time` is in milliseconds since the epoch. */
export type StatusEvent = { time: number } & (
  | { kind: 'applicationStarted'; id: string; name: string; master: string; conf: Record<string, string> }
  | { kind: 'applicationEnded' }
  | { kind: 'executorAdded'; executor: ExecutorInfo }
  | { kind: 'executorUsage'; executorId: ExecutorId; usage: ExecutorUsage }
  | { kind: 'executorDecommissioning'; executorId: ExecutorId }
  | ({ kind: 'executorRemoved'; executorId: ExecutorId } & ExecutorRemoval)
  /** `stages` includes those that will be skipped because their output exists: they never start. */
  | {
      kind: 'jobStarted';
      jobId: number;
      label: string;
      callSite: string;
      group?: string;
      description?: string;
      pool: string;
      stages: StageSummary[];
    }
  | { kind: 'jobEnded'; jobId: number; outcome: Outcome; error?: TaskError }
  | { kind: 'stageStarted'; stage: StageSummary; attempt: number; jobId: number; pool: string; tasks: number }
  | { kind: 'stageEnded'; stageId: number; attempt: number; outcome: Outcome; reason?: string }
  /** `recomputed` is true when this partition had been finished before, and its output was lost. */
  | { kind: 'taskStarted'; task: TaskSummary; speculative: boolean; recomputed: boolean }
  | { kind: 'taskEnded'; task: TaskSummary; outcome: TaskResult; metrics?: TaskMetrics; error?: TaskError }
  /** The totals so far of the named accumulators that this stage attempt has added to since its last such event. */
  | { kind: 'accumulatorsChanged'; stageId: number; attempt: number; accumulators: AccumulatorSummary[] }
  | { kind: 'cacheStored'; executorId: ExecutorId; block: BlockSummary }
  | { kind: 'cacheDropped'; executorId: ExecutorId; nodeId: number; partition: number }
  | { kind: 'cacheReleased'; nodeId: number }
);

/** How a job or a stage attempt ended. */
export type Outcome = 'succeeded' | 'failed' | 'cancelled';

/** Why an executor went, and how many blocks went with it. */
export interface ExecutorRemoval {
  reason: string;
  /** True after a decommissioning. */
  planned: boolean;
  mapOutputs: number;
  cachedPartitions: number;
}

export interface AccumulatorSummary {
  id: number;
  name: string;
  /** As short text. */
  value: string;
}

export type BlockSummary = Pick<CachedBlock, 'nodeId' | 'partition' | 'memoryBytes' | 'diskBytes'>;

/** Only event logs of earlier releases hold `commitDenied`. */
export type TaskResult = 'succeeded' | 'failed' | 'fetchFailed' | 'executorLost' | 'killed' | 'commitDenied';

export interface TaskSummary {
  taskId: number;
  stageId: number;
  stageAttempt: number;
  partition: number;
  attempt: number;
  executorId: ExecutorId;
}

export interface StageSummary {
  id: number;
  label: string;
  callSite: string;
  numPartitions: number;
  parentIds: number[];
  /** The shuffle that it writes. Absent for a job's last stage. */
  shuffleId?: number;
  /** Its RDDs, parents first. */
  nodes: NodeSummary[];
}

export interface NodeSummary {
  id: number;
  label: string;
  callSite: string;
  name?: string;
  numPartitions: number;
  /** Includes parents across a shuffle. */
  parentIds: number[];
  storageLevel?: string;
  /** For a source: the fields that its stage reads, in words. */
  reads?: string;
}

export type StatusListener = (event: StatusEvent) => void;

export type EventOf<Kind extends StatusEvent['kind']> = Extract<StatusEvent, { kind: Kind }>;
