// From deleting an executor's pod to the first task on its replacement.
//   npm run cluster -- up && npm run -s cluster -- exec node test/bench/extra/pod-replacement.ts [ROUNDS]
import { application, program } from '../../cluster/support/application.ts';
import { TestNamespace } from '../../cluster/support/namespace.ts';
import { waitFor } from '../../cluster/support/wait.ts';
import { median } from './median.ts';

const TARGET_SECONDS = 3;
const rounds = Number(process.argv[2] ?? 5);
const namespace = await new TestNamespace('replacement').create();

// It keeps both executors in work, and prints when each pod first ran a task. Pods share this machine's clock.
const mainApplicationSource = program(`
  const { hostname } = await import('node:os');
  const { setTimeout: sleep } = await import('node:timers/promises');
  const seen = new Set();
  for (;;) {
    for (const [pod, time] of await sc.range(0, 2, 1, 2).map(() => [hostname(), Date.now()]).collect()) {
      if (!seen.has(pod)) console.log('first task', pod, time);
      seen.add(pod);
    }
    await sleep(25);
  }`);

function firstTasks(count: number) {
  return waitFor(`a task on executor ${count}`, async () => {
    const log = await namespace.driverLog('replacement').catch(() => '');
    const found = [...log.matchAll(/^first task (\S+) (\d+)$/gm)].map(([, pod, time]) => ({ pod, time: Number(time) }));
    return found.length >= count && found;
  });
}

try {
  await namespace.apply(application('replacement', { mainApplicationSource, executor: { instances: 2 } }));
  const seconds: number[] = [];
  for (let round = 0; round < rounds; round++) {
    const victim = (await firstTasks(round + 2))[round].pod;
    const deleted = Date.now();
    await namespace.kubectl(['delete', 'pod', victim]);
    seconds.push(((await firstTasks(round + 3))[round + 2].time - deleted) / 1000);
  }
  console.log(`Deletion to the replacement's first task: ${seconds.map((value) => value.toFixed(1)).join(' ')} s`);
  console.log(`Median: ${median(seconds).toFixed(2)} s (target: at most ${TARGET_SECONDS})`);
} finally {
  await namespace.remove();
}
