import type { ExecutorId } from '../../protocol/messages.ts';
import type { ExecutorRemoval } from '../model/events.ts';
import { type ExecutorRecord, type StageRecord, taskDuration } from '../store/records.ts';
import type { StatusStore } from '../store/status-store.ts';

/** What one executor's going cost. */
export interface LossCost {
  executor: ExecutorRecord;
  removal: ExecutorRemoval;
  at: number;
  /** Tasks that died with it, or that failed because they could not fetch from it. */
  interruptedTasks: number;
  recomputedPartitions: number;
  /** The task time of both kinds. */
  wastedMs: number;
  /** The stages in which either happened. */
  stages: Set<StageRecord>;
}

/** The cost of each removed executor that the store remembers, oldest removal first. */
export function lossCosts(store: StatusStore): LossCost[] {
  const costs = store.executors.list().flatMap(emptyCost);
  if (costs.length === 0) return costs;
  costs.sort((a, b) => a.at - b.at);
  const troubled = store.stages.list().filter(({ tally }) => tally.failed + tally.recomputed > 0);
  for (const stageId of new Set(troubled.map((stage) => stage.summary.id))) {
    charge(costs, store.stages.attemptsOf(stageId), store.now);
  }
  return costs;
}

function emptyCost(executor: ExecutorRecord): LossCost[] {
  const { removal, endedAt: at } = executor;
  if (!removal || at === undefined) return [];
  return [{ executor, removal, at, interruptedTasks: 0, recomputedPartitions: 0, wastedMs: 0, stages: new Set() }];
}

/** Goes through one stage's history: a partition computed again is charged to the executor that computed it last. */
function charge(costs: LossCost[], attempts: readonly StageRecord[], now: number): void {
  const byExecutor = new Map(costs.map((cost) => [cost.executor.info.id, cost]));
  const holders = new Map<number, ExecutorId>();
  for (const stage of attempts) {
    for (const task of stage.tasks) {
      const { partition, executorId } = task.summary;
      let cost: LossCost | undefined;
      if (task.outcome === 'executorLost') cost = byExecutor.get(executorId);
      else if (task.outcome === 'fetchFailed') cost = lossAround(costs, task.startedAt, task.endedAt ?? now);
      else if (task.outcome === 'succeeded' && task.recomputed) {
        cost = byExecutor.get(holders.get(partition) ?? '') ?? latestLossOfOutput(costs, task.startedAt);
      }
      if (task.outcome === 'succeeded') holders.set(partition, executorId);
      if (!cost) continue;
      if (task.outcome === 'succeeded') cost.recomputedPartitions++;
      else cost.interruptedTasks++;
      cost.wastedMs += taskDuration(task, now);
      cost.stages.add(stage);
    }
  }
}

/** A fetch can fail a little before the driver hears of the loss. */
const NOTICE_DELAY_MS = 5000;

function lossAround(costs: LossCost[], from: number, to: number): LossCost | undefined {
  return costs.find((cost) => cost.at >= from && cost.at <= to + NOTICE_DELAY_MS);
}

function latestLossOfOutput(costs: LossCost[], before: number): LossCost | undefined {
  return costs.findLast(({ at, removal }) => at <= before && removal.mapOutputs + removal.cachedPartitions > 0);
}
