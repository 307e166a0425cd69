// The changes of state that several steps lead to.
import type { ApplicationState } from '../../../crds/application-status.ts';
import { secondsAfter } from '../../kube/objects.ts';
import { runId } from '../run/run.ts';
import type { Plan } from './plan.ts';

/** Failures that no restart policy retries. */
export const FINAL_REASONS = { invalidSpec: 'InvalidSpec', activeDeadline: 'DeadlineExceeded' };

/** Reasons of the Queued condition, by what is lacking. The queue reads them. */
export const CROWDED_OUT = { quota: 'QuotaExceeded', nodes: 'NoRoom' } as const;

/** Gives the application a new run id. The pods of the old id are deleted by the next plan. */
export function prepareNextRun(plan: Plan, state: ApplicationState | undefined): void {
  const { observedSpec, startTime, queueTime, silentNodes, runs = 0 } = plan.status;
  const { executionAttempts, submissionAttempts, consecutiveFailures, lastSubmissionAttemptTime } = plan.status;
  plan.status = {
    observedSpec,
    runs: runs + 1,
    startTime: startTime ?? plan.timestamp,
    queueTime: queueTime ?? plan.timestamp,
    executionAttempts,
    submissionAttempts,
    consecutiveFailures,
    lastSubmissionAttemptTime,
    silentNodes,
  };
  plan.status.submissionID = runId(plan.observed.application.metadata, plan.status);
  plan.enter(state);
}

/** Marks the run as over. Its pods are deleted only after this status has been stored. */
export function endRun(plan: Plan, state: ApplicationState, reason: string, message?: string): void {
  const { status } = plan;
  plan.enter(state, message);
  plan.setCondition('Running', false, reason, message);
  plan.dropConditions('Queued', 'Scheduled', 'ExecutorsAvailable');
  status.terminationTime = plan.timestamp;
  status.driverInfo &&= { podName: status.driverInfo.podName };
  status.executors &&= 0;
  status.silentExecutors = undefined;
  // The remaining executors are ended on purpose, so they do not count as failed.
  for (const [name, executorState] of Object.entries(status.executorState ?? {})) {
    if (executorState !== 'FAILED') status.executorState![name] = 'COMPLETED';
  }
}

export function failRun(plan: Plan, reason: string, message: string): void {
  endRun(plan, 'FAILING', reason, message);
  plan.status.consecutiveFailures = (plan.status.consecutiveFailures ?? 0) + 1;
}

/** Gives true if the deadline for the whole application has passed. */
export function failIfOverdue(plan: Plan): boolean {
  const seconds = plan.observed.application.spec.activeDeadlineSeconds;
  if (seconds === undefined || !plan.waitUntil(secondsAfter(plan.status.startTime!, seconds))) return false;
  failRun(plan, FINAL_REASONS.activeDeadline, `The application ran past its activeDeadlineSeconds of ${seconds}.`);
  return true;
}

/** Replaces a run whose program has not started. It does not count as an attempt, nor restart the start deadline. */
export function startAgain(plan: Plan): void {
  const { executionAttempts = 1, submissionAttempts = 1 } = plan.status;
  const waitingSince = plan.condition('Running');
  // Airflow takes PENDING_RERUN to mean that the program has started, and no state to mean that it has not.
  prepareNextRun(plan, executionAttempts > 1 ? 'PENDING_RERUN' : undefined);
  plan.status.executionAttempts = executionAttempts - 1;
  plan.status.submissionAttempts = submissionAttempts - 1;
  plan.status.conditions = waitingSince && [waitingSince];
}

export function queueAgain(plan: Plan, lacks: keyof typeof CROWDED_OUT, message: string): void {
  startAgain(plan);
  showQueued(plan, CROWDED_OUT[lacks], message);
  plan.warn('SparkApplicationRequeued', message);
}

/** Sets the Queued condition, and gives true if that changed it. */
export function showQueued(plan: Plan, reason: string, message: string | undefined): boolean {
  plan.enter(plan.state, reason === 'NamespaceFull' ? undefined : message);
  plan.setCondition('Running', false, 'Queued', message);
  return plan.setCondition('Queued', true, reason, message);
}
