import type { TaskMetrics } from '../../plan/task-metrics.ts';
import type { MapOutput, TaskOutcome } from '../../protocol/messages.ts';
import { NO_INPUTS, Shuffle, type StoredOutput } from '../model/dataset.ts';
import type { ExecutorState } from '../model/executor-state.ts';
import type { Work } from '../model/stage.ts';
import type { State } from '../model/state.ts';
import type { Task } from '../model/task.ts';
import { endAttempt } from './attempts.ts';
import { failStage } from './jobs.ts';
import { rollBackShuffle } from './rollback.ts';
import { abandonTask } from './tasks.ts';

type Success = Extract<TaskOutcome, { kind: 'success' }>;

export function onTaskSuccess(state: State, task: Task, outcome: Success, metrics: TaskMetrics): void {
  const { work } = task;
  const { stage, partition } = work;
  const { output } = stage;
  task.attempt.recordSuccess(state.now - task.startTime, metrics.runMs);

  const storedOutput = output.storedOutput(partition);
  storedOutput.cachedInputs = task.cachedInputs.length > 0 ? task.cachedInputs : NO_INPUTS;
  if (!storedOutput.finishedBefore && outcome.accumulators.length > 0) {
    const { stageId, attempt } = task.attempt.description;
    state.instruct({ kind: 'accumulate', updates: outcome.accumulators, stageId, attempt });
  }

  if (output instanceof Shuffle) {
    registerMapOutput(state, output.storedOutput(partition), outcome.mapOutput!, task.executor);
  } else {
    output.put(output.storedOutput(partition), outcome.result ?? []);
    const limit = state.options.maxResultBytes;
    if (limit > 0 && output.bytes > limit) {
      const failure = { kind: 'resultTooLarge', partition, bytes: output.bytes, limit } as const;
      return failStage(state, stage, failure, 'Its results are over spark.driver.maxResultSize.');
    }
  }
  finishWork(state, work);
}

/**
 * Records that an executor now serves a map output, which it was handed or found on a lost executor's volume. It is
 * accepted only if its checksum is the known one.
 */
export function onMapOutputAdopted(
  state: State,
  executor: ExecutorState,
  shuffleId: number,
  map: number,
  output: MapOutput,
): void {
  const storedOutput = state.shuffles.get(shuffleId)?.storedOutputs.get(map);
  if (!storedOutput || storedOutput.checksum !== output.checksum) return;
  const wasMissing = !storedOutput.holder;
  if (storedOutput.holder && !storedOutput.holder.decommissioning && storedOutput.value!.taskId !== output.taskId)
    return;
  storedOutput.dataset.put(storedOutput, { ...output, executorId: executor.id }, executor);
  const stage = state.mapStages.get(shuffleId);
  if (stage && wasMissing) finishWork(state, stage.work(map));
}

function registerMapOutput(
  state: State,
  storedOutput: StoredOutput<MapOutput>,
  output: MapOutput,
  holder: ExecutorState,
): void {
  holder.unreachableMapOutputs = 0;
  if (storedOutput.checksum !== undefined && storedOutput.checksum !== output.checksum)
    rollBackShuffle(state, storedOutput);
  storedOutput.dataset.put(storedOutput, output, holder);
  storedOutput.checksum = output.checksum;
}

function finishWork(state: State, work: Work): void {
  const { stage } = work;
  work.failures = 0;
  for (const rival of work.running) abandonTask(state, rival);
  if (stage.attempt?.queue.has(work)) {
    stage.attempt.queue.delete(work);
    state.pools.update(stage.attempt);
  }
  if (stage.output.isComplete) endAttempt(state, stage, 'succeeded');
}
