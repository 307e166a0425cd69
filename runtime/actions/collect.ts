// Actions that bring rows to the driver.
import { partial } from '../closure/library.ts';
import { UsageError } from '../common/errors.ts';
import { sequence } from '../common/numbers.ts';
import { InputChangedError } from '../driver/errors.ts';
import { badArgument, checkFlag, checkWholeNumber } from '../lineage/arguments.ts';
import { captureAll } from '../lineage/deferred.ts';
import type { Lineage } from '../lineage/lineage.ts';
import { stillPlaces } from '../lineage/partitioners/planning.ts';
import { eachRow, halfOfPairs } from '../lineage/transformations/rows.ts';
import { formatOrigin, type Origin } from '../plan/origin.ts';
import { decodeRows, type Frame } from '../records/codec/frames.ts';
import { assertPair } from '../records/errors.ts';
import { resultMap } from '../records/value-map.ts';
import { keyIs, one } from '../tasks/rows.ts';
import type { ActionRun } from './action-run.ts';
import type { ApplicationRunner } from './application-runner.ts';
import type { JobOptions } from './job-options.ts';

/** Each job of `take` scans at most this many times as many partitions as its earlier jobs did together. */
const SCAN_GROWTH = 4;
const TAKE_ATTEMPTS = 3;

export function collect<T>(run: ActionRun, lineage: Lineage): Promise<T[]> {
  return run.rows<T>(lineage, { kind: 'collect' });
}

export async function collectAsMap<K, V>(run: ActionRun, pairs: Lineage): Promise<Map<K, V>> {
  const rows = await collect<[K, V]>(run, pairs);
  for (const row of rows) assertPair(row, run.origin.label);
  return resultMap(rows);
}

export async function count(run: ActionRun, lineage: Lineage): Promise<number> {
  const counts = await run.rows<number>(lineage, { kind: 'count', dropsRows: true });
  return counts.reduce((a, b) => a + b, 0);
}

export async function take<T>(run: ActionRun, lineage: Lineage, num: number): Promise<T[]> {
  checkWholeNumber(run.origin, 'num', num, 0);
  for (let attempt = 1; ; attempt++) {
    try {
      return await scanFor<T>(run, lineage, num);
    } catch (error) {
      // If lost rows came back different between two of its jobs, `take` starts again. The caller has seen no rows yet.
      if (!(error instanceof InputChangedError) || attempt === TAKE_ATTEMPTS) throw error;
    }
  }
}

/** Collects the first `num` rows, by jobs that each scan more partitions than the last. */
async function scanFor<T>(run: ActionRun, lineage: Lineage, num: number): Promise<T[]> {
  if (num === 0) return [];
  const { numPartitions } = await run.plan(lineage);
  const series = {};
  let rows: T[] = [];
  let scanned = 0;
  while (rows.length < num && scanned < numPartitions) {
    const limit = num - rows.length;
    const partitions = sequence(scanned, Math.min(scanned + nextScan(scanned, rows.length, limit), numPartitions));
    const found = await run.rows<T>(lineage, { kind: 'collect', limit }, { partitions, series });
    rows = rows.concat(found.slice(0, limit));
    scanned += partitions.length;
  }
  return rows;
}

/**
 * How many partitions the next job scans: 1.5 times as many as should hold the `missing` rows, judging by the `found`
 * rows in the `scanned` partitions. If none were found, it is the most that `SCAN_GROWTH` allows.
 */
function nextScan(scanned: number, found: number, missing: number): number {
  if (scanned === 0) return 1;
  return Math.min(Math.ceil((1.5 * missing * scanned) / found), SCAN_GROWTH * scanned);
}

export async function first<T>(run: ActionRun, lineage: Lineage): Promise<T> {
  return onlyRow(run.origin, await take<T>(run, lineage, 1));
}

export async function isEmpty(run: ActionRun, lineage: Lineage): Promise<boolean> {
  // Each row becomes the number 1 first, so that no real row has to travel to the driver.
  const marks = await take(run, eachRow(run.origin, lineage, 'map', one), 1);
  return marks.length === 0;
}

/** The first of an action's results. It throws if there are none, which means that the RDD is empty. */
export function onlyRow<T>(origin: Origin, rows: T[]): T {
  if (rows.length === 0) throw new UsageError(`${formatOrigin(origin)}: the RDD is empty.`);
  return rows[0];
}

export async function lookup<V>(run: ActionRun, pairs: Lineage, key: unknown): Promise<V[]> {
  const values = halfOfPairs(run.origin, eachRow(run.origin, pairs, 'filter', partial(keyIs, key)), 'values');
  const { numPartitions } = await run.plan(values);
  const { partitioner, placement } = pairs.layout;
  if (!partitioner || numPartitions === 0 || !stillPlaces(partitioner, placement)) return collect<V>(run, values);
  return collectPartitions<V>(run, values, [partitioner.getPartition(key)]);
}

export async function collectPartitions<T>(
  run: ActionRun,
  lineage: Lineage,
  partitions: readonly number[],
): Promise<T[]> {
  const { numPartitions } = await run.plan(lineage);
  for (const partition of partitions) {
    if (Number.isInteger(partition) && partition >= 0 && partition < numPartitions) continue;
    throw badArgument(run.origin, 'a partition', `a whole number from 0 to ${numPartitions - 1}`, partition);
  }
  return run.rows<T>(lineage, { kind: 'collect' }, { partitions });
}

/** Runs a job for each partition as the caller gets to it. Between jobs nothing runs, so an iterator can be dropped. */
export function localIterator<T>(
  application: ApplicationRunner,
  origin: Origin,
  lineage: Lineage,
  prefetch: boolean,
  given?: JobOptions,
): AsyncGenerator<T, void> {
  checkFlag(origin, 'prefetchPartitions', prefetch);
  application.capturing(() => captureAll([lineage]));
  const options = application.scope.resolve(given);
  const series = {};
  const fetch = (partition: number): Promise<Frame[][]> =>
    application.perform(origin, options, (run) =>
      run.job(lineage, { kind: 'collect' }, { partitions: [partition], series }),
    );

  return (async function* () {
    const { numPartitions } = await application.perform(origin, options, (run) => run.plan(lineage));
    let next: Promise<Frame[][]> | undefined;
    for (let partition = 0; partition < numPartitions; partition++) {
      const [frames] = await (next ?? fetch(partition));
      next = prefetch && partition + 1 < numPartitions ? fetch(partition + 1) : undefined;
      // The caller may stop before this partition, and its failure must not then be an unhandled rejection.
      next?.catch(() => undefined);
      for (const frame of frames) yield* decodeRows([frame]) as T[];
    }
  })();
}
