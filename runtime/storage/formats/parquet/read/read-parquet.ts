import type { Demand, FieldTree } from '../../../../plan/demand/demand.ts';
import { mayPass } from '../../../../plan/demand/may-pass.ts';
import type { UnmadeRows } from '../../../../plan/operators.ts';
import { BadRecords } from '../../../model/bad-records.ts';
import { calendarOf, UnreadableValueError } from '../../../binary/calendar.ts';
import { DamageError, DataError } from '../../../model/errors.ts';
import type { InputSplit } from '../../../model/format.ts';
import type { ParquetOptions } from '../../../model/options.ts';
import { pathFieldTaken } from '../../../tables/add-fields.ts';
import { type DeclaredField, withDeclaredFields } from './declared-schema.ts';
import { fetchGroups } from './fetch-groups.ts';
import { FileBytes } from './file-bytes.ts';
import { type Footer, readFooter } from './footer.ts';
import { pruned, withColumns, withConstants } from './projection.ts';
import { ColumnRefusedError, openGroup, refusalOf } from './row-group.ts';
import { madeRows, unmadeRows } from './rows.ts';
import { leavesOf, refusalIn, shapeOfRows, type StructShape } from './shapes.ts';
import { factsOfGroup } from './statistics.ts';
import type { ValueOptions } from './value-types.ts';

/** What the table that a file belongs to says of it. */
export interface TableView {
  readonly fields: readonly DeclaredField[];
  /** Whether the row at this index of the file has been deleted. */
  readonly isDeleted?: (row: number) => boolean;
}

/** Reads the row groups that start in the split. It holds one group's stored columns, and decodes them a batch at a time. */
export async function* readParquet(
  split: InputSplit,
  options: ParquetOptions,
  table?: TableView,
): AsyncGenerator<unknown[] | UnmadeRows> {
  if (split.size === 0) return;
  const bad = new BadRecords(split.path, options);
  try {
    const file = new FileBytes(split);
    const footer = await footerUnlessSkipped(file, split, bad, options);
    if (footer) yield* readGroups(file, footer, { split, options, table, bad });
  } catch (error) {
    throw explained(error, split.path);
  } finally {
    bad.report();
  }
}

/** The names of a file's top-level columns. */
export async function columnsInFooter(split: InputSplit): Promise<string[]> {
  if (split.size === 0) return [];
  try {
    return (await readFooter(new FileBytes(split))).root.children.map(({ name }) => name);
  } catch (error) {
    throw explained(error, split.path);
  }
}

/** All of a file's rows at once, with only these fields. It throws a `DamageError` if the file is corrupt. */
export async function readFields(split: InputSplit, fields: FieldTree): Promise<unknown[]> {
  const file = new FileBytes(split);
  const batches: unknown[][] = [];
  try {
    const footer = await readFooter(file);
    const options = valueOptionsOf(footer, {});
    const shape = pruned(shapeOfRows(footer, options), fields);
    const groups = footer.groups.filter(({ rows }) => rows > 0);
    for await (const fetched of fetchGroups(file, groups, leavesOf(shape))) {
      for (const rows of await openGroup(fetched, shape, options)) batches.push(madeRows(rows));
    }
  } catch (error) {
    if (!(error instanceof DamageError || error instanceof ColumnRefusedError)) throw error;
    throw new DamageError(`${split.path}: ${error.message}`);
  }
  return batches.flat();
}

interface Reading {
  readonly split: InputSplit;
  readonly options: ParquetOptions;
  readonly table?: TableView;
  readonly bad: BadRecords;
}

async function* readGroups(
  file: FileBytes,
  footer: Footer,
  { split, options, table, bad }: Reading,
): AsyncGenerator<unknown[] | UnmadeRows> {
  const isSkipping = options.onError === 'skip';
  // Which rows are skipped as damaged must not depend on which fields the job happens to use.
  const demand: Demand | undefined = isSkipping && split.demand ? {} : split.demand;
  const valueOptions = valueOptionsOf(footer, options);
  const stored = shapeOfRows(footer, valueOptions);
  const whole = rowShapeOf(table ? withDeclaredFields(stored, table.fields) : stored, split, options);
  const shape = demand?.fields ? pruned(whole, demand.fields) : whole;
  const groups = footer.groups
    .filter(({ rows, start }) => rows > 0 && start >= split.start && start < split.end)
    .filter((group) => mayPass(demand?.filters?.conditions ?? [], factsOfGroup(whole, group, footer)));

  for await (const fetched of fetchGroups(file, groups, leavesOf(shape))) {
    try {
      const batches = await openGroup(fetched, shape, valueOptions);
      // A damaged row group is skipped whole, so none of it may be given out before all of it is decoded.
      for (const rows of isSkipping ? [...batches] : batches) {
        yield demand ? unmadeRows(rows, demand, table?.isDeleted) : madeRows(rows, table?.isDeleted);
      }
    } catch (error) {
      await bad.rejectCaught(`row group ${fetched.group.index + 1} at byte ${fetched.group.start}`, error);
    }
  }
}

async function footerUnlessSkipped(
  file: FileBytes,
  split: InputSplit,
  bad: BadRecords,
  { onError }: ParquetOptions,
): Promise<Footer | undefined> {
  try {
    return await readFooter(file);
  } catch (error) {
    // Every split meets a bad footer, but it is one fault.
    const isCountedElsewhere = split.start > 0 && onError === 'skip' && error instanceof DamageError;
    if (!isCountedElsewhere) await bad.rejectCaught('footer', error);
    return undefined;
  }
}

function valueOptionsOf({ metadata }: Footer, { longs }: ParquetOptions): ValueOptions {
  const lookUp = (key: string): string | undefined => metadata.get(key);
  return { longs, calendar: calendarOf(lookUp), int96Calendar: calendarOf(lookUp, { int96: true }) };
}

function rowShapeOf(stored: StructShape, split: InputSplit, { columns, pathField }: ParquetOptions): StructShape {
  const chosen = columns ? withColumns(stored, columns) : stored;
  const hidesColumn = stored.fields.some(({ name }) => name === pathField && (columns?.includes(name) ?? true));
  if (hidesColumn) throw pathFieldTaken(split.path, pathField!);
  const shape = withConstants(chosen, split.fields);
  const refusal = refusalIn(shape);
  if (refusal) throw refusalOf(refusal.path, refusal.reason);
  return shape;
}

function explained(error: unknown, path: string): unknown {
  if (error instanceof UnreadableValueError) return new DataError(`${path}: ${error.message}.`);
  if (!(error instanceof ColumnRefusedError)) return error;
  return new DataError(`${path}, ${error.message}. To read the other columns, name them in the option { columns }.`);
}
