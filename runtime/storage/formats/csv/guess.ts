// Chooses a file's separator, and whether it has a title, from its first rows. Where two readings fit, it asks.
import { DamageError } from '../../model/errors.ts';

export const MAX_TITLE_ROWS = 5;
/** A reading that fits this much less well than the best is still its rival, since any file may have a bad row. */
const FIT_MARGIN = 0.1;
const NUMBER_OR_DATE = /^[-+]?[\d.,:/ -]+$/;

export interface SampleRow {
  readonly cells: string[];
  readonly start: number;
  readonly end: number;
  readonly problem?: string;
}

/** The first rows that are not blank, as one separator cuts them. */
export interface Cut {
  readonly separator: string;
  readonly rows: readonly SampleRow[];
}

export interface Hints {
  /** The separator that the file's extension stands for. */
  readonly named?: string;
  readonly quote?: string;
  readonly mayHaveTitle: boolean;
  readonly padsShortRows: boolean;
}

/** A cut, and the number of its rows that stand above the header. */
export interface Reading extends Cut {
  readonly titleRows: number;
  readonly width: number;
  /** The share of the rows, from the header on, that are sound and as wide as it. */
  readonly fit: number;
}

/**
 * Chooses the separator and the title rows that fit best. If two readings fit, it throws a `DamageError` that asks for
 * an option.
 */
export function guessReading(cuts: readonly Cut[], hints: Hints): Reading {
  const untitled = cuts.map((cut) => readingOf(cut, 0, hints));
  const readings = cuts.map((cut) => readingOf(cut, hints.mayHaveTitle ? countTitleRows(cut, hints) : 0, hints));
  const best = bestTable(readings, hints);
  if (!best) {
    // One column, or a table under something that could not be told for a title: then its rows fail as ragged.
    const named = readings.find(({ separator }) => separator === hints.named && separator !== ',');
    return named ?? readings.find(cutsMostRows) ?? readings[0];
  }
  const oneColumn = untitled.find(
    ({ separator, width, fit }) => separator === (hints.named ?? ',') && width === 1 && fit > 1 - FIT_MARGIN,
  );
  if (best.titleRows > 0) {
    checkTitle(best, untitled, oneColumn);
  } else if (oneColumn && (best.fit <= 0.5 || oneColumn.separator !== ',')) {
    // Spreadsheets put any separator in a .csv, so there a table that fits is believed.
    throw twoSeparators(oneColumn, best);
  }
  return best;
}

function readingOf(cut: Cut, titleRows: number, { padsShortRows }: Hints): Reading {
  const rows = cut.rows.slice(titleRows);
  const width = rows[0]?.cells.length ?? 0;
  const isWideEnough = (length: number): boolean => length === width || (padsShortRows && length > 1 && length < width);
  const fitting = rows.filter(({ problem, cells }) => !problem && isWideEnough(cells.length));
  return { ...cut, titleRows, width, fit: fitting.length / Math.max(1, rows.length) };
}

/** The best reading of two columns or more. */
function bestTable(readings: Reading[], { named, quote }: Hints): Reading | undefined {
  const tables = readings.filter(({ width }) => width > 1);
  const isPlainTable = ({ titleRows, fit }: Reading): boolean => titleRows === 0 && fit > 0.5;
  const byExtension = tables.find((table) => table.separator === named && named !== ',' && isPlainTable(table));
  if (byExtension || tables.length === 0) return byExtension;

  // A ragged row must not turn a table's header into a title, above a narrower table made of a list in one column.
  const plainWidth = Math.max(0, ...tables.filter(isPlainTable).map(({ width }) => width));
  let best = tables.filter(({ titleRows, width }) => titleRows === 0 || width > plainWidth);
  best = keepBest(best, ({ fit }) => fit, FIT_MARGIN);
  // The wrong separator leaves in the cells the quotes that the right one takes away.
  if (quote) best = keepBest(best, (reading) => -quotesInCells(reading, quote));
  best = keepBest(best, ({ titleRows }) => Number(titleRows === 0));
  // A wide table with the extension's own separator may have another in one column, as in `id,date,a|b,sum`.
  const own = best.find(({ separator }) => separator === named);
  if (own && best.every((other) => other === own || other.width * 2 <= own.width)) return own;
  if (best.length > 1) throw twoSeparators(best[0], best[1]);
  return best[0];
}

function quotesInCells({ rows }: Reading, quote: string): number {
  const text = rows.flatMap(({ cells }) => cells).join('');
  return text.split(quote).length - 1;
}

function keepBest(readings: Reading[], score: (reading: Reading) => number, margin = 0): Reading[] {
  const scores = readings.map(score);
  return readings.filter((_, index) => scores[index] >= Math.max(...scores) - margin);
}

function cutsMostRows({ rows }: Cut): boolean {
  return rows.filter((row) => !row.problem && row.cells.length > 1).length * 2 >= rows.length;
}

/**
 * How many rows at the top are a title: a few rows of one cell, above a row that can be a header and a table that fits
 * it.
 */
function countTitleRows(cut: Cut, hints: Hints): number {
  const { rows } = cut;
  const count = rows.findIndex((row) => row.cells.slice(1).some((cell) => cell !== ''));
  if (count < 1 || count > MAX_TITLE_ROWS) return 0;
  const [title, names] = [rows[0].cells, rows[count].cells];
  // Above a table as wide as itself, `name,` may be a header whose second column has no name.
  if (title.length === names.length && names.includes('')) return 0;
  const looksLikeProse = names.slice(1).every((name) => name.startsWith(' '));
  const looksLikeData = names.some((name) => NUMBER_OR_DATE.test(name));
  const looksLikeHeader = !looksLikeProse && !looksLikeData && rows.length > count + 1;
  return (isSetApart(rows, count) || looksLikeHeader) && readingOf(cut, count, hints).fit > 0.5 ? count : 0;
}

/** Whether a blank row lies above the header. It means nothing in a file that has one after every row. */
function isSetApart(rows: readonly SampleRow[], header: number): boolean {
  const followsBlank = (index: number): boolean => index < rows.length && rows[index].start > rows[index - 1].end;
  return followsBlank(header) && !followsBlank(header + 1);
}

/** Whether the header has a word above a column that holds only numbers or dates. */
function standsOutAsHeader({ rows, titleRows }: Reading): boolean {
  const [header, ...body] = rows.slice(titleRows);
  return header.cells.some((name, column) => {
    const cells = body.map((row) => row.cells[column] ?? '').filter((cell) => cell !== '');
    const isNumeric = cells.length > 0 && cells.every((cell) => /\d/.test(cell) && !/[a-z]{2}/i.test(cell));
    return isNumeric && /[a-z\x80-\xff]{2}/i.test(name);
  });
}

/**
 * Throws if the first line of what looks like a title could be a header, and there is too little evidence against that.
 */
function checkTitle(titled: Reading, untitled: readonly Reading[], oneColumn: Reading | undefined): void {
  const evidence = Number(isSetApart(titled.rows, titled.titleRows)) + Number(standsOutAsHeader(titled));
  const evidenceNeeded = (rival: Reading): number => {
    if (rival.fit <= 0.5) return 0;
    if (rival.width === 1) return rival === oneColumn ? 2 : Number(rival.separator !== titled.separator);
    // A spreadsheet pads its title with separators, and few headers leave two columns or more without a name.
    if (rival.separator === titled.separator) return rival.width > 2 ? 1 : 2;
    return Infinity;
  };
  const rival = untitled.find((reading) => evidence < evidenceNeeded(reading));
  if (!rival) return;
  const linesAbove = 'the number of lines above the header';
  throw new DamageError(
    `the first line may be the header, or a title above a table whose separator is ${JSON.stringify(titled.separator)}`,
    `If it is the header, pass { separator: ${JSON.stringify(rival.separator)}, skipLines: 0 }. Otherwise give skipLines ${linesAbove}.`,
  );
}

function twoSeparators(...readings: [Reading, Reading]): DamageError {
  const [one, other] = readings.map(({ separator }) => JSON.stringify(separator));
  return new DamageError(`both ${one} and ${other} fit as the separator`, `Say which, as in { separator: ${other} }.`);
}
