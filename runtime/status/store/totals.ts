// Counts that only ever rise, whatever the store forgets.
import { emptyTaskMetrics, type TaskMetrics } from '../../plan/task-metrics.ts';
import type { Outcome, TaskResult } from '../model/events.ts';
import type { Tally, TaskRecord } from './records.ts';

export const DURATION_BUCKETS_SECONDS = [0.01, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 150, 300, 900, 3600];

export interface Durations {
  /** One count for each of `DURATION_BUCKETS_SECONDS`, then one for all longer durations. Not cumulative. */
  counts: number[];
  totalSeconds: number;
}

export interface ApplicationTotals {
  jobs: Record<Outcome, number>;
  stages: Record<Outcome | 'skipped', number>;
  tasks: Record<TaskResult, number>;
  executorsLost: number;
  executorsDecommissioned: number;
  mapOutputsLost: number;
  cachedPartitionsLost: number;
  recomputedPartitions: number;
  recomputedMs: number;
  /**
   * Records and bytes read and written count each partition once, however often it ran, so they are the data's true
   * size. Time, spill and cache figures count every attempt.
   */
  metrics: TaskMetrics;
  jobDurations: Durations;
  stageDurations: Durations;
}

export function emptyTotals(): ApplicationTotals {
  return {
    jobs: { succeeded: 0, failed: 0, cancelled: 0 },
    stages: { succeeded: 0, failed: 0, cancelled: 0, skipped: 0 },
    tasks: { succeeded: 0, failed: 0, fetchFailed: 0, executorLost: 0, killed: 0, commitDenied: 0 },
    executorsLost: 0,
    executorsDecommissioned: 0,
    mapOutputsLost: 0,
    cachedPartitionsLost: 0,
    recomputedPartitions: 0,
    recomputedMs: 0,
    metrics: emptyTaskMetrics(),
    jobDurations: emptyDurations(),
    stageDurations: emptyDurations(),
  };
}

export function emptyTally(): Tally {
  return {
    running: 0,
    succeeded: 0,
    failed: 0,
    killed: 0,
    recomputed: 0,
    metrics: emptyTaskMetrics(),
    data: emptyTaskMetrics(),
  };
}

export function emptyDurations(): Durations {
  return { counts: new Array<number>(DURATION_BUCKETS_SECONDS.length + 1).fill(0), totalSeconds: 0 };
}

export function addDuration(durations: Durations, milliseconds: number): void {
  const seconds = milliseconds / 1000;
  const bucket = DURATION_BUCKETS_SECONDS.findIndex((limit) => seconds <= limit);
  durations.counts[bucket === -1 ? DURATION_BUCKETS_SECONDS.length : bucket]++;
  durations.totalSeconds += seconds;
}

export function addToTotals(totals: ApplicationTotals, task: TaskRecord, outcome: TaskResult): void {
  totals.tasks[outcome]++;
  if (task.recomputed && outcome === 'succeeded') totals.recomputedPartitions++;
  if (!task.metrics) return;
  addEffort(totals.metrics, task.metrics);
  if (task.recomputed) totals.recomputedMs += task.metrics.runMs;
  else if (outcome === 'succeeded') addData(totals.metrics, task.metrics);
}

export function addToTally(tally: Tally, task: TaskRecord, outcome: TaskResult): void {
  tally.running--;
  if (outcome === 'succeeded') tally.succeeded++;
  else if (isFailure(outcome)) tally.failed++;
  else tally.killed++;
  if (task.recomputed && outcome === 'succeeded') tally.recomputed++;
  if (!task.metrics) return;
  addMetrics(tally.metrics, task.metrics);
  if (!task.recomputed && outcome === 'succeeded') addData(tally.data, task.metrics);
}

export function sumTallies(tallies: Iterable<Tally>): Tally {
  const sum = emptyTally();
  for (const tally of tallies) {
    sum.running += tally.running;
    sum.succeeded += tally.succeeded;
    sum.failed += tally.failed;
    sum.killed += tally.killed;
    sum.recomputed += tally.recomputed;
    addMetrics(sum.metrics, tally.metrics);
    addData(sum.data, tally.data);
  }
  return sum;
}

export function isFailure(outcome: TaskResult | undefined): boolean {
  return outcome === 'failed' || outcome === 'fetchFailed' || outcome === 'executorLost';
}

function addMetrics(sum: TaskMetrics, task: TaskMetrics): void {
  addEffort(sum, task);
  addData(sum, task);
}

// The fields are added one by one, because this runs for every task and a loop over their names is many times slower.
function addEffort(sum: TaskMetrics, task: TaskMetrics): void {
  sum.runMs += task.runMs;
  sum.fetchWaitMs += task.fetchWaitMs;
  sum.spilledMemoryBytes += task.spilledMemoryBytes;
  sum.spilledDiskBytes += task.spilledDiskBytes;
  sum.cacheHits += task.cacheHits;
  sum.cacheMisses += task.cacheMisses;
  sum.peakMemoryBytes = Math.max(sum.peakMemoryBytes, task.peakMemoryBytes);
}

function addData(sum: TaskMetrics, task: TaskMetrics): void {
  sum.inputBytes += task.inputBytes;
  sum.inputRecords += task.inputRecords;
  sum.outputBytes += task.outputBytes;
  sum.outputRecords += task.outputRecords;
  sum.shuffleReadLocalBytes += task.shuffleReadLocalBytes;
  sum.shuffleReadRemoteBytes += task.shuffleReadRemoteBytes;
  sum.shuffleReadRecords += task.shuffleReadRecords;
  sum.shuffleWriteBytes += task.shuffleWriteBytes;
  sum.shuffleWriteRecords += task.shuffleWriteRecords;
  sum.resultBytes += task.resultBytes;
}

export function shuffleReadBytes(metrics: TaskMetrics): number {
  return metrics.shuffleReadLocalBytes + metrics.shuffleReadRemoteBytes;
}
