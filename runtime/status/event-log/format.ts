// An event log is JSON Lines, and a stored format: a change that an older reader would misread needs a new version,
// and every older version must stay readable.
//
// The first line is the header. Each of the others has a rising number `n`: a write that failed is repeated, and the
// numbers let a reader drop what it has seen. Such a line is one event, or `{ kind: 'tasks', time, rows }`. Tasks are
// nearly all of a log, and as rows they take a fraction of the time and the space. A row is
//
//   [milliseconds since `time`, taskId, stageId, stageAttempt, partition, attempt, executorId, …]
//
// and goes on with `speculative, recomputed` for a task's start, or `outcome, [METRIC_COLUMNS]` for its end.
import type { TaskMetrics } from '../../plan/task-metrics.ts';
import type { Runtime } from '../model/runtime-versions.ts';

export const LOG_FORMAT = 'hibana-event-log';
export const LOG_VERSION = 1;

export interface LogHeader {
  format: typeof LOG_FORMAT;
  version: number;
  id: string;
  name: string;
  startedAt: number;
  runtime: Runtime;
}

/** The order of a task's metrics in a row. Add new ones at the end, so that older logs stay readable. */
export const METRIC_COLUMNS: readonly (keyof TaskMetrics)[] = [
  'runMs',
  'inputBytes',
  'inputRecords',
  'outputBytes',
  'outputRecords',
  'shuffleReadLocalBytes',
  'shuffleReadRemoteBytes',
  'shuffleReadRecords',
  'fetchWaitMs',
  'shuffleWriteBytes',
  'shuffleWriteRecords',
  'spilledMemoryBytes',
  'spilledDiskBytes',
  'cacheHits',
  'cacheMisses',
  'resultBytes',
  'peakMemoryBytes',
];
