// The scanners' rows are made inside the engine's loop, where V8 can leave out the objects and strings that nothing keeps.
import type { UnmadeRows } from '../../../plan/operators.ts';
import { ViewSource } from '../../../records/codec/views.ts';
import { compile, compiledOnce } from '../../../records/compile.ts';
import type { InputSplit } from '../../model/format.ts';

/** A longer expression would make the loop too large for V8 to optimize well, so its rows are made beforehand. */
const LONGEST_IN_LOOP = 2500;

export type Rows = unknown[] | UnmadeRows;

type ArrayMaker = (count: number, leaves: unknown[]) => unknown[];

/**
 * Gives a function that turns a scan's results into rows, made or unmade. `expression` is the source of row `index`, as
 * in `UnmadeRows`.
 */
export function rowMaker(expression: string, leafCount: number): (count: number, leaves: unknown[]) => Rows {
  if (expression.length > LONGEST_IN_LOOP) return arrayMaker(expression, leafCount);
  return (count, leaves) => {
    const make = (): unknown[] => arrayMaker(expression, leafCount)(count, leaves);
    return { count, expression, leaves, rowsRead: count, stepsRun: 0, make };
  };
}

/** The rows of a table's file are made at once, since its folders' fields will be added to them. */
export function rowsFor(split: InputSplit, rows: Rows): Rows {
  return split.fields ? madeRows(rows) : rows;
}

export function unmadeRows(rows: Rows): UnmadeRows {
  if (!Array.isArray(rows)) return rows;
  const count = rows.length;
  return { count, expression: 'leaf0[index]', leaves: [rows], rowsRead: count, stepsRun: 0, make: () => rows };
}

export function madeRows(rows: Rows): unknown[] {
  return Array.isArray(rows) ? rows : rows.make();
}

function arrayMaker(expression: string, leafCount: number): ArrayMaker {
  return compiledOnce(`make ${expression}`, () =>
    compile<ArrayMaker>(`function makeRows(count, leaves) {
      ${ViewSource.declarations(leafCount, 'leaves')}
      const rows = new Array(count);
      for (let index = 0; index < count; index++) rows[index] = ${expression};
      return rows;
    }`),
  );
}
