import type { ExecutorId } from '../../protocol/messages.ts';
import type { StageRecord, Tally } from '../store/records.ts';
import { addToTally, emptyTally } from '../store/totals.ts';

/** Each executor's share of a stage, by the tasks that the store remembers. */
export function talliesByExecutor(stage: StageRecord): Map<ExecutorId, Tally> {
  const tallies = new Map<ExecutorId, Tally>();
  for (const task of stage.tasks) {
    const { executorId } = task.summary;
    const tally = tallies.get(executorId) ?? emptyTally();
    tallies.set(executorId, tally);
    tally.running++;
    if (task.outcome) addToTally(tally, task, task.outcome);
  }
  return tallies;
}
