// The `driver` and `executor` sections of a SparkApplication.
import { z } from 'zod';
import {
  cpuQuantity,
  flag,
  ignored,
  kubernetesObject,
  memorySize,
  name,
  namedObject,
  optional,
  text,
  textMap,
  wholeNumber,
} from './fields.ts';
import { MAX_EXECUTORS } from './names.ts';

const sizing = {
  cores: optional(
    wholeNumber(1, 1024),
    'The number of cores. An executor runs one task at a time on each. Default: 1.',
  ),
  coreRequest: optional(
    cpuQuantity,
    "The pod's CPU request. Default: the chart's `jobs.defaultCoreRequest` if it is set, or else `cores`.",
  ),
  coreLimit: optional(cpuQuantity, "The pod's CPU limit. Default: none."),
  memory: optional(
    memorySize,
    "The memory that the program may use in this pod, in Spark's units: `512m` is 512 MiB. Default: `1g`.",
  ),
  memoryOverhead: optional(
    memorySize,
    'The memory that the pod gets on top of `memory`. Default: `memory` times `memoryOverheadFactor`, and at ' +
      'least `384m`.',
  ),
  memoryLimit: optional(
    memorySize,
    'A higher memory limit for the pod. Default: `memory` plus the overhead, which is also the lowest limit.',
  ),
  gpu: optional(
    z.strictObject({
      name: name.describe('The name of the GPU resource, such as `nvidia.com/gpu`.'),
      quantity: wholeNumber(0).describe('The number of GPUs.'),
    }),
    'GPUs for the pod.',
  ),
};

const mountPath = text.min(1).describe('The path at which it is mounted in the container.');

const container = {
  image: optional(text.min(1), 'The image of this pod. Default: `spec.image`.'),
  nodeOptions: optional(text, 'Options for Node, as in `NODE_OPTIONS`.'),
  env: optional(z.array(namedObject('variable')), 'Environment variables, as in a container.'),
  envFrom: optional(z.array(kubernetesObject), 'Sources of environment variables, as in a container.'),
  envVars: optional(textMap, 'Environment variables by name. Prefer `env`.'),
  envSecretKeyRefs: optional(
    z.record(
      text,
      z.strictObject({
        name: name.describe('The name of the Secret.'),
        key: name.describe('The key in the Secret whose value the variable gets.'),
      }),
    ),
    'Environment variables from Secrets, by name. Prefer `env`.',
  ),
  volumeMounts: optional(
    z.array(namedObject('volume').extend({ mountPath })),
    'Mounts of `spec.volumes`, as in a container.',
  ),
  configMaps: optional(
    z.array(z.strictObject({ name: name.describe('The name of the ConfigMap.'), path: mountPath })),
    'ConfigMaps to mount.',
  ),
  secrets: optional(
    z.array(
      z.strictObject({
        name: name.describe('The name of the Secret.'),
        path: mountPath,
        secretType: optional(
          z.enum(['Generic', 'GCPServiceAccount', 'HadoopDelegationToken', 'KerberosKeytab']),
          'What the Secret holds, which decides the variable that points at it. `GCPServiceAccount` points ' +
            '`GOOGLE_APPLICATION_CREDENTIALS` at its `key.json`, `HadoopDelegationToken` points ' +
            '`HADOOP_TOKEN_FILE_LOCATION` at its `hadoop.token`, and `KerberosKeytab` points `KRB5_CLIENT_KTNAME` at its ' +
            '`krb5.keytab`.',
        ),
      }),
    ),
    'Secrets to mount.',
  ),
  securityContext: optional(
    kubernetesObject,
    "The container's security context. Fields that it leaves out get defaults that meet the `restricted` Pod " +
      'Security level.',
  ),
  lifecycle: optional(kubernetesObject, "The container's lifecycle hooks."),
  ports: optional(z.array(kubernetesObject), 'More ports for the container to declare.'),
};

const pod = {
  template: optional(
    kubernetesObject,
    'A pod template to start from. The other fields win over it, and its memory request and limit are always ' +
      'replaced. The main container is the one named `spark-kubernetes-driver` or `spark-kubernetes-executor`, or ' +
      'else the first.',
  ),
  labels: optional(textMap, 'Labels for the pod.'),
  annotations: optional(textMap, 'Annotations for the pod.'),
  serviceAccount: optional(
    name,
    "The pod's service account. Executors default to the driver's. Its API token is mounted only if `template` sets `automountServiceAccountToken`.",
  ),
  nodeSelector: optional(textMap, 'Labels that the node must have.'),
  affinity: optional(kubernetesObject, "The pod's affinity."),
  tolerations: optional(z.array(kubernetesObject), "The pod's tolerations."),
  priorityClassName: optional(name, "The pod's priority class."),
  schedulerName: optional(
    name,
    'The scheduler that places the pod. A driver gives up its pod to make room for others only if this scheduler ' +
      "reports a lack of room in Kubernetes' words, `Insufficient` or `Too many pods`.",
  ),
  podSecurityContext: optional(kubernetesObject, "The pod's security context."),
  initContainers: optional(z.array(namedObject('container')), 'Containers that run to their end before the main one.'),
  sidecars: optional(
    z.array(namedObject('container')),
    'Containers that run beside the main one. Kubernetes stops them when it ends.',
  ),
  terminationGracePeriodSeconds: optional(
    wholeNumber(0),
    'The seconds between SIGTERM and SIGKILL. An executor uses them to hand its data to other executors. Default: ' +
      '30.',
  ),
  hostNetwork: optional(
    flag,
    "Whether the pod uses its node's network. It still uses the cluster's DNS. The ports are fixed, so a node can " +
      'hold only one such driver and one such executor.',
  ),
  dnsConfig: optional(kubernetesObject, "The pod's DNS settings."),
  hostAliases: optional(z.array(kubernetesObject), "Entries for the pod's hosts file."),
  shareProcessNamespace: optional(flag, "Whether the pod's containers see each other's processes."),
  javaOptions: ignored(text, 'Use `nodeOptions`.'),
};

export const driverSchema = z.strictObject({
  ...sizing,
  ...container,
  ...pod,
  serviceLabels: optional(textMap, "Labels for the driver's Service."),
  serviceAnnotations: optional(textMap, "Annotations for the driver's Service."),
  podName: ignored(text, 'The pod is always `<name>-driver`.'),
  kubernetesMaster: ignored(text, 'The driver does not talk to Kubernetes.'),
});

export const executorSchema = z.strictObject({
  instances: optional(
    wholeNumber(1, MAX_EXECUTORS),
    'The number of executors. Changing it, or running `kubectl scale`, resizes the running job. Default: 1.',
  ),
  ...sizing,
  ...container,
  ...pod,
  deleteOnTermination: optional(
    flag,
    "Whether an executor's pod is deleted when it ends. Set it to false to keep the pods for their logs. Default: " +
      'true.',
  ),
});

/** The fields that the two roles share. */
export type RoleSpec = Omit<z.output<typeof executorSchema>, 'instances' | 'deleteOnTermination'>;

export const SHARED_ROLE_FIELDS = Object.keys({ ...sizing, ...container, ...pod });
