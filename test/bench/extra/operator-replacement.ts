// From the deletion of a job's only executor pod to the first task on its replacement.
//   npm run cluster -- up && npm run -s cluster -- exec node test/bench/extra/operator-replacement.ts [ROUNDS]
import { application, program } from '../../cluster/support/application.ts';
import { TestNamespace } from '../../cluster/support/namespace.ts';
import { waitFor } from '../../cluster/support/wait.ts';

const rounds = Number(process.argv[2] ?? 5);
const namespace = await new TestNamespace('replacement').create();

const mainApplicationSource = program(`
  for (let known; ; await new Promise((resolve) => setTimeout(resolve, 20))) {
    const pod = await sc.parallelize([0], 1).map(() => process.env.HOSTNAME).first();
    if (pod !== known) console.log('task', (known = pod), Date.now());
  }`);

function firstTaskOn(executor: number) {
  return waitFor(`a task on executor ${executor}`, async () => {
    const log = await namespace.driverLog('busy').catch(() => '');
    const found = new RegExp(`^task (\\S+-exec-${executor}) (\\d+)$`, 'm').exec(log);
    return found && { pod: found[1], time: Number(found[2]) };
  });
}

try {
  await namespace.apply(application('busy', { mainApplicationSource }));
  const seconds: number[] = [];
  for (let executor = 1; executor <= rounds; executor++) {
    const { pod } = await firstTaskOn(executor);
    const deletedAt = Date.now();
    await namespace.kubectl(['delete', 'pod', pod]);
    seconds.push(((await firstTaskOn(executor + 1)).time - deletedAt) / 1000);
  }
  const median = seconds.toSorted((a, b) => a - b)[rounds >> 1];
  const each = seconds.map((value) => value.toFixed(1)).join(' ');
  console.log(`Deletion to the replacement's first task, median: ${median.toFixed(2)} s (${each}) (target: at most 3)`);
} finally {
  await namespace.remove();
}
