import { CONTAINERS, driverPodName, LABELS, type Role } from '../../../crds/names.ts';
import { DRIVER_PORT, EXECUTOR_PORT } from '../../../runtime/pod/environment.ts';
import type { Manifest } from '../../kube/objects.ts';
import { applicationId, executorPodName, type Run, runMetadata } from '../run/run.ts';
import { environmentOf, graceSeconds, INLINE_PROGRAM, literal, metricsPort, type PodOfRun } from './environment.ts';
import { placementOf } from './placement.ts';
import { volumesOf } from './pod-volumes.ts';
import type { Mount } from '../run/storage.ts';
import { type Container, given, joinBy, type PodSpec, templateOf } from '../run/template.ts';

/** The group of the runtime image's user. */
const RUNTIME_GROUP = 185;

const METRICS_PORT_NAME = 'metrics';

/** Kueue's labels are not copied from an application to its pods, or Kueue would admit each pod a second time. */
const UNCOPIED_LABELS = /^kueue\.x-k8s\.io\//;

/** These are valid only in a container's security context. Kubeflow's operator drops them from a pod's in silence. */
const CONTAINER_ONLY = [
  'allowPrivilegeEscalation',
  'capabilities',
  'privileged',
  'procMount',
  'readOnlyRootFilesystem',
];

type Particulars = Omit<PodOfRun, 'run' | 'role' | 'fields' | 'template'>;

export function driverPod(run: Run, avoidedNodes: string[]): Manifest {
  return podManifest(driverPodName(run.application.metadata.name), podOfRun(run, 'driver', { slot: 0, avoidedNodes }));
}

export function executorPod(run: Run, particulars: Particulars & { executorId: number }): Manifest {
  const name = executorPodName(run.application, run.id, particulars.executorId);
  return podManifest(name, podOfRun(run, 'executor', particulars));
}

function podOfRun(run: Run, role: Role, particulars: Particulars): PodOfRun {
  const fields = run.application.spec[role] ?? {};
  return { run, role, fields, template: templateOf(role, fields), ...particulars };
}

function podManifest(name: string, pod: PodOfRun): Manifest {
  const annotations = {
    ...scrapeAnnotations(pod),
    ...pod.run.defaults.pods?.annotations,
    ...pod.template.annotations,
    ...withIds(pod.fields.annotations, pod),
  };
  const metadata = { ...runMetadata(pod.run, name, labelsOf(pod)), annotations };
  return { apiVersion: 'v1', kind: 'Pod', metadata, spec: podSpec(pod) };
}

function labelsOf(pod: PodOfRun): Record<string, string> {
  const { run, role, fields, template, executorId, slot, inheritsScratch } = pod;
  const { metadata, spec } = run.application;
  const inherited = Object.entries(metadata.labels ?? {}).filter(([label]) => !UNCOPIED_LABELS.test(label));
  return {
    ...run.defaults.pods?.labels,
    ...Object.fromEntries(inherited),
    ...template.labels,
    ...spec.labels,
    ...withIds(fields.labels, pod),
    [LABELS.kubeflowApplication]: metadata.name,
    [LABELS.applicationId]: applicationId(run.id),
    [LABELS.role]: role,
    ...(role === 'executor' && { [LABELS.executorId]: String(executorId), [LABELS.scratchSlot]: String(slot) }),
    ...(inheritsScratch && { [LABELS.inheritsScratch]: 'true' }),
  };
}

/** Fills in the two placeholders that Spark allows in the values of labels and annotations. */
function withIds(values: Record<string, string> | undefined, { run, executorId }: PodOfRun): Record<string, string> {
  const fill = (value: string): string =>
    value.replaceAll('{{APP_ID}}', applicationId(run.id)).replaceAll('{{EXECUTOR_ID}}', String(executorId ?? ''));
  return Object.fromEntries(Object.entries(values ?? {}).map(([name, value]) => [name, fill(value)]));
}

function scrapeAnnotations(pod: PodOfRun): Record<string, string> {
  const { monitoring } = pod.run.application.spec;
  const isExposed = pod.role === 'driver' ? monitoring?.exposeDriverMetrics : monitoring?.exposeExecutorMetrics;
  if (isExposed === false) return {};
  const port = String(metricsPort(pod));
  return { 'prometheus.io/scrape': 'true', 'prometheus.io/port': port, 'prometheus.io/path': '/metrics' };
}

function podSpec(pod: PodOfRun): PodSpec {
  const { run, role, fields, template } = pod;
  const { spec } = run.application;
  const { image, storage } = run.settings[role];
  const { volumes, mounts } = volumesOf(pod);
  const { hostNetwork, dnsConfig, hostAliases, shareProcessNamespace } = fields;
  const pullSecrets = (spec.imagePullSecrets ?? run.defaults.imagePullSecrets).map((name) => ({ name }));
  // Sidecars become restartable init containers, which Kubernetes stops when the main container ends.
  const sidecars = [...template.others, ...(fields.sidecars ?? [])].map((sidecar) => ({
    ...sidecar,
    restartPolicy: 'Always',
  }));
  // With this policy the status can quote the log of a failed init container, whose pod may be deleted.
  const initContainers = [...(template.spec.initContainers ?? []), ...(fields.initContainers ?? [])].map(
    (container) => ({
      terminationMessagePolicy: 'FallbackToLogsOnError',
      ...container,
    }),
  );
  const companions: Container[] = [...initContainers, ...sidecars];
  return {
    automountServiceAccountToken: false,
    // Each Service would add variables, until a namespace has too many for a process to start.
    enableServiceLinks: false,
    // Kubernetes' default would give such a pod the node's DNS, which knows no Services.
    ...(usesHostNetwork(pod) && !run.defaults.isFromFirstRelease && { dnsPolicy: 'ClusterFirstWithHostNet' }),
    ...template.spec,
    ...placementOf(pod),
    ...given({ hostNetwork, dnsConfig, hostAliases, shareProcessNamespace }),
    ...given({ serviceAccountName: fields.serviceAccount }),
    restartPolicy: 'Never',
    terminationGracePeriodSeconds: graceSeconds(pod),
    imagePullSecrets: joinBy('name', template.spec.imagePullSecrets, pullSecrets),
    securityContext: {
      seccompProfile: { type: 'RuntimeDefault' },
      // A new claim belongs to root, so the pod needs a group that may write there.
      ...(storage.onDemand.length > 0 && { fsGroup: RUNTIME_GROUP, fsGroupChangePolicy: 'OnRootMismatch' }),
      ...podSecurityOf(pod),
    },
    volumes,
    // Another image may need root, so only containers of the job's own image are restricted by default.
    initContainers: companions.map((container) =>
      (container.image ?? image) === image ? restricted({ ...container, image }, pod) : container,
    ),
    containers: [restricted(mainContainer(pod, mounts), pod)],
  };
}

function mainContainer(pod: PodOfRun, volumeMounts: Mount[]): Container {
  const { run, role, fields, template } = pod;
  const { spec } = run.application;
  const { main } = template;
  const program = spec.mainApplicationFile ?? INLINE_PROGRAM;
  return {
    ...main,
    ...given({ imagePullPolicy: spec.imagePullPolicy ?? main.imagePullPolicy ?? run.defaults.imagePullPolicy }),
    ...given({ lifecycle: fields.lifecycle }),
    name: CONTAINERS[role],
    image: run.settings[role].image,
    args: role === 'driver' ? ['driver', program, '--', ...(spec.arguments ?? [])].map(literal) : ['executor'],
    env: environmentOf(pod),
    envFrom: [...(main.envFrom ?? []), ...(fields.envFrom ?? [])],
    ports: portsOf(pod),
    resources: resourcesOf(pod),
    volumeMounts,
    securityContext: { ...main.securityContext, ...fields.securityContext },
    terminationMessagePolicy: 'FallbackToLogsOnError',
  };
}

function portsOf(pod: PodOfRun): object[] {
  const { run, role, fields, template } = pod;
  const users: { name?: unknown }[] = [...(template.main.ports ?? []), ...(fields.ports ?? [])];
  const names = [
    role === 'driver' ? 'spark-ui' : (run.application.spec.monitoring?.prometheus?.portName ?? METRICS_PORT_NAME),
  ];
  // The chart's network policy admits scrapes by this name. On the node's network, a port can be declared only once.
  const isNameFree = ![...names, ...users.map(({ name }) => name)].includes(METRICS_PORT_NAME);
  if (role === 'executor' && isNameFree && !usesHostNetwork(pod)) names.push(METRICS_PORT_NAME);
  return [
    { name: 'hibana-rpc', containerPort: role === 'driver' ? DRIVER_PORT : EXECUTOR_PORT },
    ...names.map((name) => ({ name, containerPort: metricsPort(pod) })),
    ...users,
  ];
}

function usesHostNetwork({ fields, template }: PodOfRun): boolean {
  return (fields.hostNetwork ?? template.spec.hostNetwork) === true;
}

function podSecurityOf({ fields, template }: PodOfRun): Record<string, unknown> {
  const members = Object.entries({ ...template.spec.securityContext, ...fields.podSecurityContext });
  return Object.fromEntries(members.filter(([name]) => !CONTAINER_ONLY.includes(name)));
}

function resourcesOf({ run, role, fields: { gpu }, template }: PodOfRun): Container['resources'] {
  const { cpuRequest, cpuLimit, memoryRequestMiB, memoryLimitMiB } = run.settings[role];
  const { resources } = template.main;
  return {
    ...resources,
    requests: { ...resources?.requests, cpu: cpuRequest, memory: `${memoryRequestMiB}Mi` },
    limits: {
      ...resources?.limits,
      ...given({ cpu: cpuLimit }),
      ...(gpu && { [gpu.name]: String(gpu.quantity) }),
      memory: `${memoryLimitMiB}Mi`,
    },
  };
}

/** Makes the container meet the `restricted` Pod Security level, except where the user's own settings contradict it. */
function restricted(container: Container, pod: PodOfRun): Container {
  const chosen = { ...podSecurityOf(pod), ...container.securityContext };
  const runAsNonRoot = chosen.runAsNonRoot ?? chosen.runAsUser !== 0;
  const confinement = chosen.privileged ? {} : { allowPrivilegeEscalation: false, capabilities: { drop: ['ALL'] } };
  return { ...container, securityContext: { runAsNonRoot, ...confinement, ...container.securityContext } };
}
