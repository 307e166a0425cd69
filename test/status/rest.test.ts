import { expect, test } from 'vitest';
import { serve } from './served.ts';
import { eventfulStory, MAP, REDUCE, Story } from './story.ts';

const APP = '/api/v1/applications/app-1';

async function eventfulApi() {
  const served = await serve({ 'spark.hadoop.fs.defaultFS': 'file:///' });
  eventfulStory(served);
  return { ...served, api: (path: string) => served.json(APP + path) };
}

test('applications', async () => {
  const { json, api } = await eventfulApi();
  const attempt = { startTime: '2026-01-02T03:04:05.000GMT', endTimeEpoch: -1, completed: false };
  expect(await json('/api/v1/applications')).toMatchObject([{ id: 'app-1', name: 'rides', attempts: [attempt] }]);
  expect(await json('/api/v1/applications?status=completed')).toEqual([]);
  expect(await json('/api/v1/applications?minDate=2026-01-03')).toEqual([]);
  expect(await json('/api/v1/applications?minDate=2026-01-02T03:04:05.000GMT')).toHaveLength(1);
  expect((await api('')).name).toBe('rides');
  expect((await json('/api/v1/version')).spark).toMatch(/^\d+\.\d+\.\d+/);
});

test('jobs', async () => {
  const { api } = await eventfulApi();
  expect(await api('/jobs')).toMatchObject([
    { jobId: 1, status: 'FAILED', numSkippedStages: 1, numSkippedTasks: 4, numFailedStages: 1 },
    { jobId: 0, status: 'SUCCEEDED', name: 'count at rides.ts:9', jobGroup: 'nightly', description: 'Count the rides' },
  ]);
  const counts = { numTasks: 8, numCompletedIndices: 8, numCompletedTasks: 10, numFailedTasks: 1 };
  expect(await api('/jobs/0')).toMatchObject({ stageIds: [0, 1], ...counts });
  expect(await api('/jobs?status=failed&status=running')).toMatchObject([{ jobId: 1 }]);
});

test('stages, with their attempts and tasks', async () => {
  const { api } = await eventfulApi();
  const failed = await api('/stages?status=failed');
  expect(failed).toMatchObject([{ stageId: 2 }, { stageId: 1, attemptId: 0, failureReason: 'Its input was lost.' }]);
  expect(failed[0].tasks).toBeUndefined();
  expect(await api('/stages/0')).toMatchObject([
    { attemptId: 0, status: 'COMPLETE', numCompleteTasks: 4, inputRecords: 1000, shuffleWriteRecords: 400 },
    { attemptId: 1, numTasks: 2, executorSummary: { 3: { succeededTasks: 2, taskTime: 200, shuffleWrite: 1000 } } },
  ]);
  expect(Object.values((await api('/stages/2/0')).tasks)).toMatchObject([
    { status: 'FAILED', errorMessage: expect.stringMatching(/rides.ts:33:5\nCaused by: RangeError: no such station/) },
  ]);
  expect(await api('/stages/1/1/taskSummary?quantiles=0,0.5,1')).toMatchObject({
    executorRunTime: [10, 30, 40],
    shuffleReadMetrics: { readBytes: [500, 500, 500] },
  });
  expect(await api('/stages/1/1/taskList?sortBy=runtime&offset=1&length=2')).toMatchObject([
    { index: 2, duration: 20, host: 'host-1', taskMetrics: { shuffleReadMetrics: { recordsRead: 100 } } },
    { index: 1, duration: 30 },
  ]);
});

test('stages that have not started', async () => {
  const { json, emit } = await serve();
  const story = new Story({ emit });
  story.startJob([MAP, REDUCE]);
  story.startStage(MAP);
  expect(await json(`${APP}/stages`)).toMatchObject([
    { stageId: 1, status: 'PENDING' },
    { stageId: 0, status: 'ACTIVE' },
  ]);
  expect(await json(`${APP}/stages/1`)).toMatchObject([{ status: 'PENDING', numTasks: 4 }]);
});

test('executors, storage and environment', async () => {
  const { api } = await eventfulApi();
  expect(await api('/executors')).toMatchObject([
    { id: '1', rddBlocks: 1, memoryUsed: 300, totalGCTime: 7 },
    { id: '3' },
  ]);
  expect((await api('/allexecutors'))[1]).toMatchObject({ id: '2', isActive: false, removeReason: 'It was killed.' });
  expect(await api('/storage/rdd')).toMatchObject([{ id: 1, name: 'trips', numPartitions: 4, numCachedPartitions: 1 }]);
  expect(await api('/storage/rdd/1')).toMatchObject({
    dataDistribution: [{ address: 'host-1', memoryRemaining: 700 }],
    partitions: [{ blockName: 'rdd_1_0', executors: ['host-1'] }],
  });
  const environment = await api('/environment');
  expect(environment.sparkProperties).toContainEqual(['spark.ui.port', '0']);
  expect(environment.hadoopProperties).toEqual([['fs.defaultFS', 'file:///']]);
});

test.each([
  ['/api/v1/applications/other', 404, 'no application other'],
  [`${APP}/jobs/99`, 404, 'no job 99'],
  [`${APP}/jobs/first`, 400, 'whole number'],
  [`${APP}/jobs?status=fine`, 400, 'status must be'],
  [`${APP}/stages/0/7`, 404, 'no attempt 7 of stage 0'],
  [`${APP}/stages/0/0/taskSummary?quantiles=2`, 400, 'from 0 to 1'],
  [`${APP}/stages/0/0/taskList?sortBy=constructor`, 400, 'sortBy must be'],
  [`${APP}/threads`, 404, 'no such route'],
  ['/api/v1/%E0', 400, 'percent escape'],
])('%s is refused with %i', async (path, status, words) => {
  const response = await (await eventfulApi()).get(path);
  expect([response.status, await response.text()]).toEqual([status, expect.stringContaining(words)]);
});
