import { DamageError, DataError } from '../../model/errors.ts';
import type { CsvOptions } from '../../model/options.ts';
import type { TextReader } from '../../text/text-reader.ts';
import type { TextSource } from '../../text/text-source.ts';
import type { Dialect } from './dialect.ts';
import { type CsvLayout, findLayout, type Sample, separatorLineOf } from './layout.ts';
import { CsvParser } from './parser.ts';
import { maskTrailBytes } from './trail-bytes.ts';

const FIRST_SAMPLE_BYTES = 32 * 2 ** 10;

/** What every split of a file learns from its top. */
export interface Table {
  readonly dialect: Dialect;
  /** Where the rows start. */
  readonly origin: number;
  readonly width: number;
  /** Undefined with `header: false`. */
  readonly columns?: readonly Column[];
  /** Where the header starts, if a title was found above it. */
  readonly titleEnd?: number;
}

export interface Column {
  readonly name: string;
  /** It is a field only of the rows that have something in it. */
  readonly isOptional: boolean;
}

/** Reads the top of a file, to learn its dialect and columns. A file with no rows gives a table of no columns. */
export async function readTable(reader: TextReader, path: string, options: CsvOptions): Promise<Table> {
  const { origin } = reader.source;
  refuseHiddenEscapes(reader.source, path, options);
  const { sample, layout } = await sampleLayout(reader, path, options);
  const { dialect, first } = layout;
  if (!first) return { dialect, origin: origin + sample.text.length, width: 0 };
  const width = first.cells.length;
  const offset = origin + first.start;
  if (options.header === false) return { dialect, origin: offset, width };

  const place = (): Promise<string> => reader.placeOf(offset);
  const otherTop = 'If that is not the header, pass { skipLines } or { header: false }.';
  if (first.problem) throw await reader.bad.fatal(place, `in the header, ${first.problem}`, otherTop);
  const bytes = Buffer.from(sample.text.slice(first.start, first.end), 'latin1');
  const utf8 = reader.toUtf8(bytes);
  if (!utf8) throw await reader.bad.fatal(...reader.invalidBytes({ bytes, offset }));
  const parser = new CsvParser(utf8.toString(), dialect);
  parser.trim = true;
  const names = parser.next()!;

  const seen = new Set<string>();
  for (const name of names.filter((name) => name !== '')) {
    if (seen.has(name)) throw await reader.bad.fatal(place, `the header has two columns named "${name}"`, otherTop);
    seen.add(name);
  }
  const titleEnd = layout.hasTitle ? offset : undefined;
  return { dialect, origin: origin + first.end, width, columns: columnsOf(names), titleEnd };
}

/**
 * Names the columns. One with no name is `_c` and its index, as in Spark. Spreadsheets leave such columns on the right,
 * empty.
 */
function columnsOf(names: readonly string[]): Column[] {
  const unused = (name: string): string => (names.includes(name) ? unused(`_${name}`) : name);
  const lastNamed = names.findLastIndex((name) => name !== '');
  return names.map((name, index) => ({ name: name || unused(`_c${index}`), isOptional: index > lastNamed }));
}

/** Rows are found before they are decoded, and in Shift JIS, GBK and Big5 a backslash can be the half of a character. */
function refuseHiddenEscapes({ encoding }: TextSource, path: string, { quote, escape }: CsvOptions): void {
  for (const character of [quote, escape]) {
    if (!character) continue;
    const afterLeadByte = encoding.toUtf8(Buffer.from(`\xe0${character}`, 'latin1'), true)!.toString();
    if (afterLeadByte.endsWith(character)) continue;
    throw new DataError(
      `${path}: in ${encoding.name}, ${character} is also a part of other characters, so it cannot quote or escape. Convert the file to UTF-8.`,
    );
  }
}

async function sampleLayout(
  reader: TextReader,
  path: string,
  options: CsvOptions,
): Promise<{ sample: Sample; layout: CsvLayout }> {
  for (let length = FIRST_SAMPLE_BYTES; ; length *= 8) {
    const sample = await takeSample(reader.source, Math.min(length, Math.max(FIRST_SAMPLE_BYTES, reader.bad.limit)));
    try {
      // Rows so long that too few fit within the limit are judged by what there is.
      const isEnough = sample.isWholeFile || length > reader.bad.limit;
      const masked = withoutFalseSeparators(sample, reader.source, options);
      const layout = findLayout(masked, path, options) ?? (isEnough ? judgeAsWhole(masked, path, options) : undefined);
      if (layout) return { sample, layout };
    } catch (error) {
      throw error instanceof DamageError ? await reader.bad.fatal('line 1', error.message, error.advice) : error;
    }
  }
}

/**
 * Masks the bytes that look like the separator but are part of another character. Of the separators that can be
 * guessed, only `|` ever is.
 */
function withoutFalseSeparators(sample: Sample, { encoding }: TextSource, options: CsvOptions): Sample {
  const separator = options.separator ?? separatorLineOf(sample.text)?.[1] ?? '|';
  return {
    ...sample,
    text: maskTrailBytes(Buffer.from(sample.text, 'latin1'), encoding, separator).toString('latin1'),
  };
}

function judgeAsWhole(sample: Sample, path: string, options: CsvOptions): CsvLayout | undefined {
  const layout = findLayout({ ...sample, isWholeFile: true }, path, options);
  if (layout?.first && layout.first.end < sample.text.length) return layout;
  throw new DamageError(
    'the first row is larger than the limit',
    'If it is meant to be, raise the option maxRecordBytes.',
  );
}

async function takeSample(source: TextSource, length: number): Promise<Sample> {
  let text = '';
  try {
    for await (const bytes of source.bytes(source.origin, length)) {
      text += bytes.toString('latin1', 0, length - text.length);
      if (text.length === length) return { text, isWholeFile: false };
    }
  } catch (error) {
    // The fault is met again, and reported, after the whole lines that come before it.
    if (!(error instanceof DamageError)) throw error;
    text = text.slice(0, Math.max(text.lastIndexOf('\n'), text.lastIndexOf('\r')) + 1);
  }
  return { text, isWholeFile: true };
}
