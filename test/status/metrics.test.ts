import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { serveExecutorMetrics } from '../../runtime/status/executor-metrics.ts';
import { client, samplesOf, serve } from './served.ts';
import { eventfulStory, stage, Story } from './story.ts';

afterEach(() => vi.unstubAllEnvs());

test('every counter is there, at zero, before any job', async () => {
  const { text, emit } = await serve();
  new Story({ emit });
  const before = samplesOf(await text('/metrics'));
  eventfulStory({ emit });
  const counters = [...samplesOf(await text('/metrics')).keys()].filter((name) => /_(total|count|bucket)\b/.test(name));
  expect(counters.length).toBeGreaterThan(50);
  expect(counters.filter((name) => before.get(name) !== 0)).toEqual([]);
});

test("a driver's metrics tell what happened", async () => {
  const { text, emit } = await serve();
  eventfulStory({ emit });
  expect(Object.fromEntries(samplesOf(await text('/metrics')))).toMatchObject({
    'hibana_jobs_total{outcome="succeeded"}': 1,
    'hibana_jobs_total{outcome="failed"}': 1,
    'hibana_stages_total{outcome="succeeded"}': 3,
    'hibana_tasks_total{outcome="succeeded"}': 10,
    'hibana_tasks_total{outcome="executor_lost"}': 1,
    'hibana_stage_duration_seconds_bucket{le="0.1"}': 3,
    'hibana_stage_duration_seconds_bucket{le="+Inf"}': 5,
    hibana_shuffle_write_bytes_total: 2000,
    hibana_shuffle_read_bytes_total: 2000,
    hibana_shuffle_write_records_total: 400,
    hibana_shuffle_read_records_total: 400,
    hibana_shuffle_fetch_wait_seconds_total: 0.02,
    hibana_executors_lost_total: 1,
    hibana_recomputed_partitions_total: 2,
    hibana_cache_memory_bytes: 300,
    'hibana_stage_skew_ratio{stage="1",attempt="1",name="count at rides.ts:21"}': 2,
    'hibana_stage_shuffle_write_bytes{stage="0",attempt="0",name="map at rides.ts:20"}': 2000,
  });
});

test('stage series are capped, and a running stage comes before finished ones', async () => {
  const { text, emit } = await serve({ 'hibana.metrics.maxStages': '3' });
  const story = new Story({ emit });
  story.startJob([stage(0)]);
  story.startStage(stage(0));
  story.runTask(stage(0), 0);
  for (let id = 1; id <= 20; id++) story.runJob(stage(id));
  const progress = [...samplesOf(await text('/metrics'))].filter(([name]) => name.startsWith('hibana_stage_progress'));
  expect(progress.map(([name, value]) => [/stage="(\d+)"/.exec(name)![1], value])).toEqual([
    ['0', 0.25],
    ['20', 1],
    ['19', 1],
  ]);
});

test('a name stays inside its label', async () => {
  const { text, emit } = await serve();
  new Story({ emit, name: 'a"} 1\nfake_metric 2 \\' });
  expect(await text('/metrics')).toContain('application_name="a\\"} 1\\nfake_metric 2 \\\\"} 1\n');
});

test("an executor's metrics name its pod's application", async () => {
  vi.stubEnv('HIBANA_NAMESPACE', 'team');
  vi.stubEnv('HIBANA_APPLICATION', 'rides');
  const usage = () => ({ residentBytes: 5, cacheMemoryBytes: 3, diskBytes: 2, gcMs: 1500 });
  const metrics = await serveExecutorMetrics({ executorId: '7', host: '127.0.0.1', port: 0, usage });
  onTestFinished(() => metrics.stop());
  const { text } = client(`http://127.0.0.1:${metrics.port}`);
  const sample = async (name: string) =>
    samplesOf(await text('/metrics')).get(`hibana_executor_${name}{namespace="team",application="rides",executor="7"}`);
  expect([await sample('resident_memory_bytes'), await sample('gc_seconds_total')]).toEqual([5, 1.5]);
  await expect.poll(() => sample('event_loop_delay_seconds_count'), { timeout: 30_000 }).toBeGreaterThan(0);
});
