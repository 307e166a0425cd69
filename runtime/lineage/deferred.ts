import { parentsFirst } from '../common/parents-first.ts';
import type { Action } from '../plan/operators.ts';
import type { Origin } from '../plan/origin.ts';
import type { JobSubmission } from '../scheduler/model/events.ts';
import type { Lineage } from './lineage.ts';

export interface JobDetails extends Pick<JobSubmission, 'partitions' | 'series' | 'irrevocable'> {
  /** Names a job that a transformation needs, such as a sort's sample, after that transformation. */
  origin?: Origin;
}

/** The action that is resolving a plan. It runs the jobs that some transformations need first. */
export interface JobRunner {
  /** Gives the partitions' results one after another. */
  rows<T>(lineage: Lineage, action: Action, details?: JobDetails): Promise<T[]>;
  /** Rejects as soon as the action is cancelled, for waits that cannot be cancelled themselves. */
  unlessCancelled<T>(work: Promise<T>): Promise<T>;
}

/**
 * Work that a lazy transformation leaves for the first action: an RDD's plan, or a partitioner's bounds. The action
 * captures the functions in its own call, and afterwards resolves what needs I/O or a job.
 */
export abstract class Deferred {
  /** Present while an action is waiting for this to be resolved. */
  resolving?: Promise<void>;

  abstract readonly isResolved: boolean;
  /** What must be resolved before this. */
  abstract readonly needs: readonly Deferred[];

  /** Packs the user's functions with what they capture now. A second call does nothing. */
  abstract capture(): void;
  abstract resolve(run: JobRunner): Promise<void> | undefined;
}

export function captureAll(roots: readonly Deferred[]): void {
  for (const deferred of unresolved(roots)) deferred.capture();
}

/**
 * Resolves `roots` and all that they need, with independent branches side by side. A failure is not remembered: the
 * next action tries again.
 */
export async function resolveAll(roots: readonly Deferred[], run: JobRunner): Promise<void> {
  let pending = unresolved(roots);
  // Work that another action has started is awaited first. That action may be cancelled, and this one then does what it
  // left.
  while (underWay(pending).length > 0) {
    await run.unlessCancelled(Promise.allSettled(underWay(pending)));
    pending = unresolved(roots);
  }
  for (const deferred of pending) start(deferred, run);
  const awaited = underWay(roots);
  if (awaited.length > 0) await run.unlessCancelled(Promise.all(awaited));
}

function start(deferred: Deferred, run: JobRunner): void {
  const awaited = underWay(deferred.needs);
  const work = awaited.length > 0 ? Promise.all(awaited).then(() => deferred.resolve(run)) : deferred.resolve(run);
  if (!work) return;
  deferred.resolving = work.finally(() => (deferred.resolving = undefined));
  // A failure reaches the action through a root, unless a sibling has failed the action first.
  deferred.resolving.catch(() => undefined);
}

function underWay(pending: readonly Deferred[]): Promise<void>[] {
  return pending.flatMap((deferred) => deferred.resolving ?? []);
}

/** Lists the unresolved work behind `roots`, each after what it needs. */
export function unresolved(roots: readonly Deferred[]): Deferred[] {
  const isOpen = (deferred: Deferred): boolean => !deferred.isResolved;
  return parentsFirst(roots.filter(isOpen), (deferred) => deferred.needs.filter(isOpen));
}
