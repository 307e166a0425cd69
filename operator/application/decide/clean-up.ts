// Removing the pods and objects that a run no longer needs.
import { LABELS } from '../../../crds/names.ts';
import { secondsAfter } from '../../kube/objects.ts';
import type { Pod } from '../../kube/pods.ts';
import { defaultsOfRun } from '../run/defaults.ts';
import { budgetName, programMapName, secretName } from '../manifests/run-objects.ts';
import { keepsEndedExecutors } from '../run/settings.ts';
import { belongsToRun } from '../run/run.ts';
import { DRIVER_LOST } from './driver-loss.ts';
import { nodeLostAt } from './lost-nodes.ts';
import type { Plan } from './plan.ts';
import { driverOf, endOf, executorsOf, hasInjectedContainerRunning, isRunning, runningSince } from './pod-state.ts';

/** How long an executor or a sidecar gets to exit by itself after the run has ended. */
const EXIT_SECONDS = 10;
/**
 * A container younger than this gets a short grace period, because process 1 ignores SIGTERM until Node has started.
 */
const BOOT_MS = 5000;
/** A pod that is still there this long after its grace period is on a node that will not confirm its end. */
export const OVERDUE_SECONDS = 20;

/** Deletes a pod. Where its node will not confirm that, it deletes by force, so that the pod's name is free again. */
export function removePod(plan: Plan, pod: Pod, graceSeconds?: number): void {
  const { now } = plan.observed;
  const { deletionTimestamp } = pod.metadata;
  const isOverdue = deletionTimestamp && plan.waitUntil(secondsAfter(deletionTimestamp, OVERDUE_SECONDS));
  if (isOverdue || nodeLostAt(plan, pod) !== undefined) return plan.delete('pods', pod, 0);
  const mayMissSignal = !endOf(pod) && now - (runningSince(pod) ?? now) < BOOT_MS;
  plan.delete('pods', pod, graceSeconds ?? (mayMissSignal ? 2 : undefined));
}

/** Deletes an executor's pod. If the pod is kept for its log, it has until `exitsBy` to exit, and is then stopped. */
export function removeExecutor(plan: Plan, pod: Pod, how: { exitsBy: number; graceSeconds?: number }): void {
  const { application, defaults } = plan.observed;
  const isKept = keepsEndedExecutors(application.spec, defaultsOfRun(plan.status, defaults)) && canBeKept(plan, pod);
  if (!isKept) removePod(plan, pod, how.graceSeconds);
  else if (isAlive(pod) && plan.waitUntil(how.exitsBy)) stop(plan, pod);
}

export function removeEarlierRuns(plan: Plan): void {
  const { pods, services } = plan.observed;
  const id = plan.status.submissionID;
  for (const pod of pods) {
    if (belongsToRun(pod, id)) continue;
    // A run that stepped aside, or whose first status was lost, is known only by its driver's label. So its other
    // objects are deleted with that pod.
    const { labels = {}, deletionTimestamp } = pod.metadata;
    if (labels[LABELS.role] === 'driver' && !deletionTimestamp) removeRunObjects(plan, labels[LABELS.submission] ?? '');
    removePod(plan, pod);
  }
  for (const service of services) if (!belongsToRun(service, id)) plan.delete('services', service);
}

/**
 * Deletes a run's objects other than its pods. The operator may not list them, so it deletes them by name, while the
 * run's identity is still known.
 */
export function removeRunObjects(plan: Plan, runId = plan.recorded.submissionID): void {
  const { application, defaults } = plan.observed;
  const { namespace } = application.metadata;
  if (!runId) return;
  plan.actions.push(
    { kind: 'delete', resource: 'secrets', object: { namespace, name: secretName(application, runId) } },
    { kind: 'delete', resource: 'configmaps', object: { namespace, name: programMapName(application, runId) } },
    { kind: 'deleteClaims', namespace, runId },
  );
  if (defaultsOfRun(plan.recorded, defaults).driverDisruptionBudget) {
    const object = { namespace, name: budgetName(application, runId) };
    plan.actions.push({ kind: 'delete', resource: 'poddisruptionbudgets', object });
  }
}

/** Leaves an ended run with only the pods whose logs are wanted. */
export function windDown(plan: Plan): void {
  const exitsBy = secondsAfter(plan.status.terminationTime!, EXIT_SECONDS);
  const driver = driverOf(plan);
  if (driver) windDownDriver(plan, driver, exitsBy);
  for (const executor of executorsOf(plan)) removeExecutor(plan, executor, { exitsBy });
  for (const service of plan.observed.services) {
    if (belongsToRun(service, plan.status.submissionID)) plan.delete('services', service);
  }
}

function windDownDriver(plan: Plan, driver: Pod, exitsBy: number): void {
  if (plan.condition('Running')?.reason === DRIVER_LOST) plan.delete('pods', driver, 0);
  else if (!canBeKept(plan, driver) || !(endOf(driver) ?? isRunning(driver))) removePod(plan, driver);
  else if (isRunning(driver) || (isAlive(driver) && plan.waitUntil(exitsBy))) stop(plan, driver);
}

/** A pod can stay for its log if it has ended, or is on a node that can end it. */
function canBeKept(plan: Plan, pod: Pod): boolean {
  if (pod.metadata.deletionTimestamp) return false;
  return endOf(pod) !== undefined || (pod.spec.nodeName !== undefined && nodeLostAt(plan, pod) === undefined);
}

function isAlive(pod: Pod): boolean {
  return !endOf(pod) || hasInjectedContainerRunning(pod);
}

function stop(plan: Plan, pod: Pod): void {
  if (pod.spec.activeDeadlineSeconds !== 1) plan.actions.push({ kind: 'stopPod', pod });
}
