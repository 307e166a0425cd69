// The routes that describe an application as a whole: its jobs, executors, storage and environment.
import { jobProgress } from '../analysis/job-progress.ts';
import { runtimeVersions } from '../model/runtime-versions.ts';
import { place } from '../model/wording.ts';
import type { ApplicationListing } from '../server/catalog.ts';
import { cachedPartitionCount, sizeOf, sizesByExecutor } from '../store/cache-table.ts';
import type { CacheRecord, ExecutorRecord, JobRecord } from '../store/records.ts';
import type { StatusStore } from '../store/status-store.ts';
import { shuffleReadBytes } from '../store/totals.ts';

const JOB_STATUS = { running: 'RUNNING', succeeded: 'SUCCEEDED', failed: 'FAILED', cancelled: 'FAILED' };
/** Spark's end time for an application that has not ended. */
const NOT_ENDED = -1;

/** A JSON object with Spark's field names. A figure that Hibana does not measure is left out, never given as 0. */
export type Json = Record<string, unknown>;

/** A time in Spark's form: `2026-01-02T03:04:05.678GMT`. */
export function sparkTime(time: number | undefined): string | undefined {
  return time === undefined ? undefined : new Date(time).toISOString().replace('Z', 'GMT');
}

export function applicationJson({ id, name, startedAt, endedAt, updatedAt, version }: ApplicationListing): Json {
  const attempt = {
    startTime: sparkTime(startedAt),
    endTime: sparkTime(endedAt ?? NOT_ENDED),
    lastUpdated: sparkTime(updatedAt),
    duration: (endedAt ?? updatedAt) - startedAt,
    sparkUser: '',
    completed: endedAt !== undefined,
    appSparkVersion: version,
    startTimeEpoch: startedAt,
    endTimeEpoch: endedAt ?? NOT_ENDED,
    lastUpdatedEpoch: updatedAt,
  };
  return { id, name, attempts: [attempt] };
}

export function jobJson(job: JobRecord): Json {
  const { stages, stageCounts, total, done, skippedTasks, tally } = jobProgress(job);
  return {
    jobId: job.id,
    name: place(job),
    description: job.description,
    submissionTime: sparkTime(job.startedAt),
    completionTime: sparkTime(job.endedAt),
    stageIds: stages.map((stage) => stage.summary.id),
    jobGroup: job.group,
    jobTags: [],
    status: JOB_STATUS[job.outcome ?? 'running'],
    numTasks: total + skippedTasks,
    numActiveTasks: tally.running,
    numCompletedTasks: tally.succeeded,
    numSkippedTasks: skippedTasks,
    numFailedTasks: tally.failed,
    numKilledTasks: tally.killed,
    numCompletedIndices: done,
    numActiveStages: stageCounts.running,
    numCompletedStages: stageCounts.succeeded,
    numSkippedStages: stageCounts.skipped,
    numFailedStages: stageCounts.failed + stageCounts.cancelled,
    killedTasksSummary: {},
  };
}

export function executorsJson(store: StatusStore, executors: ExecutorRecord[]): Json[] {
  const cacheSizes = sizesByExecutor(store.cache.blocks());
  return executors.map(({ info, tally, usage, removal, startedAt, endedAt }) => {
    const cached = cacheSizes.get(info.id) ?? sizeOf([]);
    return {
      id: info.id,
      hostPort: info.address ?? info.host,
      isActive: removal === undefined,
      rddBlocks: cached.blocks,
      memoryUsed: cached.memoryBytes,
      diskUsed: cached.diskBytes,
      totalCores: info.cores,
      maxTasks: info.cores,
      activeTasks: tally.running,
      failedTasks: tally.failed,
      completedTasks: tally.succeeded,
      totalTasks: tally.running + tally.succeeded + tally.failed + tally.killed,
      totalDuration: Math.round(tally.metrics.runMs),
      totalGCTime: Math.round(usage?.gcMs ?? 0),
      totalInputBytes: tally.metrics.inputBytes,
      totalShuffleRead: shuffleReadBytes(tally.metrics),
      totalShuffleWrite: tally.metrics.shuffleWriteBytes,
      maxMemory: info.cacheCapacityBytes,
      addTime: sparkTime(startedAt),
      removeTime: sparkTime(endedAt),
      removeReason: removal?.reason,
      executorLogs: {},
    };
  });
}

export function rddJson(store: StatusStore, record: CacheRecord): Json {
  const { node } = record;
  const blocks = [...record.blocks.values()].sort((a, b) => a.partition - b.partition);
  const { memoryBytes, diskBytes } = sizeOf(blocks);
  const allCached = sizesByExecutor(store.cache.blocks());
  const address = (id: string): string => {
    const info = store.executors.get(id)?.info;
    return info?.address ?? info?.host ?? id;
  };
  const memoryRemaining = (id: string): number =>
    Math.max(0, (store.executors.get(id)?.info.cacheCapacityBytes ?? 0) - (allCached.get(id)?.memoryBytes ?? 0));
  return {
    id: node.id,
    name: node.name ?? place(node),
    numPartitions: node.numPartitions,
    numCachedPartitions: cachedPartitionCount(record),
    storageLevel: node.storageLevel,
    memoryUsed: memoryBytes,
    diskUsed: diskBytes,
    dataDistribution: [...sizesByExecutor(blocks)].map(([id, size]) => ({
      address: address(id),
      memoryUsed: size.memoryBytes,
      memoryRemaining: memoryRemaining(id),
      diskUsed: size.diskBytes,
    })),
    partitions: blocks.map((block) => ({
      blockName: `rdd_${node.id}_${block.partition}`,
      storageLevel: node.storageLevel,
      memoryUsed: block.memoryBytes,
      diskUsed: block.diskBytes,
      executors: [address(block.executorId)],
    })),
  };
}

export function environmentJson(store: StatusStore): Json {
  const { hibana, node, platform } = store.origin?.runtime ?? runtimeVersions();
  const settings = Object.entries(store.application.conf).sort(([a], [b]) => (a < b ? -1 : 1));
  const HADOOP = 'spark.hadoop.';
  return {
    runtime: { hibanaVersion: hibana, nodeVersion: node, platform },
    sparkProperties: settings,
    hadoopProperties: settings.flatMap(([name, value]) =>
      name.startsWith(HADOOP) ? [[name.slice(HADOOP.length), value]] : [],
    ),
    systemProperties: [],
    classpathEntries: [],
  };
}
