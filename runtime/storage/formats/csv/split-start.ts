// A split that starts in the middle of a file must know whether it starts inside quotes.
//
// It tries every state from ever further back, until they all lead to the same one. A few quoted cells are enough for
// that. With no quotes at all, only the first row or `maxRecordBytes` can prove it, and both may be far away. So a split
// may assume that a long run of rows with no quote is not the inside of one cell. If it is, the split in which that cell
// starts reads all of it, and fails the job.
import { RecordTooLargeError } from '../../model/errors.ts';
import { LINES } from '../../text/record-chunks.ts';
import { readPart, type TextSource } from '../../text/text-source.ts';
import { codeOf } from './dialect.ts';
import type { Table } from './header.ts';
import { CsvScanner, ROW_START, statesOf, UNQUOTED } from './scanner.ts';

const FIRST_LOOK_BACK = 16 * 2 ** 10;
const LARGEST_LOOK_BACK = 4 * 2 ** 20;
/** The assumption needs so many bytes with no quote, and among them so many lines on end that are as wide as the table. */
const ASSUMED_AFTER_BYTES = 2 ** 20;
const ASSUMED_AFTER_LINES = 8;

export interface LookBack {
  readonly table: Table;
  readonly maxRecordBytes: number;
  readonly mayAssume: boolean;
}

/** Where one supposed state leads by the start of the split, and whether a row ends on the way. */
interface Outcome {
  readonly state: number;
  readonly endsRow: boolean;
}

export async function scannerAt(source: TextSource, offset: number, lookBack: LookBack): Promise<CsvScanner> {
  const { table, maxRecordBytes } = lookBack;
  const { dialect, origin } = table;
  if (dialect.quote === undefined) return new CsvScanner(dialect, UNQUOTED);
  let outcomes = new Map<number, Outcome>(statesOf(dialect).map((state) => [state, { state, endsRow: false }]));
  let mayAssume = lookBack.mayAssume;
  let hasSeenRows = false;
  for (let end = offset, length = FIRST_LOOK_BACK; end > origin; length = Math.min(length * 4, LARGEST_LOOK_BACK)) {
    const assumedFrom = offset - ASSUMED_AFTER_BYTES;
    const start = Math.max(origin, end - length, end > assumedFrom ? assumedFrom : 0);
    const bytes = await readPart(source, start, end - start);
    outcomes = precededBy(bytes, outcomes, table);
    mayAssume &&= !bytes.includes(codeOf(dialect.quote));
    hasSeenRows ||= mayAssume && hasRunOfRows(bytes, table);

    const mustHaveEndedRow = offset - start > maxRecordBytes || (mayAssume && hasSeenRows && start <= assumedFrom);
    const possible = [...outcomes.values()].filter(({ endsRow }) => endsRow || !mustHaveEndedRow);
    if (possible.length === 0) throw new RecordTooLargeError('the row', maxRecordBytes);
    if (possible.every(({ state }) => state === possible[0].state)) return new CsvScanner(dialect, possible[0].state);
    end = start;
  }
  return new CsvScanner(dialect, outcomes.get(ROW_START)!.state);
}

function precededBy(bytes: Buffer, later: ReadonlyMap<number, Outcome>, { dialect }: Table): Map<number, Outcome> {
  const entries = [...later.keys()].map((state): [number, Outcome] => {
    const scanner = new CsvScanner(dialect, state);
    const endsRow = scanner.lastEnd(bytes, 0) >= 0;
    const next = later.get(scanner.state)!;
    return [state, { state: next.state, endsRow: endsRow || next.endsRow }];
  });
  return new Map(entries);
}

/** Whether a split that starts inside this row could have made the assumption. */
export function defeatsAssumption(row: Buffer, table: Table): boolean {
  if (table.dialect.quote === undefined) return false;
  for (let start = 0; start + ASSUMED_AFTER_BYTES <= row.length;) {
    const quote = row.indexOf(codeOf(table.dialect.quote), start);
    const end = quote < 0 ? row.length : quote;
    if (end - start >= ASSUMED_AFTER_BYTES && hasRunOfRows(row.subarray(start, end), table)) return true;
    start = end + 1;
  }
  return false;
}

/**
 * Whether enough lines in a row have the table's number of cells. Only whole lines count, so what holds for some bytes
 * holds for any that include them.
 */
function hasRunOfRows(bytes: Buffer, { dialect, width }: Table): boolean {
  let run = 0;
  for (let start = LINES.nextEnd(bytes, 0); start >= 0 && run < ASSUMED_AFTER_LINES;) {
    const end = LINES.nextEnd(bytes, start);
    const line = end < 0 ? '' : bytes.toString('latin1', start, end);
    if (/[^\r\n]/.test(line)) run = line.split(dialect.separator).length === width ? run + 1 : 0;
    start = end;
  }
  return run === ASSUMED_AFTER_LINES;
}
