import { LABELS } from '../../../crds/names.ts';
import { allSettingsOf } from '../../../crds/spec-settings.ts';
import { secondsAfter } from '../../kube/objects.ts';
import type { Pod } from '../../kube/pods.ts';
import { programMapName, secretName } from '../manifests/run-objects.ts';
import { belongsToRun } from '../run.ts';
import type { Plan } from './plan.ts';
import { driverOf, endOf, executorsOf, isRunning, runningSince } from './pod-state.ts';

/** Time for an executor to notice that its driver has gone, and to exit by itself. */
const EXIT_SECONDS = 10;

/** Until Node has started, process 1 ignores SIGTERM, and would hold its room for the whole grace period. */
const BOOT_MS = 5000;

export function removePod(plan: Plan, pod: Pod): void {
  const { now } = plan.observed;
  const mayMissSignal = !endOf(pod) && now - (runningSince(pod) ?? now) < BOOT_MS;
  plan.delete('pods', pod, mayMissSignal ? 2 : undefined);
}

export function removeEarlierRuns(plan: Plan): void {
  const { pods, services } = plan.observed;
  const id = plan.status.submissionID;
  for (const pod of pods) {
    if (belongsToRun(pod, id) || pod.metadata.deletionTimestamp) continue;
    // Of a run that stepped aside, or whose first status was lost, the driver is the only trace.
    const labels = pod.metadata.labels ?? {};
    if (labels[LABELS.role] === 'driver') removeRunObjects(plan, labels[LABELS.submission] ?? '');
    removePod(plan, pod);
  }
  for (const service of services) if (!belongsToRun(service, id)) plan.delete('services', service);
}

/** The operator may not list these, so it deletes them by name, while the run's identity is still known. */
export function removeRunObjects(plan: Plan, runId = plan.recorded.submissionID): void {
  const { application } = plan.observed;
  const { namespace } = application.metadata;
  if (!runId) return;
  plan.actions.push(
    { kind: 'delete', resource: 'secrets', object: { namespace, name: secretName(application, runId) } },
    { kind: 'delete', resource: 'configmaps', object: { namespace, name: programMapName(application, runId) } },
    { kind: 'deleteClaims', namespace, runId },
  );
}

/** Leaves an ended run with only the pods whose logs are wanted. */
export function windDown(plan: Plan): void {
  const { application, defaults, services } = plan.observed;
  const conf = { ...defaults.conf, ...allSettingsOf(application.spec) };
  const keepsExecutors = conf['spark.kubernetes.executor.deleteOnTermination']?.trim().toLowerCase() === 'false';
  const driver = driverOf(plan);
  if (driver && !endOf(driver)) stop(plan, driver);
  for (const executor of executorsOf(plan)) {
    if (!keepsExecutors) removePod(plan, executor);
    else if (!endOf(executor) && plan.hasReached(secondsAfter(plan.status.terminationTime!, EXIT_SECONDS)))
      stop(plan, executor);
  }
  for (const service of services) if (belongsToRun(service, plan.status.submissionID)) plan.delete('services', service);
}

function stop(plan: Plan, pod: Pod): void {
  if (!isRunning(pod)) removePod(plan, pod);
  else if (pod.spec.activeDeadlineSeconds !== 1) plan.actions.push({ kind: 'stopPod', pod });
}
