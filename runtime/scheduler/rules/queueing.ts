// Puts unfinished partitions in their stage's queue.
import type { Executor } from '../model/executor.ts';
import type { Stage, Work } from '../model/stage.ts';
import type { State } from '../model/state.ts';
import type { Place } from '../model/work-queue.ts';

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

/** Ahead of other work, so that a task that can never succeed fails its job soon. */
export function queueRetry(state: State, work: Work, failedOn: Executor): void {
  if (!isDue(work)) return;
  work.stage.attempt!.queue.addUrgent(work, state.cores > failedOn.cores ? failedOn : undefined);
  announce(state, work);
}

export function queueCopy(state: State, work: Work): void {
  work.stage.attempt!.queue.addUrgent(work, undefined);
  announce(state, work);
}

/** Work that a task of an earlier attempt is still running is not due: it is queued if that task fails. */
function isDue(work: Work): boolean {
  const { attempt, output } = work.stage;
  return attempt !== undefined && work.running.length === 0 && !attempt.queue.has(work) && !output.has(work.partition);
}

function announce(state: State, work: Work): void {
  state.pools.update(work.stage.attempt!);
  state.offers = 'all';
}

function preferredPlaces(state: State, { stage, partition }: Work): Place[] {
  if (!stage.lineage.hasPreferences) return [];
  const { reads, hosts } = stage.lineage.trace(partition);
  const holders = reads.map((piece) => piece.holder!).filter((holder) => !holder.decommissioning);
  return holders.length > 0 ? [...new Set(holders)] : [...new Set(hosts)].filter((host) => state.hosts.has(host));
}
