// Reads the state of a pod from its main container, because the pod's phase lags behind and waits for sidecars.
import { CONTAINERS, driverPodName, LABELS, type Role } from '../../../crds/names.ts';
import { conditionOf, type ContainerStatus, type Pod } from '../../kube/pods.ts';
import { belongsToRun } from '../run/run.ts';
import type { Observation, ApiRefusal } from './observation.ts';
import type { Plan } from './plan.ts';

export interface PodEnd {
  /** Absent if the main container never ran. */
  exitCode?: number;
  /** Such as `OOMKilled`. */
  reason?: string;
  /** The container's termination message. */
  message?: string;
  /** What Kubernetes did to the pod, or what failed before the main container. */
  outsideCause?: string;
  /** True if the pod's node shut down or restarted, or the pod was preempted or drained. */
  isNodesDoing?: boolean;
  finishedAt?: string;
}

/** What keeps a pod from running, in Kubernetes' words. */
export interface Trouble {
  reason: string;
  message: string;
  /** Set when the pod would run if others made way. */
  lacks?: 'quota' | 'nodes';
}

const ORDINARY_WAITS = ['ContainerCreating', 'PodInitializing'];
/** The reasons that the kubelet and the node controller give a pod whose node goes down or has other plans. */
const NODE_REASONS = ['Terminated', 'NodeShutdown', 'Shutdown', 'NodeLost', 'Preempting'];
/** The reasons of a container that the kubelet no longer found when its node came back. */
const VANISHED = ['Unknown', 'ContainerStatusUnknown'];
/** What V8 prints as it gives up. The log's end may hold only the stack that follows the first line. */
const HEAP_WORDS = /JavaScript heap out of memory|OOMErrorHandler|FatalProcessOutOfMemory|internal::Heap(Allocator)?::/;
/** Process 1 ignores its own SIGABRT (134), so an abort there ends in SIGSEGV (139) or SIGTRAP (133). */
const ABORT_CODES = [133, 134, 139];

/** Matches the reason and message of an event in which the kubelet says why it killed a container. */
export const KILLING_EVENT = /^FailedPostStartHook: |^Killing: .*failed (liveness|startup) probe/;

export function driverOf({ observed, status }: Plan): Pod | undefined {
  const name = driverPodName(observed.application.metadata.name);
  return observed.pods.find((pod) => pod.metadata.name === name && belongsToRun(pod, status.submissionID));
}

/** The run's executor pods, oldest first. */
export function executorsOf({ observed, status }: Plan): Pod[] {
  return observed.pods
    .filter((pod) => roleOf(pod) === 'executor' && belongsToRun(pod, status.submissionID))
    .sort((a, b) => executorIdOf(a) - executorIdOf(b));
}

export function executorIdOf(pod: Pod): number {
  return Number(pod.metadata.labels?.[LABELS.executorId]);
}

function roleOf(pod: Pod): Role {
  return executorIdOf(pod) > 0 ? 'executor' : 'driver';
}

function mainContainer(pod: Pod): ContainerStatus | undefined {
  return pod.status.containerStatuses?.find(({ name }) => name === CONTAINERS[roleOf(pod)]);
}

/** When the main container started, if it is running and can be dialled. */
export function runningSince(pod: Pod): number | undefined {
  const running = mainContainer(pod)?.state?.running;
  return running && pod.status.podIP ? Date.parse(running.startedAt ?? pod.metadata.creationTimestamp) : undefined;
}

export function isRunning(pod: Pod): boolean {
  return runningSince(pod) !== undefined;
}

export function endOf(pod: Pod): PodEnd | undefined {
  const terminated = mainContainer(pod)?.state?.terminated;
  if (terminated) {
    const hasVanished = VANISHED.includes(terminated.reason ?? '');
    const outsideCause = removalOf(pod) ?? (hasVanished ? `Its node ${pod.spec.nodeName} restarted.` : undefined);
    return { ...terminated, outsideCause, isNodesDoing: wasDisrupted(pod) || (hasVanished && !pod.status.reason) };
  }
  if (pod.status.phase !== 'Failed' && pod.status.phase !== 'Succeeded') return undefined;
  const outsideCause = removalOf(pod) ?? failedInitContainer(pod) ?? 'The pod ended before its container started.';
  return { outsideCause, isNodesDoing: wasDisrupted(pod) };
}

/**
 * Whether the pod ended through no fault of its own, as when its node shut down. An eviction by the kubelet does not
 * count, since the pod's own use of memory or disk may have caused it.
 */
export function wasDisrupted(pod: Pod): boolean {
  const { reason = '' } = pod.status;
  return (
    NODE_REASONS.includes(reason) || (reason !== 'Evicted' && conditionOf(pod, 'DisruptionTarget')?.status === 'True')
  );
}

export function ranOutOfHeap({ exitCode = 0, message = '' }: PodEnd): boolean {
  return ABORT_CODES.includes(exitCode) && HEAP_WORDS.test(message);
}

/** The kubelet's words, if it killed the pod's container for a failed hook or probe. */
export function killedByKubelet({ metadata }: Pod, warnings: Observation['warnings']): string | undefined {
  const event = warnings[metadata.uid];
  return event && KILLING_EVENT.test(event) ? event : undefined;
}

/** True while an ordinary container other than the main one runs. Only an injector adds those. */
export function hasInjectedContainerRunning(pod: Pod): boolean {
  return pod.status.containerStatuses?.some((found) => found !== mainContainer(pod) && found.state?.running) ?? false;
}

/** When the pod got its node, if it has one. */
export function placedAt(pod: Pod): number | undefined {
  if (!pod.spec.nodeName) return undefined;
  return Date.parse(conditionOf(pod, 'PodScheduled')?.lastTransitionTime ?? pod.metadata.creationTimestamp);
}

export function removalOf({ metadata, status }: Pod): string | undefined {
  if (status.phase === 'Failed' && status.reason) return `${status.reason}: ${status.message}`;
  const disruption = status.conditions?.find(({ type, status }) => type === 'DisruptionTarget' && status === 'True');
  if (disruption) return `${disruption.reason}: ${disruption.message}`;
  return metadata.deletionTimestamp && 'The pod was deleted.';
}

function failedInitContainer({ status }: Pod): string | undefined {
  const failed = status.initContainerStatuses?.find(({ state }) => state?.terminated?.exitCode);
  const end = failed?.state?.terminated;
  return end && `The init container ${failed.name} exited with code ${end.exitCode}. ${end.message ?? ''}`.trim();
}

/** True for a pod that has a node, and has yet to start its containers. */
export function isBeingSetUp(pod: Pod): boolean {
  return pod.spec.nodeName !== undefined && pod.status.phase === 'Pending' && !pod.metadata.deletionTimestamp;
}

export function troubleOf(pod: Pod, warnings: Observation['warnings']): Trouble | undefined {
  const { name, uid } = pod.metadata;
  const { conditions, initContainerStatuses = [], containerStatuses = [] } = pod.status;
  const unscheduled = conditions?.find(({ type, status }) => type === 'PodScheduled' && status === 'False');
  if (unscheduled) {
    const { reason = 'Unschedulable', message = reason } = unscheduled;
    const lacks = /Insufficient|Too many pods/.test(message) ? 'nodes' : undefined;
    return { reason, message: `Pod ${name}: ${reason}: ${message}`, lacks };
  }
  for (const { state } of [...initContainerStatuses, ...containerStatuses]) {
    const { reason, message = '' } = state?.waiting ?? {};
    if (reason && !ORDINARY_WAITS.includes(reason)) return { reason, message: `Pod ${name}: ${reason}: ${message}` };
  }
  if (!isBeingSetUp(pod) || !Object.hasOwn(warnings, uid)) return undefined;
  return { reason: 'ContainerCreating', message: `Pod ${name}: ${warnings[uid]}` };
}

export function troubleOfRefusal({ kind, message }: ApiRefusal): Trouble {
  return kind === 'quota' ? { reason: 'QuotaExceeded', message, lacks: 'quota' } : { reason: 'FailedCreate', message };
}
