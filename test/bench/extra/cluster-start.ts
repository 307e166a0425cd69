// From `kubectl apply` to COMPLETED for a trivial job with two executors, against a bare Node pod's time to Succeeded.
//   npm run cluster -- up && npm run -s cluster -- exec node test/bench/extra/cluster-start.ts [ROUNDS]
import { application, program } from '../../cluster/support/application.ts';
import { TestNamespace } from '../../cluster/support/namespace.ts';
import { chooseCluster } from '../../testbed/choose-cluster.ts';
import { median } from './median.ts';

const TARGET_RATIO = 2;
const rounds = Number(process.argv[2] ?? 7);
const namespace = await new TestNamespace('start', { podSecurity: 'baseline' }).create();

function barePod(name: string) {
  const container = { name: 'node', image: chooseCluster().nodeImage, command: ['node', '--eval', '0'] };
  return {
    apiVersion: 'v1',
    kind: 'Pod',
    metadata: { name },
    spec: { restartPolicy: 'Never', containers: [container] },
  };
}

function trivialJob(name: string) {
  return application(name, {
    mainApplicationSource: program('await sc.parallelize([1, 2], 2).count();'),
    executor: { instances: 2 },
  });
}

async function secondsUntil(object: { kind: string; metadata: { name: string } }, condition: string): Promise<number> {
  const reference = `${object.kind}/${object.metadata.name}`;
  const started = performance.now();
  await namespace.apply(object);
  await namespace.kubectl(['wait', reference, `--for=jsonpath=${condition}`, '--timeout=2m']);
  const seconds = (performance.now() - started) / 1000;
  // So that the next round starts on a quiet node.
  await namespace.kubectl(['delete', reference, '--cascade=foreground']);
  return seconds;
}

const summary = (values: number[]) =>
  `${median(values).toFixed(2)} s (${values.map((value) => value.toFixed(1)).join(' ')})`;

try {
  const pods: number[] = [];
  const jobs: number[] = [];
  for (let round = 0; round < rounds; round++) {
    pods.push(await secondsUntil(barePod(`bare-${round}`), '{.status.phase}=Succeeded'));
    jobs.push(await secondsUntil(trivialJob(`job-${round}`), '{.status.applicationState.state}=COMPLETED'));
  }
  console.log(`Bare Node pod to Succeeded, median:        ${summary(pods)}`);
  console.log(`Two-executor job to COMPLETED, median:     ${summary(jobs)}`);
  console.log(`Ratio: ${(median(jobs) / median(pods)).toFixed(2)} (target: at most ${TARGET_RATIO})`);
} finally {
  await namespace.remove();
}
