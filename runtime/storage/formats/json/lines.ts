import { log } from '../../../common/log.ts';
import { messageOf } from '../../../common/errors.ts';
import type { InputSplit } from '../../model/format.ts';
import { LINES } from '../../text/record-chunks.ts';
import { rowsAndUnscanned, type UnscannedRecords } from '../../text/scan/scanner.ts';
import { type Rows, rowsFor } from '../../text/scan/unmade-rows.ts';
import { splitLines, type TextChunk, TextReader } from '../../text/text-reader.ts';
import { readPart } from '../../text/text-source.ts';
import { BATCH_ROWS, type TextOptions } from '../../model/options.ts';
import { fastJsonReader } from './fast-reader.ts';
import { parseJson } from './parse.ts';

const USE_JSON_FILE =
  'jsonLines reads one whole value on each line. For one array, or values laid out in any other way, use jsonFile.';

/** A line that goes on in the next, or has several values. */
const PART_OF_A_DOCUMENT = /^\[|[[{,]$|[}\]]\s*[{[]/;
const ARRAY_ON_ONE_LINE = /^\s*\[\s*\{/;
const GLANCE_BYTES = 64;

export async function* readJsonLines(split: InputSplit, options: TextOptions): AsyncGenerator<Rows> {
  const reader = await TextReader.open(split, options);
  if (!reader) return;
  const fast = split.demand && fastJsonReader(split.demand.fields, 'jsonLines');
  const { origin } = reader.source;
  const adviceIfTooLarge = `${USE_JSON_FILE} If the line is meant, raise the option maxRecordBytes.`;
  for await (const chunk of reader.chunks({ origin, scanner: () => LINES, adviceIfTooLarge, keepsNoBytes: true })) {
    // A file's first line always comes as a chunk of its own.
    if (chunk.offset === origin && (await isLoneArray(reader, chunk))) {
      log.warn(
        `${split.path} holds one array, which jsonLines reads as one row. For a row for each item, use jsonFile.`,
      );
    }
    for (const piece of rowsAndUnscanned(chunk.utf8, fast, () => LINES)) {
      if ('end' in piece) yield* parseLines(reader, chunk, piece);
      else yield rowsFor(split, piece);
    }
  }
}

async function isLoneArray({ source }: TextReader, line: TextChunk): Promise<boolean> {
  if (!ARRAY_ON_ONE_LINE.test(line.utf8.toString('latin1', 0, GLANCE_BYTES))) return false;
  // A fault in what follows is reported when the reader gets there.
  const rest = await readPart(source, line.offset + line.bytes.length, GLANCE_BYTES).catch(() => undefined);
  return rest?.toString().trim() === '';
}

/** Parses a line at a time. This is the general reader, which takes whatever the scanner leaves. */
async function* parseLines(
  reader: TextReader,
  chunk: TextChunk,
  { start, end }: UnscannedRecords,
): AsyncGenerator<unknown[]> {
  const lines = splitLines(chunk.utf8.toString('utf8', start, end));
  let rows: unknown[] = [];
  for (let index = 0; index < lines.length; index++) {
    const line = lines[index].trim();
    if (line === '') continue;
    try {
      rows.push(parseJson(line));
    } catch (error) {
      yield rows;
      rows = [];
      const place = (): Promise<string> => reader.placeIn(chunk, start, index);
      const problem = `the line is not JSON (${messageOf(error)})`;
      // Skipping would keep stray lines of a pretty-printed file, and lose its rows.
      const opensDocument = chunk.offset === reader.source.origin && /^[[{\s]+$/.test(line);
      if (opensDocument) throw await reader.bad.fatal(place, problem, USE_JSON_FILE);
      await reader.bad.reject(place, problem, PART_OF_A_DOCUMENT.test(line) ? USE_JSON_FILE : undefined);
    }
    if (rows.length === BATCH_ROWS) {
      yield rows;
      rows = [];
    }
  }
  yield rows;
}
