// Follows a run in the state SUBMITTED, while its pods start and the driver holds its program back.
import type { Role } from '../../../crds/names.ts';
import { secondsAfter } from '../../kube/objects.ts';
import type { Pod } from '../../kube/pods.ts';
import type { Run } from '../run/run.ts';
import { templateOf } from '../run/template.ts';
import { isLateToStart, START_DEADLINE_EXCEEDED, startDeadlineSeconds } from './deadlines.ts';
import { DRIVER_UNREACHABLE, whyStranded } from './driver-loss.ts';
import type { Pool } from './executor-pool.ts';
import type { Plan } from './plan.ts';
import { isBeingSetUp, isRunning, runningSince, type Trouble, troubleOf } from './pod-state.ts';
import { failRun, queueAgain } from './transitions.ts';

/** Reasons of the Scheduled condition. The queue reads them. */
export const SHORTAGES = {
  driver: 'NoRoomForDriver',
  nodes: 'NoRoomForExecutor',
  quota: 'NoQuotaForExecutor',
} as const;

const DEFAULT_EXECUTOR_DEADLINE_SECONDS = 120;
/** The program waits this long for its other executors, so that the first stage is not left to one of them. */
const WAIT_FOR_OTHER_EXECUTORS_MS = 3000;
/** A failure to reach a new driver is not reported for this long, because its program takes a moment to listen. */
const PATIENCE_WITH_DIALLING_MS = 15_000;

export function followStart(plan: Plan, run: Run, driver: Pod, pool: Pool): void {
  const driverTrouble = troubleOf(driver, plan.observed.warnings);
  const isPlaced = Boolean(driver.spec.nodeName && (pool.target === 0 || pool.live.some((pod) => pod.spec.nodeName)));
  if (isPlaced) plan.setCondition('Scheduled', true, 'Scheduled');
  else
    showUnplaced(
      plan,
      run,
      driver.spec.nodeName ? 'executor' : 'driver',
      whyUnplaced(driver, driverTrouble, pool.trouble),
    );

  if (plan.observed.link.report && hasEnoughExecutors(plan, pool)) {
    plan.enter('RUNNING');
    plan.setCondition('Running', true, 'Running');
    plan.notify('SparkDriverRunning', `The program is starting in ${driver.metadata.name}.`);
    return;
  }
  const trouble = whyStranded(plan, driver) ?? driverTrouble ?? pool.trouble ?? diallingTrouble(plan, driver);
  plan.enter('SUBMITTED', trouble?.message);
  const isNews = plan.setCondition('Running', false, trouble?.reason ?? 'Starting', trouble?.message);
  if (isNews && trouble) plan.warn(trouble.reason, trouble.message);

  if (isLateToStart(plan, driver, pool.live)) return failAtDeadline(plan, trouble);
  if (!isPlaced && trouble?.lacks) makeWay(plan, driver, trouble.lacks, trouble.message);
}

function failAtDeadline(plan: Plan, trouble: Trouble | undefined): void {
  const cause = trouble?.message ?? plan.condition('Scheduled')?.message ?? '';
  const message = `The program did not start within ${startDeadlineSeconds(plan)} s. ${cause}`;
  failRun(plan, START_DEADLINE_EXCEEDED, message.trim());
}

/**
 * Shows that the role's pod has no node yet. While no scheduler has said why, it names the scheduler that the spec asks
 * for, because Kubernetes reports nothing when that one is not installed.
 */
export function showUnplaced(plan: Plan, run: Run, role: Role, reason = 'Pending'): void {
  const fields = run.application.spec[role] ?? {};
  const scheduler = fields.schedulerName ?? templateOf(role, fields).spec.schedulerName;
  const isAwaited = reason === 'Pending' && scheduler !== undefined;
  const message = isAwaited ? `The scheduler ${scheduler} has not taken up the ${role}'s pod.` : undefined;
  plan.setCondition('Scheduled', false, reason, message);
}

function whyUnplaced(driver: Pod, driverTrouble?: Trouble, executorTrouble?: Trouble): string | undefined {
  if (!driver.spec.nodeName) return driverTrouble?.lacks ? SHORTAGES.driver : driverTrouble?.reason;
  return executorTrouble?.lacks ? SHORTAGES[executorTrouble.lacks] : executorTrouble?.reason;
}

function hasEnoughExecutors(plan: Plan, { live, target, trouble }: Pool): boolean {
  const startTimes = live.filter(isRunning).map((pod) => runningSince(pod)!);
  if (startTimes.length === 0) return target === 0;
  if (trouble || !live.some(isBeingSetUp)) return true;
  return plan.waitUntil(Math.min(...startTimes) + WAIT_FOR_OTHER_EXECUTORS_MS);
}

function diallingTrouble(plan: Plan, driver: Pod): Trouble | undefined {
  const since = runningSince(driver);
  const { error } = plan.observed.link;
  if (since === undefined || !error || !plan.waitUntil(since + PATIENCE_WITH_DIALLING_MS)) return undefined;
  const advice = 'Check that the image is based on the Hibana runtime, and that network policies let the operator in';
  return { reason: DRIVER_UNREACHABLE, message: `The operator cannot reach the driver. ${advice}: ${error}` };
}

/**
 * Gives up the driver's pod when the queue says so, or when no executor has fitted in time. Drivers could otherwise
 * take all the room.
 */
function makeWay(plan: Plan, driver: Pod, lacks: 'quota' | 'nodes', cause: string): void {
  const { turn, application, defaults } = plan.observed;
  if (turn.kind === 'stepAside' && plan.waitUntil(turn.at)) {
    return queueAgain(plan, lacks, `Gave up its driver to make room for an earlier application. ${cause}`);
  }
  if (defaults.stepAside === false && application.spec.executorDeadlineSeconds === undefined) return;
  const seconds = application.spec.executorDeadlineSeconds ?? DEFAULT_EXECUTOR_DEADLINE_SECONDS;
  if (driver.spec.nodeName && plan.waitUntil(secondsAfter(plan.status.lastSubmissionAttemptTime!, seconds))) {
    queueAgain(plan, lacks, `Gave up its driver after ${seconds} s without an executor. ${cause}`);
    plan.status.queueTime = plan.timestamp;
  }
}
