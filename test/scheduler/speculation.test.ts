import { expect, test } from 'vitest';
import { Cluster } from './support/cluster.ts';
import { checkIdle } from './support/invariants.ts';
import { SPECULATION } from './support/options.ts';
import { source } from './support/plans.ts';
import { reducing } from './support/reducing.ts';

/** Reducer 1 is slow, and has been given a copy. */
function speculating() {
  const setup = reducing(2, { speculation: SPECULATION, maxTaskFailures: 2 });
  const { cluster, sums } = setup;
  const original = cluster.task(sums, 1);
  cluster.pass(100);
  cluster.succeed(cluster.task(sums, 0));
  cluster.pass(200);
  expect(cluster.running()).toEqual([original]);
  cluster.pass(100);
  return { ...setup, original, copy: cluster.task(sums, 1) };
}

test('scenario 21: a slow task gets one copy, elsewhere, and the first success kills the other', () => {
  const { cluster, sums, job, original, copy } = speculating();
  expect(copy.executorId).not.toBe(original.executorId);
  cluster.addExecutor('c');
  cluster.pass(10_000);
  expect(cluster.running()).toEqual([original, copy]);

  cluster.succeed(copy, 7);
  expect(original.killed).toBe(true);
  cluster.succeed(original, 8);
  expect(job.results).toEqual([0, 7]);
  expect(cluster.launchesOf(sums)).toEqual([0, 1, 1]);
  expect(
    cluster
      .reported('taskEnded')
      .slice(-2)
      .map(({ outcome }) => outcome),
  ).toEqual(['succeeded', 'killed']);
});

test('nothing is copied while speculation is off, or to the executor that is already slow', () => {
  for (const cluster of [new Cluster({ a: 1, b: 1 }), new Cluster({ a: 2 }, { speculation: SPECULATION })]) {
    const rows = source(2);
    cluster.submit(rows);
    cluster.succeed(cluster.task(rows, 0));
    cluster.pass(10_000);
    expect(cluster.launchesOf(rows)).toEqual([0, 1]);
  }
});

test('scenario 22: the copy fails a fetch and the original succeeds: the job finishes and leaves nothing', () => {
  const { cluster, rows, sums, job, original, copy } = speculating();
  cluster.failFetch(copy, sums, 0);
  const rerun = cluster.task(rows, 0);
  cluster.succeed(original);
  expect(job.results).toEqual([0, 1]);
  expect(rerun.killed).toBe(true);
  cluster.finishAll();
  checkIdle(cluster.scheduler.state);
});

test('scenario 23: the first attempt to ask commits, and a denial is neither a failure nor a success', () => {
  const { cluster, sums, job, original, copy } = speculating();
  expect([cluster.mayCommit(copy), cluster.mayCommit(original), cluster.mayCommit(copy)]).toEqual([true, false, true]);
  cluster.end(original, { kind: 'commitDenied' });
  expect(job).toEqual({ id: job.id });

  cluster.fail(copy);
  cluster.succeed(cluster.task(sums, 1));
  expect(job.results).toEqual([0, 1]);
});

test('scenario 23: attempts from different stage attempts are told apart', () => {
  const { cluster, rows, sums, original, copy } = speculating();
  expect(cluster.mayCommit(original)).toBe(true);
  cluster.failFetch(copy, sums, 0);
  cluster.succeed(cluster.task(rows, 0), 99);
  cluster.finishStage(rows);
  cluster.succeed(cluster.task(sums, 0));

  // The original has been told to stop, and may still be in the middle of its commit.
  const next = cluster.task(sums, 1);
  expect(cluster.mayCommit(next)).toBe(false);
  cluster.end(original, { kind: 'killed' });
  expect(cluster.mayCommit(next)).toBe(true);
});

test("scenario 24: only the committer's own end frees the lock", () => {
  const { cluster, rows, sums, original, copy } = speculating();
  expect(cluster.mayCommit(original)).toBe(true);
  cluster.fail(copy);
  expect(cluster.mayCommit(copy)).toBe(false);
  expect(cluster.mayCommit(original)).toBe(true);

  cluster.loseExecutor(original.executorId);
  cluster.finishStage(rows);
  expect(cluster.mayCommit(cluster.task(sums, 1))).toBe(true);
});

test('scenario 24: an attempt is refused once its stage has ended', () => {
  const { cluster, job, original } = speculating();
  cluster.cancel(job);
  expect(cluster.mayCommit(original)).toBe(false);
});
