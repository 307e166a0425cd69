// Puts unfinished partitions in their stage's queue.
import type { ExecutorState } from '../model/executor-state.ts';
import type { PreferredLocation } from '../model/pending-work.ts';
import type { Stage, Work } from '../model/stage.ts';
import type { State } from '../model/state.ts';

export function queueMissingWork(state: State, stage: Stage): void {
  for (const partition of stage.partitions) {
    if (!stage.output.has(partition)) queueWork(state, stage.work(partition));
  }
}

export function queueWork(state: State, work: Work): void {
  if (!isDue(work)) return;
  work.stage.attempt!.queue.add(work, preferredPlaces(state, work));
  announce(state, work);
}

/** Queues a retry ahead of other work, so that a task that can never succeed fails its job soon. */
export function queueRetry(state: State, work: Work, failedOn: ExecutorState | undefined): void {
  if (!isDue(work)) return;
  work.stage.attempt!.queue.addUrgent(work, failedOn && state.cores > failedOn.cores ? failedOn : undefined);
  announce(state, work);
}

export function queueCopy(state: State, work: Work): void {
  work.stage.attempt!.queue.addUrgent(work, undefined);
  announce(state, work);
}

/**
 * Whether the work should be queued. It is not while a task of an earlier attempt still runs it: it is queued if that
 * task fails.
 */
function isDue(work: Work): boolean {
  const { attempt, output } = work.stage;
  return attempt !== undefined && work.running.length === 0 && !attempt.queue.has(work) && !output.has(work.partition);
}

function announce(state: State, work: Work): void {
  state.pools.update(work.stage.attempt!);
  state.offers = 'all';
}

function preferredPlaces(state: State, { stage, partition }: Work): PreferredLocation[] {
  if (!stage.graph.hasPreferences) return [];
  const { reads, hosts } = stage.graph.trace(partition);
  const holders = reads.map((storedOutput) => storedOutput.holder!).filter((holder) => !holder.decommissioning);
  return holders.length > 0 ? [...new Set(holders)] : [...new Set(hosts)].filter((host) => state.hosts.has(host));
}

/**
 * Recovers from lost outputs. Running stages queue their own missing partitions, and every job is marked for
 * `advanceJob`, which runs earlier stages again.
 */
export function reviewAllJobs(state: State): void {
  for (const { stage } of state.liveAttempts) queueMissingWork(state, stage);
  for (const job of state.jobs.values()) state.unsettledJobs.add(job);
}
