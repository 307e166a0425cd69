// The changes of state that several steps lead to.
import type { ApplicationState } from '../../../crds/application-status.ts';
import { secondsAfter } from '../../kube/objects.ts';
import { runId } from '../run.ts';
import type { Plan } from './plan.ts';

/** Failures that no restart policy retries. */
export const FINAL_REASONS = { invalidSpec: 'InvalidSpec', activeDeadline: 'DeadlineExceeded' };

/** Reasons of the Queued condition, by what is lacking. The queue reads them. */
export const CROWDED_OUT = { quota: 'QuotaExceeded', nodes: 'NoRoom' } as const;

const DEFAULT_START_DEADLINE_SECONDS = 600;

/** Gives the application a new identity. The pods of the old one are now leftovers. */
export function prepareNextRun(plan: Plan, state: ApplicationState | undefined): void {
  const { observedSpec, startTime, queueTime, runs = 0 } = plan.status;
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
  };
  plan.status.submissionID = runId(plan.observed.application.metadata, plan.status);
  plan.enter(state);
}

/** Marks the run as over. Its pods go once that is on record. */
export function endRun(plan: Plan, state: ApplicationState, reason: string, message?: string): void {
  const { status } = plan;
  plan.enter(state, message);
  plan.setCondition('Running', false, reason, message);
  plan.dropConditions('Queued', 'Scheduled', 'ExecutorsAvailable');
  status.terminationTime = plan.timestamp;
  status.driverInfo &&= { podName: status.driverInfo.podName };
  status.executors &&= 0;
  // They are ended on purpose, which is no failure of theirs.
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
  if (seconds === undefined || !plan.hasReached(secondsAfter(plan.status.startTime!, seconds))) return false;
  failRun(plan, FINAL_REASONS.activeDeadline, `The application ran past its activeDeadlineSeconds of ${seconds}.`);
  return true;
}

export function startDeadlineSeconds({ observed }: Plan): number {
  return observed.application.spec.startDeadlineSeconds ?? DEFAULT_START_DEADLINE_SECONDS;
}

/** Takes the pod of a driver whose program has not begun, and so does not count as a run. */
export function queueAgain(plan: Plan, lacks: keyof typeof CROWDED_OUT, message: string): void {
  const { executionAttempts = 1, submissionAttempts = 1 } = plan.status;
  const waitingSince = plan.condition('Running');
  prepareNextRun(plan, 'PENDING_RERUN');
  plan.status.executionAttempts = executionAttempts - 1;
  plan.status.submissionAttempts = submissionAttempts - 1;
  plan.status.conditions = waitingSince && [waitingSince];
  showQueued(plan, CROWDED_OUT[lacks], message);
  plan.warn('SparkApplicationRequeued', message);
}

/** Gives true if that is news. */
export function showQueued(plan: Plan, reason: string, message: string | undefined): boolean {
  plan.enter(plan.state, reason === 'NamespaceFull' ? undefined : message);
  plan.setCondition('Running', false, 'Queued', message);
  return plan.setCondition('Queued', true, reason, message);
}
