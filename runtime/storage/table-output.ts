// The driver's side of a table's save: its checks, and the functions that its tasks run.
import { partial } from '../closure/library.ts';
import { pack } from '../closure/driver/pack.ts';
import type { Packed } from '../closure/packed.ts';
import type { BatchFunction } from '../plan/operators.ts';
import type { Conf } from '../settings/setting.ts';
import { connect } from './file-systems/connect.ts';
import { literalPath, locate } from './file-systems/locate.ts';
import type { OutputFormat } from './model/format.ts';
import { checkOutput, type Overwrite } from './output.ts';
import { checkSameLayout } from './tables/existing-table.ts';
import type { Shape } from './tables/shape.ts';
import type { TableFormat } from './tables/table-format.ts';
import { findShape, keepRows, writeFolders, writeNoFiles } from './tables/table-tasks.ts';

export { mergeShapes, type Shape } from './tables/shape.ts';

/** Refuses an output that may not be written, before any rows are computed. */
export async function checkTableOutput(
  table: TableFormat,
  path: string,
  options: { conf: Conf; overwrite?: Overwrite },
): Promise<void> {
  await checkOutput(path, options);
  if (options.overwrite !== 'partitions') return;
  const location = await locate(path, options.conf);
  await checkSameLayout(await connect(location.address), literalPath(location), table);
}

/**
 * The two task functions that infer a schema. `keep` prepares rows to be kept in scratch, and `shape` finds their
 * shape.
 */
export function inferenceSteps(toKeptRow: (row: unknown) => unknown): Record<'keep' | 'shape', Packed<BatchFunction>> {
  return { keep: pack(partial(keepRows, toKeptRow), 'the output format'), shape: pack(findShape, 'the output format') };
}

/** The format that writes a table's files. `shape` is the rows' shape, if the format infers its schema. */
export function tableFiles(table: TableFormat, shape?: Shape): OutputFormat<unknown> {
  const { method, partitionBy, toFileRow } = table;
  const files = table.filesFor(shape);
  if (!files) return { write: writeNoFiles, writeFolders: writeNoFiles };
  if (partitionBy.length === 0) return files;
  return { ...files, partitionBy, writeFolders: partial(writeFolders, files, { method, partitionBy, toFileRow }) };
}
