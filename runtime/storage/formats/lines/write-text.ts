import { messageOf } from '../../../common/errors.ts';
import { preview } from '../../../records/preview.ts';
import { DataError } from '../../model/errors.ts';
import type { SaveTextOptions } from '../../model/options.ts';
import { JsonWriter, toJson } from '../json/stringify.ts';

/** Lines are joined until they are about this long, far below the longest string that V8 can make. */
export const PIECE_LENGTH = 2 ** 20;
const FIRST_CAPACITY = 4096;

type TextOrBytes = string | Buffer;

export function writeText(batches: AsyncIterable<unknown[]>, options: SaveTextOptions): AsyncIterable<TextOrBytes> {
  let capacity = FIRST_CAPACITY;

  /** Rows that are JSON go straight to bytes, and the next piece is expected to be about as long as the last. */
  function* encodeLines(rows: unknown[]): Generator<Buffer> {
    for (let index = 0; index < rows.length;) {
      const writer = new JsonWriter(capacity);
      while (index < rows.length && writer.length < PIECE_LENGTH) writeRow(writer, rows[index++]);
      capacity = Math.min(Math.ceil(writer.length * 1.25), 2 * PIECE_LENGTH);
      yield writer.written;
    }
  }

  return writePieces(batches, (rows) => (typeof rows[0] === 'object' ? encodeLines(rows) : joinLines(rows)), options);
}

/** Writes what `piecesOf` makes of each batch, compressed if the options say so. */
export async function* writePieces(
  batches: AsyncIterable<unknown[]>,
  piecesOf: (rows: unknown[]) => Iterable<TextOrBytes>,
  { compression }: SaveTextOptions,
): AsyncGenerator<TextOrBytes> {
  async function* pieces(): AsyncGenerator<TextOrBytes> {
    for await (const rows of batches) yield* piecesOf(rows);
  }
  yield* compression === 'gzip' ? (await import('../../compression/gzip.ts')).gzip(pieces()) : pieces();
}

function* joinLines(rows: unknown[]): Generator<string> {
  let lines: string[] = [];
  let length = 0;
  for (const row of rows) {
    const line = toLine(row);
    lines.push(line);
    length += line.length + 1;
    if (length >= PIECE_LENGTH) {
      yield [...lines, ''].join('\n');
      lines = [];
      length = 0;
    }
  }
  if (lines.length > 0) yield [...lines, ''].join('\n');
}

function writeRow(writer: JsonWriter, row: unknown): void {
  if (typeof row !== 'object' || row === null) {
    writer.text(toLine(row));
  } else {
    let hasForm;
    try {
      hasForm = writer.value(row);
    } catch (error) {
      throw notJson('saveAsTextFile', row, messageOf(error));
    }
    if (!hasForm) throw notJson('saveAsTextFile', row);
  }
  writer.ascii('\n');
}

function toLine(row: unknown): string {
  if (typeof row === 'string') return row;
  if (typeof row === 'number') return String(row);
  if (row === null || row === undefined) {
    throw new DataError(`saveAsTextFile cannot write a row that is ${row}. Filter such rows out, or map them to text.`);
  }
  return jsonOf(row, 'saveAsTextFile');
}

export function jsonOf(value: unknown, method: string): string {
  let text;
  try {
    text = toJson(value);
  } catch (error) {
    throw notJson(method, value, messageOf(error));
  }
  if (text === undefined) throw notJson(method, value);
  return text;
}

function notJson(method: string, value: unknown, reason = `a ${typeof value} has no JSON form`): DataError {
  return new DataError(`${method} cannot write ${preview(value)} as JSON: ${reason}.`);
}
