import type { TaskMetrics } from '../../plan/task-metrics.ts';
import { taskDuration, type StageRecord, type TaskRecord } from '../store/records.ts';

/** How far a stage's largest task stands out from the others. */
export interface Spread {
  partition: number;
  largest: number;
  /** The median of the other tasks, so that one heavy task of two shows. */
  typical: number;
  ratio: number;
}

export interface Skew {
  /**
   * The spread of the tasks' times, in milliseconds. A running task counts once it has outlasted every finished one.
   */
  time: Spread;
  /** The spread of the records that the tasks read from a shuffle. */
  records: Spread;
}

const ofFinishedStages = new WeakMap<StageRecord, Skew | undefined>();

/** How uneven a stage's tasks are, or nothing until there are two to compare. */
export function skewOf(stage: StageRecord, now: number): Skew | undefined {
  if (stage.outcome === undefined) return measure(stage, now);
  if (!ofFinishedStages.has(stage)) ofFinishedStages.set(stage, measure(stage, now));
  return ofFinishedStages.get(stage);
}

function measure(stage: StageRecord, now: number): Skew | undefined {
  const tasks = stage.tasks.filter((task) => task.outcome === 'succeeded');
  if (tasks.length === 0) return undefined;
  const straggler = stage.tasks.find((task) => task.outcome === undefined);
  const isHalfDone = stage.tally.succeeded * 2 >= stage.taskCount;
  if (straggler && isHalfDone && tasks.every((task) => taskDuration(task, now) < taskDuration(straggler, now))) {
    tasks.push(straggler);
  }
  if (tasks.length < 2) return undefined;
  const finished = tasks.filter((task): task is TaskRecord & { metrics: TaskMetrics } => task.metrics !== undefined);
  return {
    time: spread(tasks, (task) => taskDuration(task, now)),
    records: spread(finished, (task) => task.metrics.shuffleReadRecords),
  };
}

function spread<Task extends TaskRecord>(tasks: Task[], sizeOf: (task: Task) => number): Spread {
  if (tasks.length < 2) return { partition: 0, largest: 0, typical: 0, ratio: 1 };
  const sizes = new Float64Array(tasks.map(sizeOf));
  const sorted = sizes.toSorted();
  const largest = sorted[sorted.length - 1];
  const typical = sorted[Math.floor((sorted.length - 1) / 2)];
  const { partition } = tasks[sizes.indexOf(largest)].summary;
  return { partition, largest, typical, ratio: Math.max(1, largest / Math.max(1, typical)) };
}
