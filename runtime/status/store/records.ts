// What the store remembers of an application. Times are in milliseconds since the epoch.
import type { TaskMetrics } from '../../plan/task-metrics.ts';
import type { CachedBlock, ExecutorId, ExecutorInfo, ExecutorUsage, TaskError } from '../../protocol/messages.ts';
import type {
  AccumulatorSummary,
  ExecutorRemoval,
  NodeSummary,
  Outcome,
  StageSummary,
  TaskResult,
  TaskSummary,
} from '../model/events.ts';
import type { Runtime } from '../model/runtime-versions.ts';

export interface Span {
  startedAt: number;
  endedAt: number | undefined;
}

export interface ApplicationRecord extends Span {
  id: string;
  name: string;
  master: string;
  conf: Record<string, string>;
}

export interface LogOrigin {
  runtime: Runtime;
  /** Lines of the log that could not be read. */
  damagedLines: number;
}

export interface JobRecord extends Span {
  id: number;
  label: string;
  callSite: string;
  group: string | undefined;
  description: string | undefined;
  pool: string;
  outcome: Outcome | undefined;
  error: TaskError | undefined;
  stages: Map<number, JobStage>;
  /** Skipped stages that are no longer in `stages`: an iterative job skips all of its earlier rounds. */
  forgotten: { stages: number; tasks: number };
}

export interface JobStage {
  summary: StageSummary;
  /** The stage attempts that ran while the job did. */
  attempts: StageRecord[];
}

/** The work of some tasks. */
export interface Tally {
  running: number;
  succeeded: number;
  failed: number;
  killed: number;
  /** Of those that succeeded, the ones whose partition had been computed before. */
  recomputed: number;
  /** Summed over all that ended, whatever their outcome. */
  metrics: TaskMetrics;
  /** The bytes and records of each partition's first success alone, which is the data's true size. */
  data: TaskMetrics;
}

/** One attempt at a stage. */
export interface StageRecord extends Span {
  summary: StageSummary;
  attempt: number;
  jobId: number;
  pool: string;
  /** The partitions that this attempt has to compute. */
  taskCount: number;
  outcome: Outcome | undefined;
  reason: string | undefined;
  tally: Tally;
  /** In the order of their launch. The oldest go when the store is full. */
  tasks: TaskRecord[];
  forgottenTasks: number;
  /** The named accumulators that it added to, by id, with their totals when it last did. */
  accumulators: Map<number, AccumulatorSummary>;
}

export interface TaskRecord extends Span {
  summary: TaskSummary;
  speculative: boolean;
  recomputed: boolean;
  outcome: TaskResult | undefined;
  metrics: TaskMetrics | undefined;
  error: TaskError | undefined;
}

export interface ExecutorRecord extends Span {
  info: ExecutorInfo;
  decommissioning: boolean;
  removal: ExecutorRemoval | undefined;
  usage: ExecutorUsage | undefined;
  peakResidentBytes: number;
  tally: Tally;
}

export interface CacheRecord {
  node: NodeSummary;
  blocks: Map<string, HeldBlock>;
}

export interface HeldBlock extends Pick<CachedBlock, 'partition' | 'memoryBytes' | 'diskBytes'> {
  executorId: ExecutorId;
}

export function elapsed(span: Span, now: number): number {
  return Math.max(0, (span.endedAt ?? now) - span.startedAt);
}

/**
 * How long a task ran. Its own measure is used where it has one, since it may have waited in its executor's queue after
 * its launch.
 */
export function taskDuration(task: TaskRecord, now: number): number {
  return task.metrics?.runMs ?? elapsed(task, now);
}
