// The installed operator against the real API server, with pods that no scheduler takes.
//   npm run cluster -- up && npm run -s cluster -- exec node test/bench/extra/operator-scale.ts [APPLICATIONS]
import { setTimeout as sleep } from 'node:timers/promises';
import { KubeConfig } from '@kubernetes/client-node';
import { KubeClient } from '../../../operator/kube/client.ts';
import { connect } from '../../../operator/kube/connection.ts';
import { application, program } from '../../cluster/support/application.ts';
import { TestNamespace } from '../../cluster/support/namespace.ts';
import { operatorMetrics } from '../../cluster/support/operator.ts';
import { KUBECONFIG } from '../../testbed/test-cluster.ts';

const count = Number(process.argv[2] ?? 5000);
const CREATORS = 8;
const QUIET_SECONDS = 30;

const kubeConfig = new KubeConfig();
kubeConfig.loadFromFile(KUBECONFIG);
const client = new KubeClient(connect(kubeConfig));
const namespace = await new TestNamespace('scale').create();

async function sample() {
  const lines = (await operatorMetrics()).split('\n');
  const sum = (series: RegExp) =>
    lines.filter((line) => series.test(line)).reduce((total, line) => total + Number(line.split(' ').at(-1)), 0);
  return {
    time: performance.now(),
    submitted: sum(new RegExp(`^hibana_operator_applications{namespace="${namespace.name}",state="SUBMITTED"`)),
    cpuSeconds: sum(/^process_cpu_seconds_total/),
    residentMiB: sum(/^process_resident_memory_bytes/) / 2 ** 20,
    // PUT is left out: the operator uses it only to renew its lease.
    writes: sum(/^hibana_operator_api_requests_total{method="(POST|PATCH|DELETE)"/),
  };
}

async function createAll(): Promise<void> {
  const spec = {
    mainApplicationSource: program('await sc.range(1).count();'),
    driver: { schedulerName: 'none' },
    startDeadlineSeconds: 3600,
  };
  let created = 0;
  const createSome = async () => {
    while (created < count) {
      const manifest = application(`job-${created++}`, spec);
      await client.create('sparkapplications', {
        ...manifest,
        metadata: { ...manifest.metadata, namespace: namespace.name },
      });
    }
  };
  await Promise.all(Array.from({ length: CREATORS }, createSome));
}

try {
  const samples = [await sample()];
  const [first] = samples;
  const sampleUntil = async (isDone: () => boolean) => {
    do {
      await sleep(2000);
      samples.push(await sample());
    } while (!isDone());
    return samples.at(-1)!;
  };
  const [submitted] = await Promise.all([sampleUntil(() => samples.at(-1)!.submitted >= count), createAll()]);
  // Events trail behind.
  const settled = await sampleUntil(() => samples.at(-1)!.writes === samples.at(-2)!.writes);
  await sleep(QUIET_SECONDS * 1000);
  const quiet = await sample();

  const perMinute = (count * 60_000) / (submitted.time - first.time);
  const cpuMs = ((settled.cpuSeconds - first.cpuSeconds) * 1000) / count;
  const peakMiB = Math.max(...[...samples, quiet].map(({ residentMiB }) => residentMiB));
  console.log(`Applications reaching SUBMITTED a minute: ${perMinute.toFixed(0)} (target: 1,000)`);
  console.log(`Operator CPU for each: ${cpuMs.toFixed(1)} ms (target: at most 40)`);
  console.log(`Writes for each: ${((settled.writes - first.writes) / count).toFixed(1)}`);
  console.log(`Peak memory with ${count}: ${peakMiB.toFixed(0)} MiB (target: at most 300 with 5,000)`);
  console.log(`Writes in ${QUIET_SECONDS} s with no change: ${quiet.writes - settled.writes} (target: 0)`);
} finally {
  await namespace.remove();
}
