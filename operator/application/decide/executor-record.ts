// Keeps `status.executorState` in step with the pods. Once an executor's end is recorded, it is never judged again.
import type { ExecutorPodState } from '../../../crds/application-status.ts';
import type { Pod } from '../../kube/pods.ts';
import type { Run } from '../run/run.ts';
import { removeExecutor } from './clean-up.ts';
import { awaitVerdict, lossOf, reachVerdicts, spendBudget } from './executor-failures.ts';
import { nodeLostAt, noteSilentNode } from './lost-nodes.ts';
import type { Plan } from './plan.ts';
import { endOf, executorIdOf, executorsOf, isRunning, placedAt, type PodEnd, removalOf } from './pod-state.ts';
import { recordSlots, retireSlot, whyClaimIsOutOfReach } from './scratch-slots.ts';

const ENDED_EXECUTORS_KEPT = 20;
/** How long to wait for the kubelet to say why an executor ended. The driver learns of a crash sooner. */
const WAIT_FOR_CAUSE_MS = 5000;
/** An executor may notice that its driver has been cut off this long before the operator does. */
const WAIT_FOR_DRIVER_MS = 20_000;
/** A kubelet that is alive reports on a new pod within this. */
const WAIT_FOR_KUBELET_MS = 20_000;
/** A released executor exits by itself within this, once it has handed over its data. */
const WAIT_FOR_EXIT_MS = 10_000;

function hasEnded(state: ExecutorPodState | undefined): boolean {
  return state === 'COMPLETED' || state === 'FAILED';
}

/** Gives the executors that are running or on their way, oldest first. */
export function recordExecutors(plan: Plan, run: Run): Pod[] {
  const { status, recorded } = plan;
  const pods = executorsOf(plan);
  const names = new Set(pods.map(({ metadata }) => metadata.name));
  for (const [name, state] of Object.entries(recorded.executorState ?? {})) {
    if (!hasEnded(state) && !names.has(name)) recordEnd(plan, name, 'FAILED', 'The pod was deleted.');
  }

  recordSlots(plan, run);
  reachVerdicts(plan, run);

  const live: Pod[] = [];
  for (const pod of pods) {
    const state = recorded.executorState?.[pod.metadata.name];
    const isForgotten = state === undefined && executorIdOf(pod) <= (recorded.lastExecutorId ?? 0);
    status.lastExecutorId = Math.max(status.lastExecutorId ?? 0, executorIdOf(pod));
    if (isForgotten || hasEnded(state)) removeEnded(plan, pod, state);
    else if (judge(plan, run, pod)) live.push(pod);
  }
  status.executors = live.filter(isRunning).length;
  forgetOldest(plan);
  return live;
}

/** Records the pod's state, and gives true if it needs no replacement. */
function judge(plan: Plan, run: Run, pod: Pod): boolean {
  const { name, deletionTimestamp } = pod.metadata;
  const id = String(executorIdOf(pod));
  const { report, goneAt } = plan.observed.link;
  const end = endOf(pod);
  const driversWords = report?.lost.find((executor) => executor.id === id)?.message;

  if (report?.released.includes(id)) {
    recordEnd(plan, name, 'COMPLETED', 'The driver released it.');
  } else if (deletionTimestamp) {
    recordEnd(plan, name, 'COMPLETED', removalOf(pod)!);
  } else if (end) {
    return !judgeEnd(plan, run, pod, { ...end, driversWords });
  } else if (driversWords !== undefined && plan.waitUntil((goneAt?.[id] ?? 0) + WAIT_FOR_CAUSE_MS)) {
    recordEnd(plan, name, 'FAILED', driversWords);
    awaitVerdict(plan, pod, driversWords);
    if (nodeLostAt(plan, pod) !== undefined) retireSlot(plan, run, pod);
  } else if (isRunning(pod) || !giveUpIfStuck(plan, run, pod)) {
    const state = isRunning(pod) ? 'RUNNING' : 'PENDING';
    if (setState(plan, name, state) && state === 'RUNNING')
      plan.notify('SparkExecutorRunning', `Executor ${name} is running.`);
    return driversWords === undefined;
  }
  return false;
}

/** Records the end of an executor that nobody asked to leave. Gives false if it is too early to say why it did. */
function judgeEnd(plan: Plan, run: Run, pod: Pod, end: PodEnd & { driversWords?: string }): boolean {
  const { name } = pod.metadata;
  let cause = lossOf(plan, pod, end).message;
  if (end.exitCode === 0 && !end.outsideCause && plan.state === 'RUNNING') {
    if (!plan.observed.link.report) {
      recordEnd(plan, name, 'COMPLETED', 'It exited while the operator had no word from its driver.');
      return true;
    }
    const finishedAt = Date.parse(end.finishedAt ?? '') || 0;
    if (end.driversWords === undefined && !plan.waitUntil(finishedAt + WAIT_FOR_DRIVER_MS)) {
      setState(plan, name, plan.recorded.executorState?.[name] ?? 'PENDING');
      return false;
    }
    cause = `It left without being asked. ${end.driversWords ?? cause}`;
  }
  if (end.message) cause += `\n${end.message.trim().slice(-500)}`;
  recordEnd(plan, name, 'FAILED', cause);
  if (!end.isNodesDoing) spendBudget(plan, run, cause);
  return true;
}

/** Gives up an executor that will never start where it is. That is no fault of the application's. */
function giveUpIfStuck(plan: Plan, run: Run, pod: Pod): boolean {
  const claimTrouble = whyClaimIsOutOfReach(plan, pod);
  const isUnattended = nodeLostAt(plan, pod) !== undefined || !pod.status.containerStatuses;
  const since = placedAt(pod);
  if (claimTrouble) {
    recordEnd(
      plan,
      pod.metadata.name,
      'COMPLETED',
      `It cannot use the claim of the executor that it replaces. ${claimTrouble}`,
    );
  } else if (isUnattended && since !== undefined && plan.waitUntil(since + WAIT_FOR_KUBELET_MS)) {
    recordEnd(plan, pod.metadata.name, 'FAILED', `Its node ${pod.spec.nodeName} is silent, and has not started it.`);
    noteSilentNode(plan, pod.spec.nodeName);
  } else {
    return false;
  }
  retireSlot(plan, run, pod);
  return true;
}

export function recordEnd(plan: Plan, name: string, state: 'COMPLETED' | 'FAILED', cause: string): void {
  setState(plan, name, state);
  if (state === 'FAILED') plan.warn('SparkExecutorFailed', `Executor ${name} failed. ${cause}`);
  else plan.notify('SparkExecutorCompleted', `Executor ${name} is done. ${cause}`);
}

function setState({ status }: Plan, name: string, state: ExecutorPodState): boolean {
  status.executorState ??= {};
  const isNews = status.executorState[name] !== state;
  status.executorState[name] = state;
  return isNews;
}

function removeEnded(plan: Plan, pod: Pod, state: ExecutorPodState | undefined): void {
  const { report } = plan.observed.link;
  const end = endOf(pod);
  // The pod holds the executor's last lines, and stays until the driver is connected to hear them.
  if (state === 'FAILED' && end?.message && !report) return;
  removeExecutor(plan, pod, {
    exitsBy: state === 'FAILED' ? 0 : ownExitDueAt(plan, pod),
    // An executor that has failed and still runs is frozen, and would use up its whole grace period.
    graceSeconds: state === 'FAILED' ? 1 : undefined,
  });
}

/** By when the executor should have exited by itself. Stopping it sooner would leave its pod marked Failed. */
function ownExitDueAt({ observed }: Plan, pod: Pod): number {
  const { report, goneAt, downSince } = observed.link;
  const id = String(executorIdOf(pod));
  // A driver releases its executors just before it exits, and its report goes with its connection.
  if (!report) return (downSince ?? observed.watchedSince) + WAIT_FOR_EXIT_MS;
  return report.released.includes(id) ? (goneAt?.[id] ?? 0) + WAIT_FOR_EXIT_MS : 0;
}

function forgetOldest({ status, recorded }: Plan): void {
  const idIn = (name: string): number => Number(name.slice(name.lastIndexOf('-') + 1));
  const ended = Object.keys(status.executorState ?? {}).filter((name) => hasEnded(recorded.executorState?.[name]));
  for (const name of ended.sort((a, b) => idIn(b) - idIn(a)).slice(ENDED_EXECUTORS_KEPT)) {
    delete status.executorState![name];
  }
}
