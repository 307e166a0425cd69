// How long a run may go without its program starting, or without an executor.
//
// A `startDeadlineSeconds` that the manifest states counts all of that time. The default one is for faults, such as a
// bad image, so it does not count a wait for a node, a quota or a scheduling gate, nor time without an operator.
import { secondsAfter } from '../../kube/objects.ts';
import type { Pod } from '../../kube/pods.ts';
import { isInOutage } from './lost-nodes.ts';
import type { Plan } from './plan.ts';
import { placedAt } from './pod-state.ts';

export const START_DEADLINE_EXCEEDED = 'StartDeadlineExceeded';

const DEFAULT_SECONDS = 600;

export function startDeadlineSeconds({ observed }: Plan): number {
  return observed.application.spec.startDeadlineSeconds ?? DEFAULT_SECONDS;
}

/** Whether a run that has no driver pod has passed its start deadline. */
export function isLateToSubmit(plan: Plan): boolean {
  if (isStated(plan)) return hasPassed(plan, plan.condition('Running')?.lastTransitionTime ?? plan.timestamp);
  const refusal = plan.observed.refusals.driver;
  return refusal?.kind === 'other' && plan.waitUntil(refusal.since + DEFAULT_SECONDS * 1000);
}

/** Whether a run that is SUBMITTED has passed its start deadline. */
export function isLateToStart(plan: Plan, driver: Pod, executors: Pod[]): boolean {
  if (isStated(plan)) return hasPassed(plan, plan.condition('Running')!.lastTransitionTime);
  const since = [placedAt(driver) ?? Infinity, waitForRoomEndedAt(plan, executors), plan.observed.watchedSince];
  return hasPassed(plan, plan.status.lastSubmissionAttemptTime!, ...since, outageEndedAt(plan));
}

/**
 * Whether a program has been without an executor for too long. Time with no connection to its driver is left out, since
 * it is given no executor then.
 */
export function isLateToReplace(plan: Plan, executors: Pod[]): boolean {
  const { report, connectedAt = 0 } = plan.observed.link;
  if (!report) return false;
  const roomAt = isStated(plan) ? 0 : waitForRoomEndedAt(plan, executors);
  const since = plan.condition('ExecutorsAvailable')!.lastTransitionTime;
  return hasPassed(plan, since, connectedAt, roomAt, outageEndedAt(plan));
}

function isStated({ observed }: Plan): boolean {
  return observed.application.spec.startDeadlineSeconds !== undefined;
}

/** Whether the deadline has passed, counted from the latest of the times given. `Infinity` stops the clock. */
function hasPassed(plan: Plan, since: string, ...restarts: number[]): boolean {
  const seconds = startDeadlineSeconds(plan);
  const deadline = Math.max(secondsAfter(since, seconds), Math.max(0, ...restarts) + seconds * 1000);
  return deadline !== Infinity && plan.waitUntil(deadline);
}

/** When the run's wait for room ended, or `Infinity` while its first executor is still waiting. */
function waitForRoomEndedAt({ observed }: Plan, executors: Pod[]): number {
  if (executors.length > 0) return Math.min(...executors.map((pod) => placedAt(pod) ?? Infinity));
  const refusal = observed.refusals.executor;
  return refusal?.kind === 'quota' ? Infinity : (refusal?.since ?? 0);
}

function outageEndedAt(plan: Plan): number {
  return isInOutage(plan) ? Infinity : plan.observed.nodes.outageEndedAt;
}
