// A driver that the operator cannot reach, and the point at which it is given up.
import { conditionOf, type Pod } from '../../kube/pods.ts';
import { isInOutage, isLoneLoss, nodeLostAt, noteSilentNode } from './lost-nodes.ts';
import type { Plan } from './plan.ts';
import { isRunning, type Trouble } from './pod-state.ts';
import { failRun, startAgain } from './transitions.ts';

export const DRIVER_LOST = 'DriverLost';
export const DRIVER_UNREACHABLE = 'DriverUnreachable';

/**
 * How long a driver may be silent before that is reported. One that has just exited is silent too, until the kubelet
 * says so.
 */
const PATIENCE_WITH_SILENCE_MS = 5000;
const PATIENCE_WITH_ERRORS_MS = 20_000;

/** Says why the operator has no connection to a driver whose program has started, once that has lasted. */
export function whyUnreachable(plan: Plan): Trouble | undefined {
  const { report, silence, error, downSince } = plan.observed.link;
  if (report) return undefined;
  const trouble = (cause: string): Trouble => ({
    reason: DRIVER_UNREACHABLE,
    message: `The operator cannot reach the driver (${cause}). ${outlook(plan)}`,
  });
  if (silence && plan.waitUntil(silence.since + PATIENCE_WITH_SILENCE_MS)) return trouble(silence.cause);
  if (error && downSince !== undefined && plan.waitUntil(downSince + PATIENCE_WITH_ERRORS_MS)) return trouble(error);
  // A new leader keeps the last one's report until its own connection has succeeded or failed.
  const { reason, message = '' } = plan.condition('Running') ?? {};
  return reason === DRIVER_UNREACHABLE ? { reason, message } : undefined;
}

function outlook(plan: Plan): string {
  if (!isInOutage(plan)) return 'The run goes on unless Kubernetes finds that its node is lost.';
  return "More than half of the nodes look lost, so the run is kept until enough are back or the driver's pod is evicted.";
}

/** Says so if the driver's node has been marked as lost. */
export function whyStranded(plan: Plan, driver: Pod): Trouble | undefined {
  if (nodeLostAt(plan, driver) === undefined) return undefined;
  const message = `Kubernetes has lost touch with the driver's node ${driver.spec.nodeName}.`;
  return { reason: DRIVER_UNREACHABLE, message: isInOutage(plan) ? `${message} ${outlook(plan)}` : message };
}

/** Gives true if the run is over, because both the operator and Kubernetes have lost the driver. */
export function concludeIfDriverLost(plan: Plan, driver: Pod): boolean {
  const { report, silence } = plan.observed.link;
  if (report || (isRunning(driver) && !silence)) return false;
  // A pod that is still starting is not ready in any case, so only its node can tell.
  const markedAt = plan.state === 'RUNNING' ? notReadySince(driver) : nodeLostAt(plan, driver);
  if (markedAt === undefined || !isLoneLoss(plan, Math.max(markedAt, silence?.since ?? 0))) return false;
  giveUpDriver(plan, driver, 'The operator cannot reach it, and Kubernetes calls it not ready.');
  return true;
}

export function giveUpDriver(plan: Plan, { spec, metadata }: Pod, evidence: string): void {
  const message = `The driver ${metadata.name} was lost with its node ${spec.nodeName}. ${evidence}`;
  noteSilentNode(plan, spec.nodeName);
  if (plan.state === 'RUNNING') {
    failRun(plan, DRIVER_LOST, message);
    plan.warn(DRIVER_LOST, message);
    return;
  }
  startAgain(plan);
  plan.warn(DRIVER_LOST, `${message} Its program had not started, so it gets another pod.`);
}

function notReadySince(pod: Pod): number | undefined {
  const ready = conditionOf(pod, 'Ready');
  return ready && ready.status !== 'True' ? Date.parse(ready.lastTransitionTime ?? '') || 0 : undefined;
}
