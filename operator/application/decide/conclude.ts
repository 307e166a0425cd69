// Decides what follows a run: another run, or the final state and then deletion at the end of the time to live.
import { backOffMs } from '../../../runtime/common/back-off.ts';
import { secondsAfter } from '../../kube/objects.ts';
import { removeRunObjects, windDown } from './clean-up.ts';
import type { Plan } from './plan.ts';
import { failIfOverdue, FINAL_REASONS, prepareNextRun } from './transitions.ts';

const DEFAULT_RETRY_SECONDS = 5;
const LONGEST_RETRY_MS = 300_000;

export function conclude(plan: Plan): void {
  windDown(plan);
  const delaySeconds = delayBeforeRerun(plan);
  if (delaySeconds === undefined) {
    removeRunObjects(plan);
    return finish(plan);
  }
  if (failIfOverdue(plan)) return;
  const isSuspended = plan.observed.application.spec.suspend;
  if (!isSuspended && !plan.waitUntil(secondsAfter(plan.status.terminationTime!, delaySeconds))) return;

  removeRunObjects(plan);
  if (plan.state !== 'SUBMISSION_FAILED') plan.status.submissionAttempts = 0;
  plan.status.queueTime = undefined;
  prepareNextRun(plan, 'PENDING_RERUN');
  plan.notify('SparkApplicationPendingRerun', 'The restart policy calls for another run.');
}

/** The seconds until the next run, or nothing if there is to be none. */
function delayBeforeRerun(plan: Plan): number | undefined {
  const policy = plan.observed.application.spec.restartPolicy ?? {};
  const { executionAttempts = 0, submissionAttempts = 0, consecutiveFailures = 1 } = plan.status;
  const isFinal = Object.values(FINAL_REASONS).includes(plan.condition('Running')?.reason ?? '');
  if (isFinal || (policy.type ?? 'Never') === 'Never') return undefined;

  const always = policy.type === 'Always';
  if (plan.state === 'SUCCEEDING') return always ? 0 : undefined;
  if (plan.state === 'SUBMISSION_FAILED') {
    const mayRetry = always || submissionAttempts <= (policy.onSubmissionFailureRetries ?? 0);
    return mayRetry ? backOff(policy.onSubmissionFailureRetryInterval, submissionAttempts) : undefined;
  }
  const mayRetry = always || executionAttempts <= (policy.onFailureRetries ?? 0);
  return mayRetry ? backOff(policy.onFailureRetryInterval, consecutiveFailures) : undefined;
}

function backOff(firstSeconds = DEFAULT_RETRY_SECONDS, failures: number): number {
  const firstMs = firstSeconds * 1000;
  return Math.max(firstMs, backOffMs({ firstMs, longestMs: LONGEST_RETRY_MS }, failures - 1)) / 1000;
}

function finish(plan: Plan): void {
  if (plan.state === 'SUCCEEDING') {
    plan.enter('COMPLETED');
    plan.setCondition('Complete', true, 'Completed');
    plan.notify('SparkApplicationCompleted', 'The application completed.');
    return;
  }
  const { reason, message = reason } = plan.condition('Running') ?? { reason: 'Failed' };
  plan.enter('FAILED', message);
  plan.setCondition('Failed', true, reason, message);
  plan.warn('SparkApplicationFailed', message);
}

export function expire(plan: Plan): void {
  const { application } = plan.observed;
  const seconds = application.spec.timeToLiveSeconds;
  if (seconds === undefined) return;
  if (seconds <= 0 || plan.waitUntil(secondsAfter(plan.status.terminationTime!, seconds))) {
    plan.delete('sparkapplications', application);
  }
}
