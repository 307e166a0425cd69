// An event log is JSON Lines: a header, then one numbered event on each line. This is a stored format: a change that
// an older reader would misread needs a new version, and every older version must stay readable.
import type { TaskMetrics } from '../../plan/task-metrics.ts';
import type { StatusEvent, TaskSummary } from '../events.ts';
import type { Runtime } from '../store/records.ts';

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

/**
 * The event as JSON, with its number as `n`. A write that failed may have got part of the way, so it is repeated, and
 * the numbers let a reader drop what it has seen. Tasks are most of any log: they are written out by hand, which is
 * several times as fast as `JSON.stringify`, and without their metrics that are 0.
 */
export function encodeEvent(event: StatusEvent, n: number): string {
  const start = `{"n":${n},"kind":"${event.kind}","time":${event.time}`;
  if (event.kind === 'taskStarted') {
    const flags = `"speculative":${event.speculative},"recomputed":${event.recomputed}`;
    return `${start},"task":${encodeTask(event.task)},${flags}}\n`;
  }
  if (event.kind === 'taskEnded' && event.metrics && !event.error) {
    const result = `"outcome":"${event.outcome}","metrics":${encodeMetrics(event.metrics)}`;
    return `${start},"task":${encodeTask(event.task)},${result}}\n`;
  }
  return `${JSON.stringify({ n, ...event })}\n`;
}

function encodeTask({ taskId, stageId, stageAttempt, partition, attempt, executorId }: TaskSummary): string {
  const place = `"stageId":${stageId},"stageAttempt":${stageAttempt},"partition":${partition},"attempt":${attempt}`;
  return `{"taskId":${taskId},${place},"executorId":${JSON.stringify(executorId)}}`;
}

function encodeMetrics(metrics: TaskMetrics): string {
  let fields = `"runMs":${Math.round(metrics.runMs * 1000) / 1000}`;
  for (const name in metrics) {
    const value = metrics[name as keyof TaskMetrics];
    if (value && name !== 'runMs') fields += `,"${name}":${value}`;
  }
  return `{${fields}}`;
}
