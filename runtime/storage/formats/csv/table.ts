import { markLibraryModule, partial } from '../../../closure/library.ts';
import { defineField } from '../../../records/kinds.ts';
import type { OutputFormat } from '../../model/format.ts';
import { hasRows, type Shape } from '../../tables/shape.ts';
import { noColumnsLeft, type TableFormat } from '../../tables/table-format.ts';
import { writeUnlessEmpty } from '../../tables/table-tasks.ts';
import { fieldOf, type Fields } from '../../tables/values.ts';
import type { SaveCsvOptions } from '../../model/options.ts';
import { textOf } from './line-encoder.ts';
import { asRecord, writeCsv, type CsvFileSettings } from './write.ts';

const method = 'saveAsCsvFile';

export function csvTable(options: SaveCsvOptions, extension: string): TableFormat {
  const { columns, partitionBy = [] } = options;

  function inFiles(names: Iterable<string>): string[] {
    const left = [...names].filter((name) => !partitionBy.includes(name));
    if (left.length === 0) throw noColumnsLeft(method, partitionBy);
    return left;
  }

  function filesWith(table: Pick<CsvFileSettings, 'columns' | 'width' | 'isInferred'>): OutputFormat<unknown> {
    return { extension, write: partial(writeCsv, { ...options, ...table }) };
  }

  function inferredFiles(shape: Shape): OutputFormat<unknown> | undefined {
    if (!hasRows(shape)) return undefined;
    const table = shape.fields ? { columns: inFiles(shape.fields.keys()) } : { width: shape.longest ?? 0 };
    const files = filesWith({ ...table, isInferred: true });
    // pyarrow and DuckDB take the columns' types from the first file, which a header alone would not give them.
    return { ...files, writeFolders: partial(writeUnlessEmpty, files) };
  }

  if (!columns) {
    return { method, partitionBy, toKeptRow: toFlatRow, filesFor: (shape) => inferredFiles(shape!) };
  }
  const names = inFiles(columns);
  const files = filesWith({ columns: names, width: names.length, isInferred: false });
  return { method, partitionBy, toFileRow: partial(toCells, names), filesFor: () => files };
}

/** Gives nested values their text now, since scratch files cannot hold everything that has a JSON form. */
export function toFlatRow(row: unknown): unknown {
  if (Array.isArray(row)) return Array.from(row, toFlatValue);
  const record = asRecord(row);
  let flat = Object.getPrototypeOf(record) === Object.prototype ? record : { ...record };
  for (const name in flat) {
    const value = toFlatValue(flat[name]);
    if (Object.is(value, flat[name])) continue;
    if (flat === record) flat = { ...record };
    defineField(flat, name, value);
  }
  return flat;
}

export function toCells(names: readonly string[], row: unknown): unknown[] {
  return names.map((name) => toFlatValue(fieldOf(row as Fields, name)));
}

function toFlatValue(value: unknown): unknown {
  const isNested = typeof value === 'object' ? value !== null && value.constructor !== Date : false;
  return isNested || typeof value === 'function' || typeof value === 'symbol' ? textOf(value) : value;
}

markLibraryModule(import.meta.url, { toFlatRow, toCells });
