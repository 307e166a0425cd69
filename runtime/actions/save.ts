import type { Packed } from '../closure/packed.ts';
import { UsageError } from '../common/errors.ts';
import { checkPath } from '../lineage/arguments.ts';
import { derive, type Lineage } from '../lineage/lineage.ts';
import { sameLayout } from '../lineage/recipe.ts';
import { StorageLevel } from '../lineage/storage-level.ts';
import type { BatchFunction } from '../plan/operators.ts';
import { formatOrigin } from '../plan/origin.ts';
import { decodeRows } from '../records/codec/frames.ts';
import type { OutputFormat, SaveReport } from '../storage/model/format.ts';
import type { Shape } from '../storage/tables/shape.ts';
import type { TableFormat, TableOutput } from '../storage/tables/table-format.ts';
import type { ActionRun } from './action-run.ts';
import type { JobOptions } from './job-options.ts';

export interface SaveOptions extends JobOptions {
  /**
   * `true` replaces the folder if it exists. With `partitionBy`, `'partitions'` replaces only the partitions' folders
   * that this save has rows for. Either way the old data stays until the new is complete.
   */
  overwrite?: boolean | 'partitions';
}

type Overwrite = SaveOptions['overwrite'];

export async function save<T>(
  run: ActionRun,
  lineage: Lineage,
  output: OutputFormat<T> | TableOutput,
  path: string,
  overwrite: Overwrite,
): Promise<SaveReport> {
  checkPath(run.origin, path);
  // The input is listed first, so that a missing one leaves no output folder behind.
  await run.prepare(lineage);
  const table = isTableOutput(output) ? await output.loadTable() : undefined;
  if (overwrite === 'partitions' && !table?.partitionBy.length) {
    throw new UsageError(`${formatOrigin(run.origin)}: overwrite: 'partitions' needs partitionBy.`);
  }
  if (table) return saveTable(run, lineage, table, path, overwrite);
  return writeFiles(run, lineage, output as OutputFormat<T>, path, overwrite);
}

/**
 * Saves a table. One with no schema takes two jobs: the first keeps the rows on the executors' disks and finds their
 * types, and the second writes them.
 */
async function saveTable(
  run: ActionRun,
  lineage: Lineage,
  table: TableFormat,
  path: string,
  overwrite: Overwrite,
): Promise<SaveReport> {
  const { checkTableOutput, inferenceSteps, mergeShapes, tableFiles } = await import('../storage/table-output.ts');
  await checkTableOutput(table, path, { conf: run.application.conf, overwrite });
  if (!table.toKeptRow) return writeFiles(run, lineage, tableFiles(table), path, overwrite);

  const steps = inferenceSteps(table.toKeptRow);
  const kept = mapBatches(run, lineage, steps.keep);
  kept.storageLevel = StorageLevel.DISK_ONLY;
  try {
    const shapes = await collectBatches(run, kept, steps.shape);
    return await writeFiles(run, kept, tableFiles(table, mergeShapes(shapes as Shape[])), path, overwrite);
  } finally {
    run.application.driver.unpersist(kept.id);
  }
}

/** Writes a file for each partition of a resolved lineage. A failure leaves nothing behind. */
export async function writeFiles<T>(
  run: ActionRun,
  lineage: Lineage,
  format: OutputFormat<T>,
  path: string,
  overwrite: Overwrite,
): Promise<SaveReport> {
  const { prepareOutput } = await import('../storage/output.ts');
  const output = await prepareOutput(format, path, { conf: run.application.conf, overwrite });
  try {
    return await output.commit(await collectBatches(run, lineage, output.write));
  } catch (error) {
    await output.abort();
    throw error;
  }
}

function mapBatches(run: ActionRun, lineage: Lineage, fn: Packed<BatchFunction>): Lineage {
  return derive(run.origin, {
    parents: [lineage],
    layout: () => sameLayout(lineage, false),
    build: () => ({ operator: { kind: 'mapBatches', fn } }),
  });
}

async function collectBatches(run: ActionRun, lineage: Lineage, fn: Packed<BatchFunction>): Promise<unknown[]> {
  const results = await run.submit(await run.plan(mapBatches(run, lineage, fn)), { kind: 'collect' });
  return decodeRows(results.flat());
}

function isTableOutput(output: unknown): output is TableOutput {
  return Boolean((output as Partial<TableOutput> | undefined)?.loadTable);
}
