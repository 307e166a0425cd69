// Starts and ends a stage's attempts.
import type { MapOutput } from '../../protocol/messages.ts';
import type { Outcome } from '../../status/model/events.ts';
import { Attempt } from '../model/attempt.ts';
import { Shuffle } from '../model/dataset.ts';
import type { Stage } from '../model/stage.ts';
import type { State } from '../model/state.ts';
import { queueMissingWork } from './queueing.ts';
import { abandonTask, releaseIfSpent } from './tasks.ts';

/** Makes sure that a stage whose input is ready has an attempt, and one that knows where that input is. */
export function keepStageRunning(state: State, stage: Stage): void {
  if (stage.attempt && hasInputMoved(stage.attempt)) endAttempt(state, stage, 'cancelled', 'Its input has moved.');
  if (!stage.attempt) startAttempt(state, stage);
}

/** Ends the stage's attempt. Its running tasks go on, and count if they succeed. */
export function endAttempt(state: State, stage: Stage, outcome: Outcome, reason?: string): void {
  const { attempt } = stage;
  if (attempt && outcome === 'succeeded' && stage.output instanceof Shuffle) state.finishedStages.push(stage);
  else for (const job of stage.neededBy) state.unsettledJobs.add(job);
  if (!attempt) return;
  stage.attempt = undefined;
  state.liveAttempts.delete(attempt);
  state.pools.remove(attempt);
  const number = attempt.description.attempt;
  state.report({ kind: 'stageEnded', time: state.now, stageId: stage.id, attempt: number, outcome, reason });
  releaseIfSpent(state, attempt);
}

/** Ends the stage's attempt, and kills the tasks of all its attempts. */
export function stopStage(state: State, stage: Stage, outcome: Outcome, reason?: string): void {
  for (const task of stage.tasks) abandonTask(state, task);
  endAttempt(state, stage, outcome, reason);
}

/** Gives a running stage the pool and the priority of the oldest job that needs it now. */
export function followOwner(state: State, stage: Stage): void {
  const { attempt } = stage;
  if (!attempt || attempt.owner === stage.owner) return;
  state.pools.remove(attempt);
  attempt.owner = stage.owner;
  state.pools.update(attempt);
}

function startAttempt(state: State, stage: Stage): void {
  const shuffles: Record<number, MapOutput[]> = {};
  for (const { output } of stage.parents) if (output.isComplete) shuffles[output.id] = output.outputs();
  const { maxResultBytes, speculation } = state.options;
  const number = stage.output.attempts++;
  const attempt = new Attempt(stage, {
    key: state.nextId.attempt++,
    stageId: stage.id,
    attempt: number,
    plan: stage.plan,
    shuffles,
    maxResultBytes,
  });
  stage.attempt = attempt;
  state.liveAttempts.add(attempt);
  state.report({
    kind: 'stageStarted',
    time: state.now,
    stage: stage.summary,
    attempt: number,
    jobId: attempt.owner.id,
    pool: attempt.owner.pool,
    tasks: attempt.taskCount,
  });
  queueMissingWork(state, stage);
  if (speculation) state.wakeBy(state.now + speculation.intervalMs);
}

function hasInputMoved({ stage, description }: Attempt): boolean {
  return stage.parents.some(({ output }) => output.isComplete && output.outputs() !== description.shuffles[output.id]);
}
