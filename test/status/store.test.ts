import { describe, expect, test } from 'vitest';
import { jobProgress } from '../../runtime/status/analysis/job-progress.ts';
import { eventfulStory, MAP, node, REDUCE, stage, Story } from './story.ts';

describe('totals', () => {
  test('count each partition once, however often it ran', () => {
    const { totals } = eventfulStory().store;
    expect(totals.metrics).toMatchObject({ inputRecords: 1000, shuffleWriteRecords: 400, shuffleReadRecords: 400 });
    expect(totals).toMatchObject({ executorsLost: 1, mapOutputsLost: 2, recomputedPartitions: 2, recomputedMs: 200 });
    expect(totals.metrics.runMs).toBe(400 + 200 + 100 + 10);
  });

  test('leave out the records of a task that failed, but not its time or spill', () => {
    const story = new Story();
    story.startJob([MAP]);
    story.startStage(MAP);
    story.runTask(MAP, 0, { outcome: 'failed', metrics: { inputRecords: 5, spilledDiskBytes: 9 } });
    expect(story.store.totals.metrics).toMatchObject({ inputRecords: 0, spilledDiskBytes: 9, runMs: 10 });
  });

  test('do not take a decommissioned executor for a lost one', () => {
    const story = new Story();
    story.loseExecutor('1', { planned: true });
    expect(story.store.totals).toMatchObject({ executorsLost: 0, executorsDecommissioned: 1 });
  });
});

describe('a job', () => {
  const states = (story: Story, id: number) => jobProgress(story.store.jobs.get(id)!).stages.map(({ state }) => state);

  test('shows a stage as skipped once a later one starts without it', () => {
    const story = new Story();
    story.startJob([MAP, REDUCE]);
    expect(states(story, 0)).toEqual(['pending', 'pending']);
    story.startStage(REDUCE);
    expect(states(story, 0)).toEqual(['skipped', 'running']);
  });

  test('shares a stage that is already running for another job', () => {
    const story = new Story();
    story.startJob([MAP, REDUCE]);
    story.startStage(MAP);
    story.runTask(MAP, 0);
    story.startJob([MAP, { ...REDUCE, id: 2 }]);
    expect(jobProgress(story.store.jobs.get(1)!)).toMatchObject({ done: 1, total: 8 });
  });

  test('is done exactly once after a recovery', () => {
    expect(jobProgress(eventfulStory().store.jobs.get(0)!)).toMatchObject({ done: 8, total: 8 });
  });
});

test('an executor takes only its own cached partitions with it', () => {
  expect(eventfulStory().store.cache.blocks()).toMatchObject([{ executorId: '1', partition: 0 }]);
});

describe('memory is bounded', () => {
  test('old jobs and stages go, running ones stay, and totals keep counting', () => {
    const story = new Story({ conf: { 'spark.ui.retainedJobs': '3', 'spark.ui.retainedStages': '2' } });
    story.startJob([stage(0)]);
    story.startStage(stage(0));
    for (let id = 1; id <= 10; id++) story.runJob(stage(id));
    expect(story.store.jobs.list().map((job) => job.id)).toEqual([10, 9, 8, 0]);
    expect(story.store.stages.list().map(({ summary }) => summary.id)).toEqual([0, 10, 9]);
    expect(story.store.totals.tasks.succeeded).toBe(40);
  });

  test('within one huge stage, plain tasks go before failed and running ones', () => {
    const story = new Story({ conf: { 'spark.ui.retainedTasks': '100' } });
    const huge = stage(0, { numPartitions: 5000 });
    story.startJob([huge]);
    story.startStage(huge);
    story.startTask(huge, 0);
    story.runTask(huge, 1, { outcome: 'failed' });
    for (let partition = 1; partition < 5000; partition++) story.runTask(huge, partition);
    const { tasks, forgottenTasks, tally } = story.store.stages.get(0, 0)!;
    expect(tasks.length).toBeLessThanOrEqual(111);
    expect(tasks.length + forgottenTasks).toBe(5001);
    expect(tasks.slice(0, 2).map((task) => task.outcome)).toEqual([undefined, 'failed']);
    expect(tally.succeeded).toBe(4999);
  });

  test('a deep lineage keeps its ends and what is cached', () => {
    const nodes = Array.from({ length: 2000 }, (_, id) =>
      node(id, 'map', id === 900 ? { storageLevel: 'DISK_ONLY' } : {}),
    );
    const story = new Story();
    story.runJob(stage(0, { nodes }));
    const kept = story.store.stages.get(0, 0)!.summary.nodes.map(({ id }) => id);
    expect(kept.length).toBeLessThan(40);
    expect(kept).toEqual(expect.arrayContaining([0, 900, 1999]));
  });

  test('a late round of an iterative job counts its skipped stages without keeping them', () => {
    const stages = Array.from({ length: 500 }, (_, id) => stage(id, { parentIds: id > 0 ? [id - 1] : [] }));
    const story = new Story();
    story.startJob(stages);
    story.runStage(stages[499]);
    story.endJob();
    const progress = jobProgress(story.store.jobs.get(0)!);
    expect(progress.stages.length).toBeLessThan(30);
    expect([progress.stageCounts.skipped, story.store.totals.stages.skipped]).toEqual([499, 499]);
  });

  test('only the latest dead executors stay', () => {
    const story = new Story({ conf: { 'spark.ui.retainedDeadExecutors': '1' } });
    for (const id of ['1', '2']) story.loseExecutor(id);
    expect(story.store.executors.list().map(({ info }) => info.id)).toEqual(['2']);
  });
});
