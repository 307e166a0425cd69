// Finds where a file's rows start and what separates their cells, from the options and the top of the file.
import type { CsvOptions } from '../../model/options.ts';
import { type Dialect, dialectOf } from './dialect.ts';
import { guessReading, MAX_TITLE_ROWS, type SampleRow } from './guess.ts';
import { CsvParser } from './parser.ts';

const COMMON_SEPARATORS = [',', ';', '\t', '|'];
const BY_EXTENSION: Readonly<Record<string, string>> = { csv: ',', tsv: '\t', tab: '\t', psv: '|' };
/** A compressed file has a second extension. */
const EXTENSION = /\.(csv|tsv|tab|psv)(?:\.(?!csv|tsv)\w+)?$/i;
const SAMPLE_ROWS = 100;
const LINE = /[^\r\n]*(?:\r\n?|\n|$)/y;
const SEPARATOR_LINE = /^"?sep=([^"\r\n\x80-\xff])"?[,;\t]*(?:\r\n?|\n|$)/i;

/** How one file is laid out. Offsets are into the sample. */
export interface CsvLayout {
  readonly dialect: Dialect;
  /** The header, or with `header: false` the first row. Undefined if the file has no rows. */
  readonly first?: SampleRow;
  readonly hasTitle: boolean;
}

/** The top of a file, with a character for each byte. */
export interface Sample {
  readonly text: string;
  readonly isWholeFile: boolean;
}

/** Finds a file's layout from a sample of its top. It gives undefined if that takes a longer sample. */
export function findLayout(sample: Sample, path: string, options: CsvOptions): CsvLayout | undefined {
  const declared = separatorLineOf(sample.text);
  let start = declared?.[0].length ?? 0;
  for (let i = 0; i < (options.skipLines ?? 0) && start < sample.text.length; i++) {
    LINE.lastIndex = start;
    start += LINE.exec(sample.text)![0].length;
  }

  const { quote, escape, comment } = dialectOf(',', options);
  const isFree = (separator: string): boolean => ![quote, escape, comment].includes(separator);
  const known = [options.separator, declared?.[1]].find((separator) => separator !== undefined && isFree(separator));
  const cuts = (known ? [known] : COMMON_SEPARATORS.filter(isFree)).map((separator) => ({
    separator,
    rows: sampleRows(sample, start, dialectOf(separator, options)),
  }));
  if (!sample.isWholeFile && cuts.some(({ rows }) => rows.length <= MAX_TITLE_ROWS + 1)) return undefined;

  const { separator, rows, titleRows } = guessReading(cuts, {
    named: BY_EXTENSION[EXTENSION.exec(path)?.[1].toLowerCase() ?? ''],
    quote,
    mayHaveTitle: options.header !== false && options.skipLines === undefined,
    padsShortRows: options.padShortRows === true,
  });
  return { dialect: dialectOf(separator, options), first: rows.at(titleRows), hasTitle: titleRows > 0 };
}

/** Matches a first line such as `sep=;`. The match's first group is the separator that the line names. */
export function separatorLineOf(text: string): RegExpExecArray | null {
  return SEPARATOR_LINE.exec(text);
}

function sampleRows({ text, isWholeFile }: Sample, start: number, dialect: Dialect): SampleRow[] {
  const parser = new CsvParser(text, dialect);
  parser.position = start;
  const rows: SampleRow[] = [];
  for (let cells = parser.next(); cells && rows.length < SAMPLE_ROWS; cells = parser.next()) {
    const mayBeCut = parser.position === text.length && !isWholeFile;
    if (!mayBeCut && !parser.isBlank()) {
      rows.push({ cells, start: parser.start, end: parser.position, problem: parser.problem });
    }
  }
  return rows;
}
