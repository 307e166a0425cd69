// The life of one task, whatever its outcome.
import type { TaskError } from '../../executor/protocol.ts';
import type { TaskMetrics } from '../../plan/task-metrics.ts';
import type { TaskResult, TaskSummary } from '../../status/events.ts';
import type { Attempt } from '../model/attempt.ts';
import type { CachePiece } from '../model/dataset.ts';
import type { Executor } from '../model/executor.ts';
import type { Trace } from '../model/lineage.ts';
import type { Work } from '../model/stage.ts';
import type { State } from '../model/state.ts';
import type { Task } from '../model/task.ts';
import { queueWork } from './queueing.ts';

export function launchTask(state: State, executor: Executor, work: Work, trace: Trace): void {
  const { stage, partition } = work;
  const attempt = stage.attempt!;
  const speculative = work.running.length > 0;
  const task: Task = {
    id: state.nextId.task++,
    work,
    attempt,
    number: work.launches++,
    executor,
    pool: state.pools.taskStarted(attempt),
    startTime: state.now,
    cachedInputs: trace.cachedInputs,
    cachedReads: trace.cachedInputs.filter((piece) => piece.value),
    speculated: speculative,
    abandoned: false,
  };
  work.running = [...work.running, task];
  stage.tasks.add(task);
  executor.tasks.set(task.id, task);
  attempt.openTasks++;
  for (const piece of trace.writes) {
    piece.cachedInputs = trace.cachedInputs;
    const { writes } = piece.dataset;
    if (!writes.has(piece.partition)) writes.set(piece.partition, { writer: task, waiting: [] });
  }

  const cached = task.cachedReads.map((piece) => ({
    nodeId: piece.dataset.nodeId,
    partition: piece.partition,
    executorId: piece.holder!.id,
    taskId: piece.value!.taskId,
  }));
  const { description } = attempt;
  state.instruct({
    kind: 'launch',
    executorId: executor.id,
    stage: description,
    task: { taskId: task.id, stageKey: description.key, partition, attempt: task.number, inputs: trace.inputs, cached },
  });
  const recomputed =
    stage.output.piece(partition).finishedBefore || trace.writes.some((piece) => piece.checksum !== undefined);
  state.report({ kind: 'taskStarted', time: state.now, task: summarize(task), speculative, recomputed });
}

/** The task no longer stands for its partition. */
export function closeTask(
  state: State,
  task: Task,
  outcome: TaskResult,
  metrics?: TaskMetrics,
  error?: TaskError,
): void {
  const { work } = task;
  work.running = work.running.filter((other) => other !== task);
  work.stage.tasks.delete(task);
  for (const piece of task.cachedInputs) {
    if (piece.dataset.writes.get(piece.partition)?.writer === task) endCacheWrite(state, piece);
  }
  state.report({ kind: 'taskEnded', time: state.now, task: summarize(task), outcome, metrics, error });
}

export function abandonTask(state: State, task: Task): void {
  task.abandoned = true;
  state.send(task.executor, { kind: 'kill', taskId: task.id });
  closeTask(state, task, 'killed');
}

/** The task has really stopped, and what it held is free. */
export function releaseTask(state: State, task: Task): void {
  const { executor, attempt, work } = task;
  executor.tasks.delete(task.id);
  state.pools.taskEnded(task.pool);
  if (work.committer === task) work.committer = undefined;
  attempt.openTasks--;
  releaseIfSpent(state, attempt);
}

export function releaseIfSpent(state: State, attempt: Attempt): void {
  if (!attempt.isLive && attempt.openTasks === 0)
    state.instruct({ kind: 'releaseStage', key: attempt.description.key });
}

/** Lets the work that waited for a cached partition go on, whether it was stored or not. */
export function endCacheWrite(state: State, { dataset, partition }: CachePiece): void {
  const waiting = dataset.writes.get(partition)?.waiting ?? [];
  dataset.writes.delete(partition);
  for (const work of waiting) queueWork(state, work);
}

/** The first task of a partition to ask may commit. Only its own end lets another. */
export function answerCommitRequest(state: State, executor: Executor, taskId: number): void {
  const task = executor.tasks.get(taskId);
  if (task && !task.abandoned) task.work.committer ??= task;
  const granted = task !== undefined && !task.abandoned && task.work.committer === task;
  state.send(executor, { kind: 'commitAnswer', taskId, granted });
}

function summarize({ id, work, attempt, number, executor }: Task): TaskSummary {
  return {
    taskId: id,
    stageId: work.stage.id,
    stageAttempt: attempt.description.attempt,
    partition: work.partition,
    attempt: number,
    executorId: executor.id,
  };
}
