// Spark's /api/v1.
import { runtimeVersions } from '../model/runtime-versions.ts';
import { type Catalog, listingOf } from '../server/catalog.ts';
import { found, RequestError, wholeNumberIn } from '../server/http.ts';
import { type StageRecord, taskDuration } from '../store/records.ts';
import type { StatusStore } from '../store/status-store.ts';
import { applicationJson, environmentJson, executorsJson, jobJson, type Json, rddJson } from './application.ts';
import { stageJson, taskJson, taskStatus, taskSummaryJson, unstartedStagesJson } from './stages.ts';

const DEFAULT_QUANTILES = '0.05,0.25,0.5,0.75,0.95';
const DEFAULT_TASK_PAGE = 20;
const TASK_ORDERS: Record<string, number | undefined> = {
  id: 0,
  runtime: 1,
  increasing_runtime: 1,
  '-runtime': -1,
  decreasing_runtime: -1,
};

interface Asked {
  store: StatusStore;
  query: URLSearchParams;
}

type Answer = (asked: Asked, ...ids: string[]) => unknown;

/** The routes under `/applications/ID`. Each `*` stands for one segment, which is passed to the answer. */
const APPLICATION_ROUTES: Record<string, Answer> = {
  '': ({ store }) => applicationJson(listingOf(store)),
  jobs: listJobs,
  'jobs/*': ({ store }, id) => jobJson(found(store.jobs.get(wholeNumberIn(id, 'The job id')), `job ${id}`)),
  stages: listStages,
  'stages/*': listAttempts,
  'stages/*/*': describeAttempt,
  'stages/*/*/taskSummary': ({ store, query }, id, attempt) =>
    found(taskSummaryJson(findAttempt(store, id, attempt), quantilesIn(query)), 'finished task in this stage yet'),
  'stages/*/*/taskList': ({ store, query }, id, attempt) => listTasks(store, findAttempt(store, id, attempt), query),
  executors: ({ store }) => executorsJson(store, [...store.executors.live.values()]),
  allexecutors: ({ store }) => executorsJson(store, store.executors.list()),
  'storage/rdd': ({ store }) => store.cache.list().map((record) => rddJson(store, record)),
  'storage/rdd/*': ({ store }, id) =>
    rddJson(store, found(store.cache.get(wholeNumberIn(id, 'The RDD id')), `cached RDD ${id}`)),
  environment: ({ store }) => environmentJson(store),
};

/** Answers a request to the REST API. `path` is what follows `/api/v1`. */
export async function answerRest(catalog: Catalog, path: string[], query: URLSearchParams): Promise<unknown> {
  const [resource, id, ...rest] = path;
  if (resource === 'version' && path.length === 1) return { spark: runtimeVersions().hibana };
  if (resource !== 'applications') throw noSuchRoute();
  if (path.length === 1) return listApplications(catalog, query);
  const store = found(await catalog.open(id), `application ${id}`);
  for (const [route, answer] of Object.entries(APPLICATION_ROUTES)) {
    const parts = route.split('/').filter(Boolean);
    const matches = parts.length === rest.length && parts.every((part, i) => part === '*' || part === rest[i]);
    if (matches) return answer({ store, query }, ...rest.filter((_, i) => parts[i] === '*'));
  }
  throw noSuchRoute();
}

async function listApplications(catalog: Catalog, query: URLSearchParams): Promise<Json[]> {
  const wanted = statusFilter(query, ['COMPLETED', 'RUNNING']);
  const startedInRange = dateFilter(query, 'minDate', 'maxDate');
  const endedInRange = dateFilter(query, 'minEndDate', 'maxEndDate');
  return (await catalog.list())
    .filter(({ endedAt }) => wanted(endedAt === undefined ? 'RUNNING' : 'COMPLETED'))
    .filter(({ startedAt, endedAt }) => startedInRange(startedAt) && endedInRange(endedAt ?? Date.now()))
    .slice(0, wholeNumberIn(query.get('limit'), 'limit', Infinity))
    .map(applicationJson);
}

function listJobs({ store, query }: Asked): Json[] {
  const wanted = statusFilter(query, ['RUNNING', 'SUCCEEDED', 'FAILED', 'UNKNOWN']);
  return store.jobs
    .list()
    .map(jobJson)
    .filter((job) => wanted(job.status));
}

function listStages({ store, query }: Asked): Json[] {
  const wanted = statusFilter(query, ['ACTIVE', 'COMPLETE', 'FAILED', 'PENDING', 'SKIPPED']);
  const started = store.stages.list().map((stage) => describeStage(store, stage, query, false));
  return [...unstartedStagesJson(store), ...started]
    .filter((stage) => wanted(stage.status))
    .sort((a, b) => Number(b.stageId) - Number(a.stageId));
}

function listAttempts({ store, query }: Asked, id: string): Json[] {
  const stageId = wholeNumberIn(id, 'The stage id');
  const attempts = store.stages.attemptsOf(stageId);
  if (attempts.length > 0) return attempts.map((stage) => describeStage(store, stage, query, true));
  const unstarted = unstartedStagesJson(store).find((stage) => stage.stageId === stageId);
  return [found(unstarted, `stage ${stageId}`)];
}

/** A stage that has not started is listed as its attempt 0. */
function describeAttempt(asked: Asked, id: string, attempt: string): Json {
  const { store, query } = asked;
  const hasStarted = store.stages.attemptsOf(wholeNumberIn(id, 'The stage id')).length > 0;
  if (!hasStarted && attempt === '0') return listAttempts(asked, id)[0];
  return describeStage(store, findAttempt(store, id, attempt), query, true);
}

function findAttempt(store: StatusStore, id: string, attempt: string): StageRecord {
  const stage = store.stages.get(wholeNumberIn(id, 'The stage id'), wholeNumberIn(attempt, 'The attempt'));
  return found(stage, `attempt ${attempt} of stage ${id}`);
}

function describeStage(
  store: StatusStore,
  stage: StageRecord,
  query: URLSearchParams,
  detailsByDefault: boolean,
): Json {
  const withDetails = query.has('details') ? query.get('details') === 'true' : detailsByDefault;
  const summaries = query.get('withSummaries') === 'true' ? taskSummaryJson(stage, quantilesIn(query)) : undefined;
  return { ...stageJson(store, stage, withDetails), taskMetricsDistributions: summaries };
}

function listTasks(store: StatusStore, stage: StageRecord, query: URLSearchParams): Json[] {
  const wanted = statusFilter(query, ['RUNNING', 'SUCCESS', 'FAILED', 'KILLED', 'UNKNOWN']);
  const direction = TASK_ORDERS[(query.get('sortBy') ?? 'id').toLowerCase()];
  if (typeof direction !== 'number') throw new RequestError(400, 'sortBy must be ID, runtime or -runtime.');
  const offset = wholeNumberIn(query.get('offset'), 'offset', 0);
  const { now } = store;
  return stage.tasks
    .filter((task) => wanted(taskStatus(task)))
    .sort((a, b) => direction * (taskDuration(a, now) - taskDuration(b, now)))
    .slice(offset, offset + wholeNumberIn(query.get('length'), 'length', DEFAULT_TASK_PAGE))
    .map((task) => taskJson(store, task));
}

function statusFilter(query: URLSearchParams, known: string[]): (status: unknown) => boolean {
  const wanted = query.getAll('status').map((status) => status.toUpperCase());
  if (wanted.some((status) => !known.includes(status))) {
    throw new RequestError(400, `status must be one of ${known.join(', ').toLowerCase()}.`);
  }
  return (status) => wanted.length === 0 || wanted.includes(status as string);
}

function dateFilter(query: URLSearchParams, earliestName: string, latestName: string): (time: number) => boolean {
  const read = (name: string, fallback: number): number => {
    const text = query.get(name);
    const time = text === null ? fallback : Date.parse(text.replace(/GMT$/, 'Z'));
    if (Number.isNaN(time)) throw new RequestError(400, `${name} must be a date such as 2026-02-10.`);
    return time;
  };
  const earliest = read(earliestName, -Infinity);
  const latest = read(latestName, Infinity);
  return (time) => time >= earliest && time <= latest;
}

function quantilesIn(query: URLSearchParams): number[] {
  const quantiles = (query.get('quantiles') || DEFAULT_QUANTILES).split(',').map(Number);
  if (quantiles.every((quantile) => quantile >= 0 && quantile <= 1)) return quantiles;
  throw new RequestError(400, 'quantiles must be numbers from 0 to 1, with commas between them.');
}

function noSuchRoute(): RequestError {
  return new RequestError(404, 'There is no such route.');
}
