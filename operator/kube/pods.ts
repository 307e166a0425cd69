import type { KubeObject } from './objects.ts';

export interface Pod extends KubeObject {
  spec: { nodeName?: string; activeDeadlineSeconds?: number };
  status: {
    phase?: string;
    /** Set with `message` when the kubelet evicts or rejects the pod. */
    reason?: string;
    message?: string;
    podIP?: string;
    conditions?: { type: string; status: string; reason?: string; message?: string }[];
    initContainerStatuses?: ContainerStatus[];
    containerStatuses?: ContainerStatus[];
  };
}

export interface ContainerStatus {
  name: string;
  state?: {
    waiting?: { reason?: string; message?: string };
    running?: { startedAt?: string };
    terminated?: { exitCode: number; reason?: string; message?: string; finishedAt?: string };
  };
}

/** A tenth of the pod as the server sends it. */
export function trimPod({ metadata, spec, status = {} }: Pod): Pod {
  const { name, namespace, uid, resourceVersion, creationTimestamp, deletionTimestamp, labels, ownerReferences } =
    metadata;
  const states = (containers?: ContainerStatus[]): ContainerStatus[] | undefined =>
    containers?.map(({ name, state }) => ({ name, state }));
  return {
    metadata: { name, namespace, uid, resourceVersion, creationTimestamp, deletionTimestamp, labels, ownerReferences },
    spec: { nodeName: spec.nodeName, activeDeadlineSeconds: spec.activeDeadlineSeconds },
    status: {
      phase: status.phase,
      reason: status.reason,
      message: status.message,
      podIP: status.podIP,
      conditions: status.conditions?.filter(({ type }) => type === 'PodScheduled' || type === 'DisruptionTarget'),
      initContainerStatuses: states(status.initContainerStatuses),
      containerStatuses: states(status.containerStatuses),
    },
  };
}
