// Executors come, announce that they are leaving, and go.
import type { ExecutorInfo, ExecutorLoss } from '../../executor/protocol.ts';
import { isCachePiece } from '../model/dataset.ts';
import { Executor } from '../model/executor.ts';
import type { State } from '../model/state.ts';
import { reviewAllJobs } from './review.ts';
import { onTaskCrash } from './task-failure.ts';
import { closeTask, releaseTask } from './tasks.ts';

export function addExecutor(state: State, info: ExecutorInfo): void {
  if (state.executors.has(info.id)) return;
  const executor = new Executor(info);
  state.executors.set(executor.id, executor);
  countCapacity(state);
  state.offer(executor);
  state.report({ kind: 'executorAdded', time: state.now, executor: info });
}

export function decommissionExecutor(state: State, executor: Executor): void {
  if (executor.decommissioning) return;
  executor.decommissioning = true;
  countCapacity(state);
  state.report({ kind: 'executorDecommissioning', time: state.now, executorId: executor.id });
}

export function removeExecutor(state: State, executor: Executor, loss: ExecutorLoss): void {
  state.executors.delete(executor.id);
  countCapacity(state);
  const planned = executor.decommissioning;
  const held = [...executor.pieces];
  const cachedPartitions = held.filter(isCachePiece).length;
  for (const piece of held) piece.dataset.remove(piece);

  const blamesTasks = loss.causedByApplication && !planned;
  endTasks(state, executor, loss, blamesTasks);
  if (!blamesTasks) forgiveFetchFailures(state, executor);
  state.report({
    kind: 'executorRemoved',
    time: state.now,
    executorId: executor.id,
    reason: loss.message,
    planned,
    mapOutputs: held.length - cachedPartitions + executor.unreachableMapOutputs,
    cachedPartitions,
  });
  reviewAllJobs(state);
}

function endTasks(state: State, executor: Executor, loss: ExecutorLoss, blamesTasks: boolean): void {
  const error = { name: 'ExecutorLostError', message: loss.message };
  for (const [place, task] of [...executor.tasks.values()].entries()) {
    releaseTask(state, task);
    if (task.abandoned) continue;
    closeTask(state, task, 'executorLost', undefined, error);
    const hadStarted = place < executor.cores;
    if (blamesTasks && hadStarted) onTaskCrash(state, task, loss);
  }
}

/** A failed fetch may arrive before the news that explains it. */
function forgiveFetchFailures(state: State, executor: Executor): void {
  for (const job of state.jobs.values()) {
    for (const stage of job.needs) stage.fetchFailures = stage.fetchFailures.filter((id) => id !== executor.id);
  }
}

function countCapacity(state: State): void {
  const usable = [...state.executors.values()].filter((executor) => !executor.decommissioning);
  state.hosts = new Set(usable.map((executor) => executor.host));
  state.cores = usable.reduce((sum, executor) => sum + executor.cores, 0);
}
