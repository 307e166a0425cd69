// Which ends of executors spend the run's failure budget. One that went down with its node does not.
import { describeExit, MEMORY_REMEDY } from '../../../runtime/protocol/exit-causes.ts';
import type { ExecutorLoss } from '../../../runtime/protocol/messages.ts';
import { secondsAfter } from '../../kube/objects.ts';
import type { Pod } from '../../kube/pods.ts';
import type { Run } from '../run/run.ts';
import { forgetSilentNode, noteSilentNode } from './lost-nodes.ts';
import { clipped, type Plan } from './plan.ts';
import { endOf, executorsOf, killedByKubelet, type PodEnd, ranOutOfHeap } from './pod-state.ts';
import { retireSlot } from './scratch-slots.ts';

/** A kubelet that is alive ends a pod within this of being told to. */
const WAIT_FOR_KUBELET_SECONDS = 15;

export function lossOf(plan: Plan, pod: Pod, end: PodEnd): ExecutorLoss {
  const { exitCode, reason, outsideCause } = end;
  if (reason === 'OOMKilled') return describeExit({ code: exitCode, reason });
  const cause = outsideCause ?? killedByKubelet(pod, plan.observed.warnings);
  if (cause) return { message: cause, causedByApplication: false };
  if (!ranOutOfHeap(end)) return describeExit({ code: exitCode, reason });
  const message = `The executor aborted (exit ${exitCode}) from heap exhaustion: out of memory. ${MEMORY_REMEDY}`;
  return { message, causedByApplication: true, outOfMemory: true };
}

export function spendBudget(plan: Plan, { settings }: Run, cause: string): void {
  const earlier = plan.status.executorFailures;
  const isRecent = earlier && plan.observed.now - Date.parse(earlier.lastTime) < settings.executorFailureMemoryMs;
  const count = (isRecent ? earlier.count : 0) + 1;
  plan.status.executorFailures = { count, lastTime: plan.timestamp, lastMessage: clipped(cause) };
}

/** Notes an executor that the driver lost while its pod looked well. Either it froze or its node died. */
export function awaitVerdict(plan: Plan, { metadata, spec }: Pod, cause: string): void {
  const silent = { node: spec.nodeName ?? '', time: plan.timestamp, message: clipped(cause) };
  plan.status.silentExecutors = { ...plan.status.silentExecutors, [metadata.name]: silent };
  noteSilentNode(plan, spec.nodeName);
}

/**
 * Decides whether each silent executor counts as a failure. If the kubelet ends its pod when told to, the node is
 * healthy and the executor was at fault.
 */
export function reachVerdicts(plan: Plan, run: Run): void {
  for (const [name, { node, time, message }] of Object.entries(plan.recorded.silentExecutors ?? {})) {
    const pod = executorsOf(plan).find(({ metadata }) => metadata.name === name);
    const end = pod && endOf(pod);
    if (plan.observed.nodes.lost.has(node) || plan.waitUntil(secondsAfter(time, WAIT_FOR_KUBELET_SECONDS))) {
      if (pod && !end) retireSlot(plan, run, pod);
    } else if (!pod || end) {
      if (!end?.isNodesDoing) spendBudget(plan, run, message);
      forgetSilentNode(plan, node);
    } else {
      continue;
    }
    delete plan.status.silentExecutors![name];
  }
}
