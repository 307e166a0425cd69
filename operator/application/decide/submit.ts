// Creates a new run's driver pod, which takes the run to the state SUBMITTED.
import { driverPodName, LABELS } from '../../../crds/names.ts';
import { recordDefaults } from '../run/defaults.ts';
import { driverPod } from '../manifests/pod.ts';
import { onDemandClaims, programMap } from '../manifests/run-objects.ts';
import { applicationId, type Run } from '../run/run.ts';
import { isLateToSubmit, START_DEADLINE_EXCEEDED, startDeadlineSeconds } from './deadlines.ts';
import { nodesToAvoid } from './lost-nodes.ts';
import { type ApiRefusal, retryTime } from './observation.ts';
import type { Plan } from './plan.ts';
import { driverOf } from './pod-state.ts';
import { showUnplaced } from './start.ts';
import { CROWDED_OUT, endRun, showQueued } from './transitions.ts';

export function submit(plan: Plan, run: Run): void {
  const { pods, refusals, turn, now } = plan.observed;
  // The pod was made, and the status that said so was lost.
  if (driverOf(plan)) return markSubmitted(plan, run);

  if (refusals.driver?.kind === 'final') return failSubmission(plan, 'SubmissionFailed', refusals.driver.message);
  if (isLateToSubmit(plan)) {
    const message = `The program did not start within ${startDeadlineSeconds(plan)} s.`;
    return failSubmission(
      plan,
      START_DEADLINE_EXCEEDED,
      `${message} ${plan.condition('Running')?.message ?? ''}`.trim(),
    );
  }
  if (refusals.driver) {
    showRefusal(plan, refusals.driver);
    if (!plan.waitUntil(retryTime(refusals.driver))) return;
  }
  const podName = driverPodName(run.application.metadata.name);
  if (pods.some(({ metadata }) => metadata.name === podName)) {
    if (plan.condition('Queued')?.status === 'True') return;
    plan.setCondition('Running', false, 'WaitingForOldDriver', `The last run's pod ${podName} has yet to go.`);
    return;
  }
  if (turn.kind === 'wait') {
    if (turn.reason && showQueued(plan, turn.reason, turn.message))
      plan.notify('SparkApplicationQueued', turn.message!);
    if (turn.until !== undefined) plan.wakeBy(Math.max(turn.until, now + 1));
    return;
  }
  createDriver(plan, run);
  markSubmitted(plan, run);
}

function showRefusal(plan: Plan, { kind, message }: ApiRefusal): void {
  if (kind === 'quota') {
    if (showQueued(plan, CROWDED_OUT.quota, message)) plan.warn('SparkApplicationQueued', message);
    return;
  }
  plan.enter(plan.state, message);
  plan.dropConditions('Queued');
  if (plan.setCondition('Running', false, 'FailedCreate', message)) plan.warn('FailedCreate', message);
}

/** Creates the driver's objects. The pod comes last, because the kubelet is slow to look again for a missing volume. */
function createDriver(plan: Plan, run: Run): void {
  const source = run.application.spec.mainApplicationSource;
  plan.actions.push({ kind: 'issueIdentity', purpose: 'driver', run });
  if (source) plan.create('driver', 'configmaps', programMap(run, source));
  for (const claim of onDemandClaims(run, 'driver', 0)) plan.create('driver', 'persistentvolumeclaims', claim);
  plan.create('driver', 'pods', driverPod(run, nodesToAvoid(plan)));
}

function markSubmitted(plan: Plan, run: Run): void {
  const { status } = plan;
  const podName = driverPodName(run.application.metadata.name);
  countSubmission(plan);
  status.executionAttempts = (status.executionAttempts ?? 0) + 1;
  status.sparkApplicationId = applicationId(run.id);
  recordDefaults(status, run.defaults);
  status.driverInfo = { podName };
  status.executors = 0;
  status.executorSelector = `${LABELS.submission}=${run.id},${LABELS.role}=executor`;
  plan.enter('SUBMITTED');
  plan.setCondition('Queued', false, 'Admitted');
  showUnplaced(plan, run, 'driver');
  plan.setCondition('Running', false, 'Starting');
  plan.notify('SparkApplicationSubmitted', `Created the driver pod ${podName}.`);
}

function failSubmission(plan: Plan, reason: string, message: string): void {
  countSubmission(plan);
  endRun(plan, 'SUBMISSION_FAILED', reason, message);
  plan.warn('SparkApplicationSubmissionFailed', message);
}

function countSubmission({ status, timestamp }: Plan): void {
  status.submissionAttempts = (status.submissionAttempts ?? 0) + 1;
  status.lastSubmissionAttemptTime = timestamp;
}
