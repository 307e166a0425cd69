// Failure budgets: a task's own failures count against its partition, and a failed fetch against its stage.
import type { TaskMetrics } from '../../plan/task-metrics.ts';
import type { ExecutorLoss, MapOutput, TaskOutcome } from '../../protocol/messages.ts';
import { isCacheOutput } from '../model/dataset.ts';
import type { ExecutorState } from '../model/executor-state.ts';
import type { State } from '../model/state.ts';
import type { Task } from '../model/task.ts';
import { endAttempt } from './attempts.ts';
import { failStage } from './jobs.ts';
import { queueRetry, queueWork, reviewAllJobs } from './queueing.ts';
import { cutMemory, relieveShortage } from './shortages.ts';
import { closeTask } from './tasks.ts';

type Failure = Extract<TaskOutcome, { kind: 'error' }>;
type FetchFailure = Extract<TaskOutcome, { kind: 'fetchFailed' }>;

export function onTaskError(state: State, task: Task, outcome: Failure, metrics: TaskMetrics): void {
  const { work, executor } = task;
  const { error, retry, shortOf } = outcome;
  const isRelieved = shortOf !== undefined && relieveShortage(state, task, shortOf);
  closeTask(state, task, isRelieved ? 'killed' : 'failed', metrics, error);
  if (isRelieved) return queueRetry(state, work, undefined);
  if (retry && executor.decommissioning) return queueWork(state, work);
  const attempts = ++work.failures;
  if (retry && attempts < state.options.maxTaskFailures) return queueRetry(state, work, executor);
  const failure = { kind: 'taskFailed', partition: work.partition, attempts, executorId: executor.id, error } as const;
  failStage(state, work.stage, failure, error.message);
}

export function onTaskCrash(state: State, task: Task, { message, outOfMemory }: ExecutorLoss): void {
  const { work, executor } = task;
  if (outOfMemory) cutMemory(task);
  const attempts = ++work.failures;
  if (attempts < state.options.maxTaskFailures) return queueRetry(state, work, executor);
  const failure = {
    kind: 'executorsDied',
    partition: work.partition,
    attempts,
    executorId: executor.id,
    message,
  } as const;
  failStage(state, work.stage, failure, message);
}

export function onFetchFailure(state: State, task: Task, failure: FetchFailure): void {
  const { work, attempt } = task;
  const { stage, partition } = work;
  // A fetch that failed for an earlier attempt says nothing of the outputs that exist now, so it only queues the work
  // again.
  if (!attempt.isLive) return queueWork(state, work);

  const { shuffleId, map, message } = failure;
  const parent = stage.parents.find(({ output }) => output.id === shuffleId);
  const outputs = attempt.description.shuffles[shuffleId] as MapOutput[] | undefined;
  endAttempt(state, stage, 'failed', message);
  if (parent && !outputs) {
    stage.requiredParents.add(parent);
    return;
  }

  const sourceId = failure.executorId ?? (map === undefined ? undefined : outputs?.[map]?.executorId);
  const source = sourceId === undefined ? undefined : state.executors.get(sourceId);
  if (source) forgetMapOutputs(state, source);
  // A fetch that failed because either executor left is not charged to the stage.
  const explained = task.executor.decommissioning || (sourceId !== undefined && (!source || source.decommissioning));
  if (explained) return;
  const attempts = stage.fetchFailures.push(sourceId);
  if (attempts >= state.options.maxStageFailures) {
    failStage(state, stage, { kind: 'fetchesFailed', partition, attempts, message }, message);
  }
}

/**
 * Forgets every map output that the executor holds. Where one is out of reach or damaged the rest are likely to be, and
 * finding them one at a time would cost a stage attempt each.
 */
function forgetMapOutputs(state: State, executor: ExecutorState): void {
  const outputs = [...executor.storedOutputs].filter((storedOutput) => !isCacheOutput(storedOutput));
  for (const storedOutput of outputs) storedOutput.dataset.remove(storedOutput);
  executor.unreachableMapOutputs += outputs.length;
  reviewAllJobs(state);
}
