import type { KubeObject } from './objects.ts';

export interface Pod extends KubeObject {
  spec: { nodeName?: string; activeDeadlineSeconds?: number; readinessGates?: object[]; containers?: Checks[] };
  status: {
    phase?: string;
    /** Set with `message` when the kubelet evicts or rejects the pod. */
    reason?: string;
    message?: string;
    podIP?: string;
    conditions?: Condition[];
    initContainerStatuses?: ContainerStatus[];
    containerStatuses?: ContainerStatus[];
  };
}

export interface Condition {
  type: string;
  status: string;
  reason?: string;
  message?: string;
  lastTransitionTime?: string;
}

/** A container's hooks and probes. The kubelet kills the container if one of them fails. */
interface Checks {
  lifecycle?: { postStart?: object };
  livenessProbe?: object;
  startupProbe?: object;
}

export interface ContainerStatus {
  name: string;
  state?: {
    waiting?: { reason?: string; message?: string };
    running?: { startedAt?: string };
    terminated?: { exitCode: number; reason?: string; message?: string; finishedAt?: string };
  };
}

const CONDITIONS_READ = ['PodScheduled', 'DisruptionTarget', 'Ready', 'ContainersReady'];

export function conditionOf({ status }: { status: { conditions?: Condition[] } }, type: string): Condition | undefined {
  return status.conditions?.find((condition) => condition.type === type);
}

/** The hooks and probes of the pod's containers. Gives nothing if there are none, as is usual. */
export function checksOf({ spec }: Pick<Pod, 'spec'>): Checks[] | undefined {
  const checked = spec.containers?.filter(
    (found) => found.lifecycle?.postStart ?? found.livenessProbe ?? found.startupProbe,
  );
  if (!checked?.length) return undefined;
  return checked.map(({ lifecycle, livenessProbe, startupProbe }) => ({ lifecycle, livenessProbe, startupProbe }));
}

/** Keeps only the members that the operator reads, which are about a tenth of the pod. */
export function trimPod({ metadata, spec, status = {} }: Pod): Pod {
  const { name, namespace, uid, resourceVersion, creationTimestamp, deletionTimestamp, labels, ownerReferences } =
    metadata;
  const { deletionGracePeriodSeconds } = metadata;
  const { nodeName, activeDeadlineSeconds, readinessGates } = spec;
  const states = (containers?: ContainerStatus[]): ContainerStatus[] | undefined =>
    containers?.map(({ name, state }) => ({ name, state }));
  return {
    metadata: {
      name,
      namespace,
      uid,
      resourceVersion,
      creationTimestamp,
      deletionTimestamp,
      deletionGracePeriodSeconds,
      labels,
      ownerReferences,
    },
    spec: { nodeName, activeDeadlineSeconds, readinessGates, containers: checksOf({ spec }) },
    status: {
      phase: status.phase,
      reason: status.reason,
      message: status.message,
      podIP: status.podIP,
      conditions: status.conditions?.filter(({ type }) => CONDITIONS_READ.includes(type)),
      initContainerStatuses: states(status.initContainerStatuses),
      containerStatuses: states(status.containerStatuses),
    },
  };
}
