import type { TaskMetrics } from '../../plan/task-metrics.ts';
import { unstartedStages } from '../analysis/job-progress.ts';
import { type Measure, quantilesOf, successfulMetrics } from '../analysis/quantiles.ts';
import { talliesByExecutor } from '../analysis/stage-executors.ts';
import type { StageSummary } from '../model/events.ts';
import { errorText, place } from '../model/wording.ts';
import { type StageRecord, type Tally, taskDuration, type TaskRecord } from '../store/records.ts';
import type { StatusStore } from '../store/status-store.ts';
import { emptyTally, isFailure, shuffleReadBytes } from '../store/totals.ts';
import { type Json, sparkTime } from './application.ts';

const STAGE_STATUS = { running: 'ACTIVE', succeeded: 'COMPLETE', failed: 'FAILED', cancelled: 'FAILED' };

/**
 * The stages that are pending or skipped. One that ran for an earlier job keeps its id, and is listed as having run
 * instead.
 */
export function unstartedStagesJson(store: StatusStore): Json[] {
  return unstartedStages(store.jobs.list())
    .filter(({ summary }) => store.stages.attemptsOf(summary.id).length === 0)
    .map(({ job, summary, state }) => ({
      status: state.toUpperCase(),
      attemptId: 0,
      numTasks: summary.numPartitions,
      description: job.description,
      schedulingPool: job.pool,
      ...commonFields(summary, emptyTally()),
    }));
}

export function stageJson(store: StatusStore, stage: StageRecord, withDetails: boolean): Json {
  return {
    status: STAGE_STATUS[stage.outcome ?? 'running'],
    attemptId: stage.attempt,
    numTasks: stage.taskCount,
    description: store.jobs.get(stage.jobId)?.description,
    schedulingPool: stage.pool,
    submissionTime: sparkTime(stage.startedAt),
    firstTaskLaunchedTime: stage.forgottenTasks === 0 ? sparkTime(stage.tasks.at(0)?.startedAt) : undefined,
    completionTime: sparkTime(stage.endedAt),
    failureReason: stage.reason,
    ...commonFields(stage.summary, stage.tally),
    accumulatorUpdates: [...stage.accumulators.values()],
    ...(withDetails && {
      tasks: Object.fromEntries(stage.tasks.map((task) => [task.summary.taskId, taskJson(store, task)])),
      executorSummary: Object.fromEntries(
        [...talliesByExecutor(stage)].map(([id, tally]) => [id, executorShare(tally)]),
      ),
    }),
  };
}

export function taskJson(store: StatusStore, task: TaskRecord): Json {
  const { taskId, partition, attempt, executorId } = task.summary;
  return {
    taskId,
    index: partition,
    partitionId: partition,
    attempt,
    launchTime: sparkTime(task.startedAt),
    duration: Math.round(taskDuration(task, store.now)),
    executorId,
    host: store.executors.get(executorId)?.info.host ?? '',
    status: taskStatus(task),
    speculative: task.speculative,
    recomputed: task.recomputed,
    accumulatorUpdates: [],
    errorMessage: task.error ? errorText(task.error) : isFailure(task.outcome) ? task.outcome : undefined,
    taskMetrics: task.metrics && taskMetricsJson(task.metrics),
  };
}

export function taskStatus({ outcome }: TaskRecord): string {
  if (outcome === undefined) return 'RUNNING';
  if (outcome === 'succeeded') return 'SUCCESS';
  return isFailure(outcome) ? 'FAILED' : 'KILLED';
}

/** The quantiles of a stage's task metrics, or undefined until a task has succeeded. */
export function taskSummaryJson(stage: StageRecord, quantiles: number[]): Json | undefined {
  const tasks = successfulMetrics(stage);
  if (tasks.length === 0) return undefined;
  const of = (measure: Measure): number[] => quantilesOf(tasks, measure, quantiles);
  const runTimes = of((task) => task.runMs);
  return {
    quantiles,
    duration: runTimes,
    executorRunTime: runTimes,
    resultSize: of((task) => task.resultBytes),
    peakExecutionMemory: of((task) => task.peakMemoryBytes),
    memoryBytesSpilled: of((task) => task.spilledMemoryBytes),
    diskBytesSpilled: of((task) => task.spilledDiskBytes),
    inputMetrics: { bytesRead: of((task) => task.inputBytes), recordsRead: of((task) => task.inputRecords) },
    outputMetrics: { bytesWritten: of((task) => task.outputBytes), recordsWritten: of((task) => task.outputRecords) },
    shuffleReadMetrics: {
      readBytes: of(shuffleReadBytes),
      readRecords: of((task) => task.shuffleReadRecords),
      fetchWaitTime: of((task) => task.fetchWaitMs),
      remoteBytesRead: of((task) => task.shuffleReadRemoteBytes),
    },
    shuffleWriteMetrics: {
      writeBytes: of((task) => task.shuffleWriteBytes),
      writeRecords: of((task) => task.shuffleWriteRecords),
    },
  };
}

function commonFields(summary: StageSummary, tally: Tally): Json {
  const { metrics } = tally;
  return {
    stageId: summary.id,
    name: place(summary),
    details: summary.callSite,
    rddIds: summary.nodes.map((node) => node.id).reverse(),
    numActiveTasks: tally.running,
    numCompleteTasks: tally.succeeded,
    numFailedTasks: tally.failed,
    numKilledTasks: tally.killed,
    numCompletedIndices: tally.succeeded,
    executorRunTime: Math.round(metrics.runMs),
    resultSize: metrics.resultBytes,
    peakExecutionMemory: metrics.peakMemoryBytes,
    shuffleFetchWaitTime: Math.round(metrics.fetchWaitMs),
    shuffleRemoteBytesRead: metrics.shuffleReadRemoteBytes,
    shuffleLocalBytesRead: metrics.shuffleReadLocalBytes,
    shuffleReadBytes: shuffleReadBytes(metrics),
    shuffleWriteBytes: metrics.shuffleWriteBytes,
    ...dataFields(metrics),
    accumulatorUpdates: [],
    killedTasksSummary: {},
  };
}

function executorShare({ succeeded, failed, killed, metrics }: Tally): Json {
  return {
    taskTime: Math.round(metrics.runMs),
    succeededTasks: succeeded,
    failedTasks: failed,
    killedTasks: killed,
    shuffleRead: shuffleReadBytes(metrics),
    shuffleWrite: metrics.shuffleWriteBytes,
    ...dataFields(metrics),
  };
}

function dataFields(metrics: TaskMetrics): Json {
  return {
    inputBytes: metrics.inputBytes,
    inputRecords: metrics.inputRecords,
    outputBytes: metrics.outputBytes,
    outputRecords: metrics.outputRecords,
    shuffleReadRecords: metrics.shuffleReadRecords,
    shuffleWriteRecords: metrics.shuffleWriteRecords,
    memoryBytesSpilled: metrics.spilledMemoryBytes,
    diskBytesSpilled: metrics.spilledDiskBytes,
  };
}

function taskMetricsJson(metrics: TaskMetrics): Json {
  return {
    executorRunTime: Math.round(metrics.runMs),
    resultSize: metrics.resultBytes,
    memoryBytesSpilled: metrics.spilledMemoryBytes,
    diskBytesSpilled: metrics.spilledDiskBytes,
    peakExecutionMemory: metrics.peakMemoryBytes,
    inputMetrics: { bytesRead: metrics.inputBytes, recordsRead: metrics.inputRecords },
    outputMetrics: { bytesWritten: metrics.outputBytes, recordsWritten: metrics.outputRecords },
    shuffleReadMetrics: {
      fetchWaitTime: Math.round(metrics.fetchWaitMs),
      remoteBytesRead: metrics.shuffleReadRemoteBytes,
      localBytesRead: metrics.shuffleReadLocalBytes,
      recordsRead: metrics.shuffleReadRecords,
    },
    shuffleWriteMetrics: { bytesWritten: metrics.shuffleWriteBytes, recordsWritten: metrics.shuffleWriteRecords },
  };
}
