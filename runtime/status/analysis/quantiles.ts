import type { TaskMetrics } from '../../plan/task-metrics.ts';
import type { StageRecord } from '../store/records.ts';

export type Measure = (metrics: TaskMetrics) => number;

/** The metrics of a stage's successful tasks. */
export function successfulMetrics(stage: StageRecord): TaskMetrics[] {
  const successful: TaskMetrics[] = [];
  for (const task of stage.tasks) {
    if (task.outcome === 'succeeded' && task.metrics) successful.push(task.metrics);
  }
  return successful;
}

/** The quantiles of a measure over some tasks. Each is one of the measured values, chosen by Spark's rule. */
export function quantilesOf(tasks: readonly TaskMetrics[], measure: Measure, quantiles: readonly number[]): number[] {
  const values = new Float64Array(tasks.length);
  for (let index = 0; index < tasks.length; index++) values[index] = measure(tasks[index]);
  values.sort();
  return quantiles.map((quantile) => values[Math.min(values.length - 1, Math.floor(quantile * values.length))] ?? 0);
}
