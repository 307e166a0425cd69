import { markLibraryModule } from '../../../closure/library.ts';
import { preview } from '../../../records/preview.ts';
import { DataError } from '../../model/errors.ts';
import type { OutputPart } from '../../model/format.ts';
import type { SaveCsvOptions } from '../../model/options.ts';
import { writePieces } from '../lines/write-text.ts';
import { LineEncoder } from './line-encoder.ts';

/** `columns` is absent if the rows are arrays that were given no names. */
export interface CsvFileSettings extends SaveCsvOptions {
  /** The length of rows that are arrays. It is absent if they must be objects. */
  readonly width?: number;
  /** Whether the columns were found from the rows, and so must be all the fields that they have. */
  readonly isInferred: boolean;
}

export function writeCsv(
  options: CsvFileSettings,
  batches: AsyncIterable<unknown[]>,
  part: OutputPart,
): AsyncIterable<string | Buffer> {
  const lines = new LineEncoder(options, part);
  return writePieces(tableOf(batches, options, part), (rows) => lines.encode(rows as unknown[][]), options);
}

/** The header, if there is one, and then each row's values. */
async function* tableOf(
  batches: AsyncIterable<unknown[]>,
  settings: CsvFileSettings,
  part: OutputPart,
): AsyncGenerator<unknown[]> {
  const { columns, width, header = true } = settings;
  if (columns && header) yield [columns];
  let valuesOf: ((row: unknown) => unknown[]) | undefined;
  for await (const rows of batches) {
    const areArrays = width !== undefined && (!columns || Array.isArray(rows[0]));
    valuesOf ??= areArrays ? arrayValues(width) : recordValues(settings);
    const values = rows.map(valuesOf);
    if (columns && !settings.isInferred) noteUnseenColumns(part, columns, values);
    yield values;
  }
}

function noteUnseenColumns(part: OutputPart, columns: readonly string[], rows: readonly unknown[][]): void {
  part.unseenColumns = (part.unseenColumns ?? columns).filter((name) => {
    const index = columns.indexOf(name);
    return rows.every((values) => values[index] === undefined);
  });
}

function arrayValues(width: number): (row: unknown) => unknown[] {
  return (row) => {
    if (Array.isArray(row) && row.length === width && width > 0) return row as unknown[];
    throw new DataError(`saveAsCsvFile expected an array of ${width || 'one or more'} cells, not ${preview(row)}.`);
  };
}

function recordValues({
  columns: names = [],
  partitionBy = [],
  isInferred,
}: CsvFileSettings): (row: unknown) => unknown[] {
  const known = new Set([...names, ...partitionBy]);
  // Every object inherits `constructor` and the like, while a getter of the row's own class is a real column.
  const isInherited = names.map((name) => name in Object.prototype);
  return (row) => {
    const record = asRecord(row);
    const extra = isInferred ? Object.keys(record).find((name) => !known.has(name)) : undefined;
    if (extra !== undefined) {
      throw new DataError(
        `saveAsCsvFile met the field "${extra}" in ${preview(row)}, which no row had when the rows were first computed. ` +
          'Name the fields to write with { columns }.',
      );
    }
    return names.map((name, i) => (isInherited[i] && !Object.hasOwn(record, name) ? undefined : record[name]));
  };
}

export function asRecord(row: unknown): Record<string, unknown> {
  if (typeof row === 'object' && row !== null && !(Symbol.iterator in row)) return row as Record<string, unknown>;
  throw new DataError(`saveAsCsvFile needs rows that are all objects or all arrays, but met ${preview(row)}.`);
}

markLibraryModule(import.meta.url, { writeCsv });
