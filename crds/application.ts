import { z } from 'zod';
import type { ApplicationStatus } from './application-status.ts';
import {
  flag,
  ignored,
  kubernetesObject,
  type Metadata,
  name,
  namedObject,
  optional,
  port,
  text,
  textMap,
  wholeNumber,
  withRules,
} from './fields.ts';
import { API_VERSION, MAX_EXECUTORS, MAX_SOURCE_BYTES } from './names.ts';
import { driverSchema, executorSchema } from './role.ts';

const JVM_ONLY = 'It applies only to the JVM.';
const OTHER_LANGUAGE = '(?i)[.](jar|py|r)([?#].*)?$';
const LOCATION = '^(/|(local|file|hdfs|webhdfs|swebhdfs|https|s3|s3a)://)|^[^:]*$';

const programFile = withRules(
  text.min(1).max(4096),
  {
    cel: `!self.matches('${OTHER_LANGUAGE}')`,
    holds: (file) => !new RegExp(OTHER_LANGUAGE.replace('(?i)', ''), 'i').test(file),
    message: 'Hibana runs TypeScript and JavaScript, not .jar, .py or .R programs',
  },
  {
    cel: `self.matches('${LOCATION}')`,
    holds: (file) => new RegExp(LOCATION).test(file),
    message: 'expected a path, or a local://, hdfs://, webhdfs://, swebhdfs://, s3://, s3a:// or https:// address',
  },
);

const programSource = withRules(text.min(1).max(MAX_SOURCE_BYTES), {
  cel: `size(bytes(self)) <= ${MAX_SOURCE_BYTES}`,
  holds: (source) => Buffer.byteLength(source) <= MAX_SOURCE_BYTES,
  message: 'an inline program may hold 1 MiB: put a larger one in the image or on a volume',
});

const program = {
  mainApplicationFile: optional(
    programFile,
    'Where the program is: `local:///path` in the image or on a volume, or an `hdfs://`, `s3://` or `https://` ' +
      'address. Give either this or `mainApplicationSource`.',
  ),
  mainApplicationSource: optional(
    programSource,
    "The program's text, in TypeScript or JavaScript. It may be up to 1 MiB long.",
  ),
  arguments: optional(
    z.array(text),
    "The program's arguments. It finds them in `process.argv.slice(2)`, exactly as they are written here.",
  ),
  sparkConf: optional(
    textMap,
    "The program's `spark.*` and `hibana.*` settings. Where a field of this resource means the same as a setting, " +
      'the field wins.',
  ),
  sparkConfigMap: optional(
    name,
    'The name of a ConfigMap to mount at `/etc/spark/conf`. Its `spark-defaults.conf` gives the program default ' +
      'settings, which do not change the size of the pods.',
  ),
  hadoopConf: optional(textMap, 'Hadoop settings, such as `fs.defaultFS`.'),
  hadoopConfigMap: optional(
    name,
    'The name of a ConfigMap that holds `core-site.xml` and `hdfs-site.xml`. It is mounted in the pods, and ' +
      '`HADOOP_CONF_DIR` points at it.',
  ),
  proxyUser: optional(name, 'The user on whose behalf the program uses HDFS.'),
};

const pods = {
  image: optional(text.min(1), "The image of the driver and the executors. Default: the chart's runtime image."),
  imagePullPolicy: optional(
    z.enum(['Always', 'IfNotPresent', 'Never']),
    "When the kubelet pulls the image. Default: the chart's `image.pullPolicy`.",
  ),
  imagePullSecrets: optional(
    z.array(name),
    "The names of the Secrets that hold the registry's credentials. Default: the chart's `image.pullSecrets`.",
  ),
  labels: optional(textMap, "Labels for the driver and the executors. They also get this resource's own labels."),
  nodeSelector: optional(textMap, 'Labels that a node must have for the driver or an executor to run on it.'),
  volumes: optional(
    z.array(namedObject('volume')),
    "Volumes, written as in a pod's spec. Each pod gets only the volumes that it mounts. Volumes named " +
      '`spark-local-dir-*` hold shuffle and spill files.',
  ),
  memoryOverheadFactor: optional(
    text.max(16).regex(/^[0-9]*\.?[0-9]+$/, 'expected a number in quotes, such as "0.1"'),
    'The extra memory that each pod gets, as a fraction of its `memory`. Default: `"0.1"`.',
  ),
  driver: optional(driverSchema, 'The driver, which is the pod that runs the program.'),
  executor: optional(executorSchema, "The executors, which are the pods that run the program's tasks."),
};

const executorCount = wholeNumber(0, MAX_EXECUTORS);

const dynamicAllocation = withRules(
  z.strictObject({
    enabled: optional(flag, 'Whether the number of executors follows the amount of work. Default: false.'),
    initialExecutors: optional(
      executorCount,
      'The number of executors to start with. The run takes the largest of this, `minExecutors` and ' +
        '`executor.instances`.',
    ),
    minExecutors: optional(executorCount, 'The smallest number of executors. Default: 0.'),
    maxExecutors: optional(
      wholeNumber(1, MAX_EXECUTORS),
      `The largest number of executors. Default: ${MAX_EXECUTORS}.`,
    ),
    shuffleTrackingEnabled: optional(
      flag,
      'Whether the last executor stays for `shuffleTrackingTimeout` when it is idle but holds shuffle or cached ' +
        'data. Default: true.',
    ),
    shuffleTrackingTimeout: optional(
      z.int().min(0),
      'How many milliseconds the last executor may be idle while it holds data. Default: the same as any other ' +
        'executor.',
    ),
  }),
  {
    cel: '!has(self.minExecutors) || !has(self.maxExecutors) || self.minExecutors <= self.maxExecutors',
    holds: ({ minExecutors = 0, maxExecutors = Infinity }) => minExecutors <= maxExecutors,
    message: 'must not exceed maxExecutors',
    field: 'minExecutors',
  },
);

const restartPolicy = z.strictObject({
  type: optional(
    z.enum(['Never', 'OnFailure', 'Always']),
    'When the program runs again: never, after a failure, or always, which includes after a success. Default: ' +
      '`Never`.',
  ),
  onFailureRetries: optional(
    wholeNumber(0),
    'How many times a failed program runs again, when `type` is `OnFailure`. Default: 0.',
  ),
  onFailureRetryInterval: optional(
    wholeNumber(1),
    'How many seconds pass between a failure and the next run. The wait doubles with each failure in a row, up to ' +
      'five minutes. Default: 5.',
  ),
  onSubmissionFailureRetries: optional(
    wholeNumber(0),
    'How many times the operator tries again after it fails to create the driver pod, when `type` is `OnFailure`. ' +
      'Default: 0.',
  ),
  onSubmissionFailureRetryInterval: optional(
    wholeNumber(1),
    'How many seconds pass before the operator tries again to create the driver pod. The wait doubles each time, ' +
      'up to five minutes. Default: 5.',
  ),
});

const lifecycle = {
  dynamicAllocation: optional(
    dynamicAllocation,
    'Dynamic allocation, which adds executors while tasks wait and releases those that are idle.',
  ),
  restartPolicy: optional(restartPolicy, 'Whether the program runs again after it ends.'),
  suspend: optional(flag, 'Setting this to true stops the run and removes its pods. Clearing it starts a new run.'),
  timeToLiveSeconds: optional(
    z.int(),
    'The operator deletes this resource so many seconds after it becomes COMPLETED or FAILED. Default: never.',
  ),
  startDeadlineSeconds: optional(
    wholeNumber(1),
    'A run fails if its program has not started after so many seconds, or if it later has no executor for that ' +
      'long. A value given here counts all waiting. Default: 600, not counting any wait for a node, a quota, a ' +
      'scheduling gate or a turn in the queue.',
  ),
  executorDeadlineSeconds: optional(
    wholeNumber(1),
    'If there is no room for the first executor within so many seconds, the operator deletes the driver pod and ' +
      "queues the application again. Default: 120, or never if the chart's `jobs.stepAside` is false.",
  ),
  activeDeadlineSeconds: optional(
    wholeNumber(1),
    'The application fails so many seconds after `status.startTime`. Time spent queueing and retrying counts. ' +
      'Default: no limit.',
  ),
};

const monitoring = z.strictObject({
  exposeDriverMetrics: optional(
    flag,
    'Whether the driver gets the annotations that make Prometheus scrape it, on the port of its web UI. Default: ' +
      'true.',
  ),
  exposeExecutorMetrics: optional(
    flag,
    'Whether the executors get the annotations that make Prometheus scrape them. Default: true.',
  ),
  prometheus: optional(
    z.strictObject({
      port: optional(port, 'The port on which executors serve their metrics. Default: 8090.'),
      portName: optional(text.min(1).max(15), "The name of the executors' metrics port. Default: `metrics`."),
      jmxExporterJar: ignored(text, JVM_ONLY),
      configFile: ignored(text, JVM_ONLY),
      configuration: ignored(text, JVM_ONLY),
    }),
    'Where executors serve their metrics.',
  ),
  metricsProperties: ignored(text, JVM_ONLY),
  metricsPropertiesFile: ignored(text, JVM_ONLY),
});

const sparkUIOptions = z.strictObject({
  servicePort: optional(port, "The port of the web UI's Service. Default: the web UI's own port, 4040."),
  servicePortName: optional(name, "The name of the Service's port. Default: `spark-driver-ui-port`."),
  serviceType: optional(z.enum(['ClusterIP', 'NodePort', 'LoadBalancer']), "The Service's type. Default: `ClusterIP`."),
  serviceLabels: optional(textMap, 'Labels for the Service.'),
  serviceAnnotations: optional(textMap, 'Annotations for the Service.'),
  ingressAnnotations: optional(textMap, 'Annotations for the Ingress.'),
  ingressTLS: optional(z.array(kubernetesObject), "The Ingress's `tls` section."),
});

const observability = {
  monitoring: optional(monitoring, 'How the pods offer their metrics to Prometheus.'),
  sparkUIOptions: optional(
    sparkUIOptions,
    "Options for the web UI's Service, and for its Ingress if the chart's `jobs.ingress.urlFormat` is set.",
  ),
};

const fromKubeflow = {
  type: optional(
    z.enum(['TypeScript', 'JavaScript', 'Java', 'Scala', 'Python', 'R']),
    "The program's language. The field has no effect, but a language that Hibana does not run gets a Warning " +
      'event.',
  ),
  mode: optional(
    z.enum(['cluster']),
    'Where the driver runs. Only `cluster` is allowed, because the driver always runs in a pod.',
  ),
  sparkVersion: optional(text, 'This field has no effect, because the image decides the version.'),
  mainClass: ignored(text, JVM_ONLY),
  pythonVersion: ignored(text, 'It applies only to Python.'),
  deps: ignored(kubernetesObject, 'Put files and packages in the image or on a volume, or use `hibana submit`.'),
  batchScheduler: ignored(text, 'Use `schedulerName` in `driver` and `executor`.'),
  batchSchedulerOptions: ignored(kubernetesObject, 'Use `priorityClassName` in `driver` and `executor`.'),
  driverIngressOptions: ignored(z.array(kubernetesObject), 'Only the web UI gets an Ingress.'),
  driverPodDisruptionBudget: ignored(z.unknown(), "Use the chart's `jobs.driverDisruptionBudget`."),
  failureRetries: ignored(z.int(), 'Use `restartPolicy`.'),
  retryInterval: ignored(z.int(), 'Use `restartPolicy`.'),
};

export const applicationSpecSchema = withRules(
  z.strictObject({ ...program, ...pods, ...lifecycle, ...observability, ...fromKubeflow }),
  {
    cel: 'has(self.mainApplicationFile) != has(self.mainApplicationSource)',
    holds: (spec) => (spec.mainApplicationFile === undefined) !== (spec.mainApplicationSource === undefined),
    message: 'give exactly one of mainApplicationFile and mainApplicationSource',
  },
  {
    cel:
      '!has(self.nodeSelector) || !((has(self.driver) && has(self.driver.nodeSelector)) || ' +
      '(has(self.executor) && has(self.executor.nodeSelector)))',
    holds: (spec) => !spec.nodeSelector || !(spec.driver?.nodeSelector ?? spec.executor?.nodeSelector),
    message: 'cannot be used together with driver.nodeSelector or executor.nodeSelector',
    field: 'nodeSelector',
  },
);

export const LONGEST_APPLICATION_NAME = 63;

export type ApplicationSpec = z.output<typeof applicationSpecSchema>;

export interface SparkApplication {
  apiVersion: typeof API_VERSION;
  kind: 'SparkApplication';
  metadata: Metadata;
  spec: ApplicationSpec;
  status?: ApplicationStatus;
}
