// Reading a pod. Its main container is what counts: the pod's phase follows later, and waits for sidecars.
import { CONTAINERS, driverPodName, LABELS, type Role } from '../../../crds/names.ts';
import type { ContainerStatus, Pod } from '../../kube/pods.ts';
import { belongsToRun } from '../run.ts';
import type { Observation, Refusal } from './observation.ts';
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

export function driverOf({ observed, status }: Plan): Pod | undefined {
  const name = driverPodName(observed.application.metadata.name);
  return observed.pods.find((pod) => pod.metadata.name === name && belongsToRun(pod, status.submissionID));
}

/** Oldest first. */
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
  if (terminated) return { ...terminated, outsideCause: removalOf(pod) };
  if (pod.status.phase !== 'Failed' && pod.status.phase !== 'Succeeded') return undefined;
  return { outsideCause: removalOf(pod) ?? failedInitContainer(pod) ?? 'The pod ended before its container started.' };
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

export function troubleOfRefusal({ kind, message }: Refusal): Trouble {
  return kind === 'quota' ? { reason: 'QuotaExceeded', message, lacks: 'quota' } : { reason: 'FailedCreate', message };
}
