// Follows a run from the state SUBMITTED until its driver ends.
import type { Briefing } from '../../../runtime/pod/messages.ts';
import { DRIVER_PORT, EXECUTOR_PORT, joinAddress } from '../../../runtime/pod/environment.ts';
import type { Pod } from '../../kube/pods.ts';
import type { Run } from '../run/run.ts';
import { isLateToReplace, startDeadlineSeconds } from './deadlines.ts';
import { concludeIfDriverEnded } from './driver-end.ts';
import { concludeIfDriverLost, DRIVER_UNREACHABLE, whyUnreachable } from './driver-loss.ts';
import { lossOf } from './executor-failures.ts';
import { executorFailureBudget, type Pool, resizePool } from './executor-pool.ts';
import { recordExecutors } from './executor-record.ts';
import { exposeWebUi, protectDriver } from './extras.ts';
import type { Plan } from './plan.ts';
import { driverOf, endOf, executorIdOf, executorsOf, isRunning, type Trouble } from './pod-state.ts';
import { recordProgress } from './progress.ts';
import { followStart } from './start.ts';
import { failRun } from './transitions.ts';

export function follow(plan: Plan, run: Run): void {
  const driver = driverOf(plan);
  const live = recordExecutors(plan, run);
  if (concludeIfDriverEnded(plan, driver) || !driver || concludeIfDriverLost(plan, driver)) return;
  if (isRunning(driver)) {
    plan.link = { address: joinAddress(driver.status.podIP!, DRIVER_PORT), runId: run.id, briefing: briefing(plan) };
  }

  const failures = plan.status.executorFailures;
  if (failures && failures.count >= executorFailureBudget(plan, run)) {
    const message = `${failures.count} executors failed, the most that spark.executor.maxNumFailures allows.`;
    return failRun(plan, 'ExecutorsFailed', `${message} The last: ${failures.lastMessage}`);
  }
  const pool = resizePool(plan, run, driver, live);
  if (pool.fatal) return failRun(plan, 'FailedCreate', pool.fatal);

  if (driver.spec.nodeName) exposeWebUi(plan, run);
  if (plan.state === 'SUBMITTED') followStart(plan, run, driver, pool);
  else followProgram(plan, pool);
  // A driver that still waits for an executor has nothing to lose, and must not hold up a drain.
  if (plan.state === 'RUNNING') protectDriver(plan, run, driver);
  if (plan.status.submissionID === run.id) recordProgress(plan, plan.observed.link.report?.totals);
}

function followProgram(plan: Plan, { live, target, trouble }: Pool): void {
  const unreachable = showReach(plan);
  const running = live.filter(isRunning).length;
  const isAvailable = running > 0 || target === 0;
  // No executor is made for a driver that is out of reach.
  const reason = trouble?.reason ?? (running >= target ? 'Ready' : (unreachable?.reason ?? 'Starting'));
  plan.enter('RUNNING', (unreachable ?? trouble)?.message);
  const isNews = plan.setCondition('ExecutorsAvailable', isAvailable, reason, trouble?.message);
  if (isNews && trouble) plan.warn(trouble.reason, trouble.message);

  if (!isAvailable && isLateToReplace(plan, live)) {
    const message = `The program has had no executor for ${startDeadlineSeconds(plan)} s. ${trouble?.message ?? ''}`;
    failRun(plan, 'NoExecutors', message.trim());
  }
}

/** Shows in the Running condition whether the operator reaches the driver, and gives the reason if it does not. */
function showReach(plan: Plan): Trouble | undefined {
  const wasUnreachable = plan.condition('Running')?.reason === DRIVER_UNREACHABLE;
  const trouble = whyUnreachable(plan);
  plan.setCondition('Running', true, trouble?.reason ?? 'Running', trouble?.message);
  if (trouble && !wasUnreachable) plan.warn(trouble.reason, trouble.message);
  if (!trouble && wasUnreachable) plan.notify('DriverReachable', 'The operator reaches the driver again.');
  return trouble;
}

/**
 * What to tell the driver. It comes only from the stored status, since the driver must not hear of a start, or of an
 * id, that a lost write could take back.
 */
function briefing(plan: Plan): Briefing {
  const { applicationState, executorState = {} } = plan.recorded;
  const executors = executorsOf(plan).filter(({ metadata }) => metadata.name in executorState);
  return { start: applicationState?.state === 'RUNNING', executors: executors.map((pod) => briefingOn(plan, pod)) };
}

function briefingOn(plan: Plan, pod: Pod): Briefing['executors'][number] {
  const end = endOf(pod);
  const address = isRunning(pod) ? joinAddress(pod.status.podIP!, EXECUTOR_PORT) : '';
  const hasFailed = plan.status.executorState?.[pod.metadata.name] === 'FAILED';
  const lastLines = hasFailed ? end?.message : undefined;
  return { id: String(executorIdOf(pod)), address, loss: end && lossOf(plan, pod, end), lastLines };
}
