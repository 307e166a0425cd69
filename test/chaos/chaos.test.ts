import { expect, test } from 'vitest';
import { type ChaosRun, runChaos } from './chaos.ts';

test('each kind of job gives its undisturbed answer through seeded faults', { timeout: 180_000 }, async () => {
  const runs: ChaosRun[] = [];
  for await (const run of runChaos([1, 2, 3, 4, 5])) runs.push(run);

  expect(runs.filter((run) => run.problem)).toEqual([]);
  expect(runs.flatMap((run) => run.faults)).not.toEqual([]);
});
