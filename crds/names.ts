// The names that users' tools rely on. Pod, container and `spark-` label names are those of kubeflow's operator.

export const GROUP = 'hibana.dev';
export const VERSION = 'v1';
export const API_VERSION = `${GROUP}/${VERSION}`;

export type Role = 'driver' | 'executor';

export const CONTAINERS = { driver: 'spark-kubernetes-driver', executor: 'spark-kubernetes-executor' } as const;

export const LABELS = {
  managedBy: 'app.kubernetes.io/managed-by',
  application: `${GROUP}/app-name`,
  submission: `${GROUP}/submission-id`,
  schedule: `${GROUP}/scheduled-app-name`,
  scratchSlot: `${GROUP}/scratch-slot`,
  inheritsScratch: `${GROUP}/inherits-scratch`,
  kubeflowApplication: 'sparkoperator.k8s.io/app-name',
  role: 'spark-role',
  applicationId: 'spark-app-selector',
  executorId: 'spark-exec-id',
} as const;

/** The value of the `managedBy` label on everything that the operator makes. */
export const MANAGER = 'hibana-operator';

/** The size limit of an inline program, which is the most that a ConfigMap holds. */
export const MAX_SOURCE_BYTES = 2 ** 20;

/** Keeps the status, which names every live executor, far below the size of object that Kubernetes stores. */
export const MAX_EXECUTORS = 5000;

export function driverPodName(application: string): string {
  return `${application}-driver`;
}
