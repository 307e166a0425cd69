import { decodeLastWords } from '../../../runtime/pod/last-words.ts';
import { secondsAfter, timestamp } from '../../kube/objects.ts';
import type { Pod } from '../../kube/pods.ts';
import { giveUpDriver } from './driver-loss.ts';
import type { Plan } from './plan.ts';
import { endOf, killedByKubelet, type PodEnd, ranOutOfHeap, removalOf, wasDisrupted } from './pod-state.ts';
import { recordProgress } from './progress.ts';
import { endRun, failRun, startAgain } from './transitions.ts';

const MEMORY_REMEDY = 'Raise spec.driver.memory, or bring less data to the driver.';
/** How long to wait for a deleted driver pod to end. A node that has died never reports that it has. */
const PATIENCE_WITH_NODE_SECONDS = 10;

/** Ends the run if its driver has ended or gone, and gives true if so. The driver's exit code is the run's result. */
export function concludeIfDriverEnded(plan: Plan, driver: Pod | undefined): boolean {
  if (!driver) {
    const message = `The driver pod ${plan.status.driverInfo?.podName} was deleted before its end was seen.`;
    failRun(plan, 'DriverDeleted', message);
    plan.warn('SparkDriverNotFound', message);
    return true;
  }
  const end = endOf(driver);
  // An evicted pod that has no container yet goes without ever showing an end.
  const isEvicted = driver.metadata.deletionTimestamp !== undefined && wasDisrupted(driver);
  if (plan.state === 'SUBMITTED' && (isEvicted || end?.isNodesDoing)) {
    const cause = end?.outsideCause ?? removalOf(driver);
    startAgain(plan);
    plan.warn('SparkApplicationRequeued', `The driver was stopped before its program started. ${cause}`);
    return true;
  }
  if (!end) return concludeIfUnconfirmed(plan, driver);

  const { error, totals } = decodeLastWords(end.message);
  if (end.exitCode === 0) {
    endRun(plan, 'SUCCEEDING', 'Completed');
    plan.status.consecutiveFailures = undefined;
    plan.notify('SparkDriverCompleted', `The driver ${driver.metadata.name} completed.`);
  } else {
    const { reason, message } = causeOfFailure(end, error, killedByKubelet(driver, plan.observed.warnings));
    failRun(plan, reason, message);
    plan.warn('SparkDriverFailed', message);
  }
  // The container's own time is used, because the operator may have been down. One that never started says 1970.
  const finishedAt = Date.parse(end.finishedAt ?? '');
  if (finishedAt >= Date.parse(driver.metadata.creationTimestamp)) {
    plan.status.terminationTime = timestamp(Math.min(finishedAt, plan.observed.now));
  }
  recordProgress(plan, totals ?? plan.observed.link.report?.totals);
  return true;
}

function concludeIfUnconfirmed(plan: Plan, driver: Pod): boolean {
  const { deletionTimestamp } = driver.metadata;
  if (!deletionTimestamp || !plan.waitUntil(secondsAfter(deletionTimestamp, PATIENCE_WITH_NODE_SECONDS))) return false;
  giveUpDriver(plan, driver, `The node has not confirmed the pod's deletion. ${removalOf(driver)}`);
  return true;
}

function causeOfFailure(end: PodEnd, error?: string, kubeletsWords?: string): { reason: string; message: string } {
  const { exitCode, reason, outsideCause } = end;
  if (reason === 'OOMKilled') {
    return { reason, message: `The driver exceeded its memory limit and was killed (OOMKilled). ${MEMORY_REMEDY}` };
  }
  if (outsideCause) return { reason: 'DriverStopped', message: `The driver was stopped. ${outsideCause}` };
  if (kubeletsWords) {
    const isHook = kubeletsWords.startsWith('FailedPostStartHook');
    const cause = isHook ? 'its postStart hook failed' : 'it failed a probe';
    return {
      reason: isHook ? 'FailedPostStartHook' : 'FailedProbe',
      message: `The driver was killed because ${cause}. ${kubeletsWords}`,
    };
  }
  if (exitCode === 137) {
    const cause = 'The driver was killed (exit code 137), most likely for exceeding its memory limit (OOMKilled).';
    return { reason: 'DriverKilled', message: `${cause} ${MEMORY_REMEDY}` };
  }
  if (exitCode === 134 || ranOutOfHeap(end)) {
    const cause = `The driver aborted (exit code ${exitCode}) from heap exhaustion: out of memory.`;
    return { reason: 'HeapExhausted', message: `${cause} ${MEMORY_REMEDY}` };
  }
  return { reason: 'ProgramFailed', message: `The driver exited with code ${exitCode}${error ? `: ${error}` : '.'}` };
}
