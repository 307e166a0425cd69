import { markLibraryModule } from '../../../closure/library.ts';
import { codeAt } from '../../../records/code-at.ts';
import { preview } from '../../../records/preview.ts';
import { plainIsoTextOf } from '../../binary/days.ts';
import { DataError } from '../../model/errors.ts';
import type { OutputPart } from '../../model/format.ts';
import type { SaveCsvOptions } from '../../model/options.ts';
import { jsonOf, writeLines } from '../lines/write-text.ts';
import { separatorLineOf } from './layout.ts';

const FORMULA = /^(?:[\t\r]|\s*[=+\-@])/;
/** With digits in groups, a decimal point or comma, an exponent or a percent sign. A sign alone is harmless too. */
const NUMBER = /^ *[+-](?:[.,]?\d[\d.,]*(?:[eE][+-]?\d+)?%?)? *$/;
/** Any common separator, so that no reader can mistake which one the file uses, and what a reader might drop. */
const NEEDS_QUOTES = /[",;\t|\r\n]|^[\0- \ufeff]| $|^sep=/i;

const SPACE = 32;
const asciiWhere = (pattern: RegExp): Uint8Array =>
  Uint8Array.from({ length: 128 }, (_, code) => Number(pattern.test(String.fromCharCode(code))));
const PLAIN_FIRST = asciiWhere(/\w/);
const PLAIN_ANYWHERE = asciiWhere(/[^",;\t|\r\n=]/);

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
  const { separator = ',', guardFormulas = true } = options;

  function toCell(value: unknown): string {
    let text = textOf(value);
    if (isPlainCell(text, separator)) return text;
    if (guardFormulas && typeof value !== 'number' && FORMULA.test(text) && !NUMBER.test(text)) {
      text = `'${text}`;
      part.guardedCells++;
    }
    return NEEDS_QUOTES.test(text) || text.includes(separator) ? `"${text.replaceAll('"', '""')}"` : text;
  }

  function toLine(values: unknown): string {
    const cells: string[] = [];
    for (const value of values as unknown[]) cells.push(toCell(value));
    // Otherwise it would be taken for a blank line.
    if (!cells.some(Boolean)) cells[0] = '""';
    return cells.join(separator);
  }

  let isAtTop = true;
  function toLines(values: unknown): string {
    const line = toLine(values);
    // A reader would drop it, unless a real one stands above it.
    const passesForSeparatorLine = isAtTop && separatorLineOf(line) !== null;
    isAtTop = false;
    return passesForSeparatorLine ? `sep=${separator}\n${line}` : line;
  }

  return writeLines(tableOf(batches, options, part), toLines, options);
}

/** True for most cells, and only for those that need neither quotes nor a guard. It is far quicker than the patterns. */
function isPlainCell(text: string, separator: string): boolean {
  if (text === '' || !PLAIN_FIRST[codeAt(text, 0) & 127] || codeAt(text, text.length - 1) === SPACE) return false;
  const separatorStart = codeAt(separator, 0);
  for (let index = 0; index < text.length; index++) {
    const code = codeAt(text, index);
    if (code > 127 || code === separatorStart || !PLAIN_ANYWHERE[code]) return false;
  }
  return true;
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

export function textOf(value: unknown): string {
  if (typeof value === 'string') return value;
  if (value === null || value === undefined) return '';
  if (typeof value === 'number') return String(value);
  if (value instanceof Date) {
    return plainIsoTextOf(value) ?? (Number.isNaN(value.getTime()) ? String(value) : value.toISOString());
  }
  if (value instanceof Uint8Array) return Buffer.from(value).toString('base64');
  return jsonOf(value, 'saveAsCsvFile');
}

markLibraryModule(import.meta.url, { writeCsv });
