// Brings the number of executors to what the spec, or the driver, asks for.
import { type BackOff, backOffMs } from '../../../runtime/common/back-off.ts';
import type { Pod } from '../../kube/pods.ts';
import { executorPod } from '../manifests/pod.ts';
import { onDemandClaims } from '../manifests/run-objects.ts';
import type { Run } from '../run/run.ts';
import { recordEnd } from './executor-record.ts';
import { nodesToAvoid } from './lost-nodes.ts';
import { retryTime } from './observation.ts';
import type { Plan } from './plan.ts';
import { isRunning, type Trouble, troubleOf, troubleOfRefusal } from './pod-state.ts';
import { freeSlots, slotHolders } from './scratch-slots.ts';

export interface Pool {
  live: Pod[];
  target: number;
  /** Why the pool has fewer executors than its target. */
  trouble?: Trouble;
  /** Why the run can never have an executor. */
  fatal?: string;
}

/** One plan creates at most this many executors, so that a large application does not hold up the others. */
const MOST_CREATED_AT_ONCE = 20;
const LEAST_FAILURE_BUDGET = 6;
const FAILURES_REPLACED_AT_ONCE = 2;
const REPLACEMENTS: BackOff = { firstMs: 1000, longestMs: 30_000 };

/**
 * How many executors may fail before the application does. The default is above a task's four attempts, so that one
 * fatal task fails its job and not the application.
 */
export function executorFailureBudget(plan: Plan, run: Run): number {
  const executors = Math.max(run.settings.executors.initial, targetOf(plan, run));
  return run.settings.maxExecutorFailures ?? Math.max(LEAST_FAILURE_BUDGET, 2 * executors);
}

export function resizePool(plan: Plan, run: Run, driver: Pod, candidates: Pod[]): Pool {
  const { refusals, warnings, link } = plan.observed;
  const target = targetOf(plan, run);
  const live = shrink(plan, run, candidates, target);
  const refusal = live.length < target ? refusals.executor : undefined;
  // Once a program runs or has had an executor, the spec is not what is wrong, and the refusal may pass.
  const isUntried = plan.state === 'SUBMITTED' && !plan.status.lastExecutorId;
  if (refusal?.kind === 'final' && isUntried) return { live, target, fatal: refusal.message };

  // Executors wait until the driver has a node, or they could take its room. None is made for a driver that has closed
  // its connection, since it may be ending.
  const isWanted =
    driver.spec.nodeName && !driver.metadata.deletionTimestamp && (plan.state === 'SUBMITTED' || link.report);
  if (isWanted && live.length < target && hasBackedOff(plan) && (!refusal || plan.waitUntil(retryTime(refusal)))) {
    grow(plan, run, live, target);
  }
  const trouble = live.map((pod) => troubleOf(pod, warnings)).find(Boolean) ?? (refusal && troubleOfRefusal(refusal));
  return { live, target, trouble };
}

function targetOf({ observed }: Plan, { settings }: Run): number {
  const { isDynamic, min, initial, max } = settings.executors;
  const wanted = observed.link.report?.wantedExecutors;
  // Between two SparkContexts a program wants none, whatever the minimum.
  if (wanted === 0) return 0;
  return isDynamic && wanted !== undefined ? Math.max(min, Math.min(max, wanted)) : initial;
}

/**
 * Ends the surplus executors: first those that have not started, then the newest. Under dynamic allocation the driver
 * chooses among the running ones itself.
 */
function shrink(plan: Plan, { settings }: Run, live: Pod[], target: number): Pod[] {
  const { isDynamic, initial } = settings.executors;
  if (isDynamic && !plan.observed.link.report) return live;
  const starting = live.filter((pod) => !isRunning(pod));
  const candidates = [...(isDynamic ? [] : live.filter(isRunning)), ...starting].reverse();
  const surplus = new Set(candidates.slice(0, Math.max(0, live.length - (isDynamic ? target : initial))));
  for (const { metadata } of surplus) recordEnd(plan, metadata.name, 'COMPLETED', 'The application was scaled down.');
  return live.filter((pod) => !surplus.has(pod));
}

function hasBackedOff(plan: Plan): boolean {
  const failures = plan.status.executorFailures;
  if (!failures || failures.count <= FAILURES_REPLACED_AT_ONCE) return true;
  const waitMs = backOffMs(REPLACEMENTS, failures.count - FAILURES_REPLACED_AT_ONCE - 1);
  return plan.waitUntil(Date.parse(failures.lastTime) + waitMs);
}

function grow(plan: Plan, run: Run, live: Pod[], target: number): void {
  const holders = slotHolders(plan, run, live);
  const avoidedNodes = nodesToAvoid(plan);
  const missing = Math.min(target - holders.length, MOST_CREATED_AT_ONCE);
  let executorId = plan.status.lastExecutorId ?? 0;
  for (const { number: slot, isInherited: inheritsScratch } of freeSlots(plan, holders, missing)) {
    executorId++;
    for (const claim of onDemandClaims(run, 'executor', slot)) plan.create('executor', 'persistentvolumeclaims', claim);
    plan.create('executor', 'pods', executorPod(run, { executorId, slot, inheritsScratch, avoidedNodes }));
  }
}
