import type { State } from '../model/state.ts';
import { queueMissingWork } from './queueing.ts';

/** After a loss: running stages redo what went of their own output, and every job looks at its stages again. */
export function reviewAllJobs(state: State): void {
  for (const { stage } of state.liveAttempts) queueMissingWork(state, stage);
  for (const job of state.jobs.values()) state.unsettledJobs.add(job);
}
