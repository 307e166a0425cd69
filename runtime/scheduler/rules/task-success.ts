import type { MapOutput, TaskOutcome } from '../../executor/protocol.ts';
import type { TaskMetrics } from '../../plan/task-metrics.ts';
import { NO_PIECES, type Piece, Shuffle } from '../model/dataset.ts';
import type { Executor } from '../model/executor.ts';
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

  const piece = output.piece(partition);
  piece.cachedInputs = task.cachedInputs.length > 0 ? task.cachedInputs : NO_PIECES;
  if (!piece.finishedBefore && outcome.accumulators.length > 0) {
    state.instruct({ kind: 'accumulate', updates: outcome.accumulators });
  }

  if (output instanceof Shuffle) {
    registerMapOutput(state, output.piece(partition), outcome.mapOutput!, task.executor);
  } else {
    output.put(output.piece(partition), outcome.result ?? []);
    const limit = state.options.maxResultBytes;
    if (limit > 0 && output.bytes > limit) {
      const failure = { kind: 'resultTooLarge', partition, bytes: output.bytes, limit } as const;
      return failStage(state, stage, failure, 'Its results are over spark.driver.maxResultSize.');
    }
  }
  finishWork(state, work);
}

/** A peer was handed the output, or found it on a dead executor's volume. The checksum says that it is the same one. */
export function onMapOutputAdopted(
  state: State,
  executor: Executor,
  shuffleId: number,
  map: number,
  output: MapOutput,
): void {
  const piece = state.shuffles.get(shuffleId)?.pieces.get(map);
  if (!piece || piece.checksum !== output.checksum) return;
  const wasMissing = !piece.holder;
  if (piece.holder && !piece.holder.decommissioning && piece.value!.taskId !== output.taskId) return;
  piece.dataset.put(piece, { ...output, executorId: executor.id }, executor);
  const stage = state.mapStages.get(shuffleId);
  if (stage && wasMissing) finishWork(state, stage.work(map));
}

function registerMapOutput(state: State, piece: Piece<MapOutput>, output: MapOutput, holder: Executor): void {
  holder.unreachableMapOutputs = 0;
  if (piece.checksum !== undefined && piece.checksum !== output.checksum) rollBackShuffle(state, piece);
  piece.dataset.put(piece, output, holder);
  piece.checksum = output.checksum;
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
