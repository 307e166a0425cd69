import { appendFileSync, copyFileSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { emptyTaskMetrics } from '../../runtime/plan/task-metrics.ts';
import { LineEncoder } from '../../runtime/status/event-log/encoder.ts';
import { LogReplay } from '../../runtime/status/event-log/reader.ts';
import { eventsSchema } from '../../runtime/status/event-log/schema.ts';
import { startHistoryServer } from '../../runtime/status/history/history-server.ts';
import { log } from '../../runtime/common/log.ts';
import { applicationPage } from '../../runtime/status/ui/routes.ts';
import { client, serve, temporaryFolder } from './served.ts';
import { eventfulStory, stage, Story } from './story.ts';

/** Written by the first release. It must stay as it is. */
const VERSION_1 = new URL('fixtures/event-log-v1.jsonl', import.meta.url);
const APP = '/api/v1/applications/app-1';
const PATIENTLY = { timeout: 30_000 };

afterEach(() => vi.restoreAllMocks());

const logging = (folder: string, conf = {}) =>
  serve({ 'spark.eventLog.enabled': 'true', 'spark.eventLog.dir': folder, ...conf });

function encoded(events: Story['events']): string {
  const encoder = new LineEncoder();
  for (const event of events) encoder.add(event);
  return encoder.take();
}

async function history(folder: string) {
  const server = await startHistoryServer({ folder, host: '127.0.0.1', port: 0, conf: {} });
  onTestFinished(() => server.close());
  return client(server.url);
}

function historyOf(contents: string | Buffer) {
  const folder = temporaryFolder();
  writeFileSync(join(folder, 'app-1.jsonl'), contents);
  return history(folder);
}

describe('writing', () => {
  test('every kind of event reads back as it was', () => {
    const story = eventfulStory();
    story.tell('executorDecommissioning', { executorId: 'a"\n\\' });
    story.runTask(stage(0), 0, { executorId: 'a"\n\\', metrics: { runMs: 0.125, peakMemoryBytes: 2 ** 40 } });
    const everyMetric = Object.fromEntries(Object.keys(emptyTaskMetrics()).map((name, index) => [name, index + 1]));
    story.runJob(stage(9, { numPartitions: 200 }), () => everyMetric);
    story.tell('cacheDropped', { executorId: '1', nodeId: 1, partition: 0 });
    story.tell('cacheReleased', { nodeId: 1 });
    story.tell('applicationEnded');
    const lines = encoded(story.events).trimEnd().split('\n');
    expect(lines.flatMap((line) => eventsSchema.parse(JSON.parse(line)))).toEqual(story.events);
  });

  test('history answers as the driver did, and holds no secret', async () => {
    const folder = join(temporaryFolder(), 'not', 'yet');
    const driver = await logging(folder, { 'db.password': 'hunter22' });
    eventfulStory(driver).tell('applicationEnded');
    const routes = ['', '/jobs', '/stages?details=true', '/allexecutors', '/storage/rdd', '/environment'];
    const live = await Promise.all(routes.map((route) => driver.json(APP + route)));
    await driver.stop();
    const { json } = await history(folder);
    expect(await Promise.all(routes.map((route) => json(APP + route)))).toEqual(live);
    expect(readFileSync(join(folder, 'app-1.jsonl'), 'utf8')).not.toContain('hunter22');
  });

  test('history follows an application that is still running', async () => {
    const folder = temporaryFolder();
    const story = new Story(await logging(folder));
    const { get, text } = await history(folder);
    const jobs = async () => (await get(`${APP}/jobs`)).json().catch(() => []);
    for (const id of [0, 1]) {
      story.runJob(stage(id));
      await expect.poll(jobs, PATIENTLY).toHaveLength(id + 1);
    }
    expect(await text('/')).toContain('Incomplete');
  });

  test("a second run with the same id leaves the first one's log alone", async () => {
    const folder = temporaryFolder();
    for (const name of ['first', 'second']) {
      const driver = await logging(folder);
      new Story({ ...driver, name });
      await driver.stop();
    }
    const applications = await (await history(folder)).json('/api/v1/applications');
    expect(applications.map(({ name }) => name).sort()).toEqual(['first', 'second']);
  });

  test.each(['/dev/null/events', 'abfs://container/events'])('%s as the folder gives one warning', async (folder) => {
    const warn = vi.spyOn(log, 'warn').mockImplementation(() => {});
    const driver = await logging(folder);
    eventfulStory(driver);
    expect(await driver.json(`${APP}/jobs`)).toHaveLength(2);
    await driver.stop();
    expect(warn.mock.calls).toEqual([[expect.stringContaining('The event log cannot be written')]]);
  });

  test('nothing is lost or doubled when the folder fails for a while, in the middle of a line', async () => {
    const warn = vi.spyOn(log, 'warn').mockImplementation(() => {});
    const folder = join(temporaryFolder(), 'events');
    mkdirSync(folder);
    const driver = await logging(folder);
    const story = new Story(driver);
    await expect.poll(() => readdirSync(folder), PATIENTLY).toHaveLength(1);
    renameSync(folder, `${folder}-away`);
    story.runJob(stage(0));
    await expect.poll(() => warn.mock.calls, PATIENTLY).toHaveLength(1);
    renameSync(`${folder}-away`, folder);
    appendFileSync(join(folder, 'app-1.jsonl'), encoded(story.events.slice(0, 8)).slice(0, -9));
    await driver.stop();
    expect(await (await history(folder)).json(`${APP}/jobs`)).toMatchObject([
      { status: 'SUCCEEDED', numCompletedTasks: 4 },
    ]);
  });
});

describe('reading', () => {
  const whole = readFileSync(VERSION_1);

  test('version 1 stays readable', async () => {
    const folder = temporaryFolder();
    copyFileSync(VERSION_1, join(folder, 'renamed'));
    const { json, text } = await history(folder);
    expect(await json('/api/v1/applications')).toMatchObject([
      { id: 'app-1', attempts: [{ completed: true, duration: 740 }] },
    ]);
    expect(await json(`${APP}/stages/0`)).toMatchObject([{ shuffleWriteRecords: 400 }, { shuffleWriteRecords: 200 }]);
    const page = await text('/history/app-1/jobs/');
    expect(page).toContain('Executor 2 was lost, which cost 230 ms');
    expect(page).not.toContain('could not be read');
  });

  test('a log that is cut anywhere, and read in any pieces, shows the tasks that it has', () => {
    const header = JSON.parse(whole.toString().split('\n', 1)[0]);
    const cuts = fc.integer({ min: whole.indexOf('\n'), max: whole.length });
    const property = fc.property(cuts, fc.integer({ min: 1, max: 700 }), (cut, pieceSize) => {
      const replay = new LogReplay(header, {});
      for (let start = 0; start < cut; start += pieceSize) {
        replay.add(whole.subarray(start, Math.min(cut, start + pieceSize)));
        replay.pause();
      }
      const wholeLines =
        whole
          .subarray(0, cut)
          .toString()
          .match(/^.*\]\]\}$/gm) ?? [];
      const ended = wholeLines.join('').match(/"succeeded",\[/g) ?? [];
      expect(replay.store.totals.tasks.succeeded).toBe(ended.length);
      const view = { store: replay.store, root: '', base: '', query: new URLSearchParams('id=0') };
      for (const path of ['jobs', 'jobs/job', 'stages', 'stages/stage', 'executors']) {
        expect(applicationPage(view, path.split('/')).body).not.toMatch(/undefined|NaN|Infinity/);
      }
    });
    fc.assert(property, { seed: 8, numRuns: 40 });
  });

  test('damaged lines are skipped and counted', async () => {
    const lines = whole.toString().split('\n');
    lines.splice(5, 0, '\0\0\0', '{"n":3.5,"kind":"jobStarted","time":1}');
    const { json, text } = await historyOf(lines.join('\n'));
    expect(await json(`${APP}/jobs`)).toHaveLength(2);
    expect(await text('/history/app-1/jobs/')).toContain('could not be read: 2 lines');
  });

  test('a byte-order mark and CRLF, as an editor may leave, change nothing', async () => {
    const { json } = await historyOf(`\ufeff${whole.toString().replaceAll('\n', '\r\n')}`);
    expect(await json(`${APP}/jobs`)).toEqual(await (await historyOf(whole)).json(`${APP}/jobs`));
  });

  test.each([
    [whole.toString().replace('"version":1', '"version":2'), 'version 2, and this Hibana reads up to 1'],
    ['{"Event":"SparkListenerLogStart"}\n', 'does not begin with the header'],
    ['', 'does not begin with the header'],
  ])('another kind of file is listed with the reason (%#)', async (contents, reason) => {
    const { json, text } = await historyOf(contents);
    expect(await json('/api/v1/applications')).toEqual([]);
    expect(await text('/')).toContain(reason);
  });

  test('a missing folder is named', async () => {
    await expect(history(join(temporaryFolder(), 'typo'))).rejects.toThrow(/There is no folder .*typo/);
  });
});
