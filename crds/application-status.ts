import { z } from 'zod';
import { optional, text, time } from './fields.ts';

/** Kubeflow's states. Other tools branch on them, so whatever else there is to say goes in a condition. */
export const APPLICATION_STATES = [
  'SUBMITTED',
  'RUNNING',
  'SUCCEEDING',
  'COMPLETED',
  'FAILING',
  'FAILED',
  'SUBMISSION_FAILED',
  'PENDING_RERUN',
  'INVALIDATING',
  'SUSPENDING',
  'SUSPENDED',
  'RESUMING',
] as const;

const count = z.int();

const condition = z.object({
  type: z
    .enum(['Queued', 'Scheduled', 'Running', 'ExecutorsAvailable', 'Suspended', 'Complete', 'Failed'])
    .describe('The aspect of the application that the condition describes.'),
  status: z.enum(['True', 'False']).describe('Whether the condition holds.'),
  reason: text.describe('The cause, as one word for programs to match.'),
  message: optional(text, 'The cause, in the words of Kubernetes or of the program.'),
  lastTransitionTime: time.describe('When `status` last changed.'),
  observedGeneration: optional(count, 'The generation of the spec that the condition describes.'),
});

const progress = z.object({
  summary: text.describe(
    'The number of tasks that have succeeded, out of those known so far, as `kubectl get` shows it.',
  ),
  updateTime: time.describe('When these figures were taken.'),
  jobs: count.describe('The number of jobs that have succeeded.'),
  stages: count.describe('The number of stages that have succeeded.'),
  tasks: count.describe('The number of tasks that have succeeded.'),
  remainingTasks: count.describe('The number of tasks in the running stages that have not succeeded yet.'),
  failedTasks: count.describe('The number of task attempts that failed.'),
  inputBytes: count.describe('The number of bytes read from files.'),
  shuffleWriteBytes: count.describe('The number of bytes written to shuffles.'),
  shuffleWriteRecords: count.describe('The number of records written to shuffles.'),
  spilledBytes: count.describe('The number of bytes spilled to disk.'),
  executorsLost: count.describe('The number of executors that were lost before they could hand over their data.'),
  recomputedPartitions: count.describe('The number of partitions that were computed again after a loss.'),
});

const driverInfo = z.object({
  podName: optional(text, "The name of the driver's pod. The pod stays after the run, so that its log can be read."),
  webUIServiceName: optional(text, "The name of the web UI's Service, which is deleted when the run ends."),
  webUIAddress: optional(text, "The Service's address and port."),
  webUIPort: optional(count, "The Service's port."),
  webUIIngressName: optional(text, "The name of the web UI's Ingress."),
  webUIIngressAddress: optional(text, 'The URL of the web UI through the Ingress.'),
});

const executorFailures = z.object({
  count: count.describe('The number of failures that count against `spark.executor.maxNumFailures`.'),
  lastTime: time.describe('When the operator saw the last failure.'),
  lastMessage: text.describe('The cause of the last failure.'),
});

const silentExecutor = z.object({
  node: text.describe('The node that the executor was on.'),
  time: time.describe('When the operator recorded the executor as lost.'),
  message: text.describe("The driver's reason for giving the executor up."),
});

const scratchSlots = z.object({
  highest: count.describe('The highest slot number that has been given to an executor.'),
  retired: optional(
    z.array(count),
    'The slots that are no longer used, because their claims were deleted or out of reach.',
  ),
});

export const applicationStatusSchema = z.object({
  applicationState: optional(
    z.object({
      state: optional(
        z.enum(APPLICATION_STATES),
        "The application's state. It is absent while the first run waits for its driver pod.",
      ),
      errorMessage: optional(text, 'Why the application failed, or what keeps it from going on.'),
    }),
    "The application's state, and the message that goes with it.",
  ),
  conditions: optional(
    z.array(condition).meta({ 'x-kubernetes-list-type': 'map', 'x-kubernetes-list-map-keys': ['type'] }),
    "The application's state in more detail. `kubectl wait` can wait for each condition.",
  ),
  observedGeneration: optional(count, 'The generation of the spec that this status describes.'),
  observedSpec: optional(text, 'A digest of the fields whose change starts a new run.'),
  progress: optional(
    progress,
    "The run's totals. The operator updates them at most every five seconds, and when the run ends.",
  ),
  driverInfo: optional(driverInfo, "The driver's pod and web UI."),
  executorState: optional(
    z.record(text, z.enum(['PENDING', 'RUNNING', 'COMPLETED', 'FAILED'])),
    'The state of each live executor and of the last 20 that ended, by pod name.',
  ),
  executors: optional(count, 'How many executors are running.'),
  executorSelector: optional(text, "A label selector for the executors' pods."),
  executorFailures: optional(
    executorFailures,
    "A record of the run's executors that crashed, or exited without being asked to.",
  ),
  silentExecutors: optional(
    z.record(text, silentExecutor),
    'The executors that stopped answering in the last few seconds, by pod name. Each counts as a failure only if ' +
      'its node turns out to be healthy.',
  ),
  silentNodes: optional(
    z.record(text, time),
    'The nodes that stopped answering, with the time at which each did. New pods avoid them for five minutes.',
  ),
  scratchSlots: optional(
    scratchSlots,
    "The slot numbers in the names of executors' on-demand claims. A replacement executor takes over the slot, " +
      'and so the claims, of the one that it replaces.',
  ),
  lastExecutorId: optional(count, "The number of the run's newest executor."),
  sparkApplicationId: optional(text, "The run's `spark.app.id`."),
  submissionID: optional(text, 'The id of the run. Its pods carry it in the label `hibana.dev/submission-id`.'),
  defaultImage: optional(
    text,
    "The chart's runtime image when the run began. Executors that start later get the same image.",
  ),
  defaults: optional(text, "The chart's other defaults when the run began, as JSON. The run keeps them until it ends."),
  runs: optional(
    count,
    'The number of run ids that the application has had, including runs that never started. An edit does not ' +
      'reset it.',
  ),
  submissionAttempts: optional(count, 'How many times the operator has tried to create the driver pod for this run.'),
  executionAttempts: optional(count, 'How many times the current spec has been run.'),
  consecutiveFailures: optional(
    count,
    'The number of runs that have failed since the last success. It decides the wait before the next run.',
  ),
  startTime: optional(time, 'When the operator first saw the current spec, or when the application was last resumed.'),
  queueTime: optional(time, "The time that decides the application's place in the queue. An earlier time goes first."),
  lastSubmissionAttemptTime: optional(time, 'When the operator last created the driver pod, or tried to.'),
  terminationTime: optional(time, 'When the run ended.'),
});

export type ApplicationStatus = z.output<typeof applicationStatusSchema>;
export type ApplicationState = (typeof APPLICATION_STATES)[number];
export type Condition = z.output<typeof condition>;
export type ExecutorPodState = NonNullable<ApplicationStatus['executorState']>[string];
export type Progress = z.output<typeof progress>;
