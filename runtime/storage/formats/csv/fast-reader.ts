// Reads CSV for one job: the scanner checks every row, and generated code cuts only the cells that are used.
import type { FieldTree } from '../../../plan/demand/demand.ts';
import { LF } from '../../text/record-chunks.ts';
import { type FastReader, threadScanner } from '../../text/scan/scanner.ts';
import { rowMaker } from '../../text/scan/unmade-rows.ts';
import type { Column, Table } from './header.ts';

/** V8 makes slow objects of literals that are larger than this. */
const MOST_COLUMNS = 1000;

/**
 * A reader that uses the WebAssembly scanner, if there is one and the table suits it. With no `fields`, it makes whole
 * rows.
 */
export function fastCsvReader(table: Table, fields: FieldTree | undefined): FastReader | undefined {
  const scanner = threadScanner();
  const { width, columns, dialect } = table;
  if (!scanner || width === 0 || width > scanner.exports.PLAN_BYTES.value) return undefined;
  // Of a row that is an array, a job may read more than its cells.
  const picksCells = fields && (columns || [...fields.keys()].every((name) => /^(\d+|length)$/.test(name)));
  const plan = Uint8Array.from({ length: width }, (_, index) =>
    Number(!picksCells || fields.has(columns?.[index].name ?? String(index))),
  );
  const used = [...plan.keys()].filter((index) => plan[index] === 1);
  if ((columns ? used.length : width) > MOST_COLUMNS) return undefined;

  const slots = 2 * used.length;
  const bound = (offset: number): string => `leaf1[index * ${slots} + ${offset}]`;
  const cells = new Map(
    used.map((column, slot) => [column, `leaf0.slice(${bound(2 * slot)}, ${bound(2 * slot + 1)})`]),
  );
  const makeRows = rowMaker(columns ? objectSource(cells, columns) : arraySource(cells, width), 2);
  const { separator, quote, escape = quote, comment } = dialect;
  const characters = [separator, quote, escape, comment].map((character) => character?.charCodeAt(0) ?? LF);
  return (bytes) => {
    const consumed = scanner.exports.scanCsv(scanner.load(plan, bytes), width, ...characters);
    const count = scanner.exports.rowCount.value;
    return { rows: makeRows(count, [scanner.text(), scanner.tape.slice(0, count * slots)]), consumed };
  };
}

/** The source of a row as an object. `cells` has the source of each cell that is used, by its column. */
function objectSource(cells: ReadonlyMap<number, string>, columns: readonly Column[]): string {
  const members = [...cells].map(([index, cell]) => {
    const { name, isOptional } = columns[index];
    // Only a computed key makes `__proto__` an ordinary field.
    const member = `${name === '__proto__' ? '["__proto__"]' : JSON.stringify(name)}: ${cell}`;
    return isOptional ? `...(${cell} === '' ? null : { ${member} })` : member;
  });
  return `{ ${members.join(', ')} }`;
}

function arraySource(cells: ReadonlyMap<number, string>, width: number): string {
  return `[${Array.from({ length: width }, (_, index) => cells.get(index) ?? "''").join(', ')}]`;
}
