// Hands a decoded batch to the engine: as rows, or as an expression from which its loop makes each row.
import { RecentMap } from '../../../../common/recent-map.ts';
import type { Demand } from '../../../../plan/demand/demand.ts';
import type { UnmadeRows } from '../../../../plan/operators.ts';
import { DateStandIn } from './date-stand-in.ts';
import { type Rows, select } from './selection.ts';
import { ExpressionWriter, type StructView, valuesOf, type View, withFieldsMade } from './views.ts';

/** A longer expression would crowd the user's functions out of the loop that V8 optimizes. */
const MAX_FIELDS_IN_A_LOOP = 24;
/**
 * An expression depends on whether a batch has nulls, a dictionary or large integers, and each one needs a loop to be
 * compiled and warmed up. Past this many for the same fields, the rest share one.
 */
const MAX_EXPRESSIONS = 12;

const expressionsByFields = new RecentMap<string, Set<string>>(256);

type Field = [name: string, view: View];
type IsDeleted = (row: number) => boolean;

export function madeRows(rows: Rows, isDeleted?: IsDeleted): unknown[] {
  const selected = withoutDeleted(rows, undefined, isDeleted);
  const count = selected?.length ?? rows.count;
  return valuesOf(withFieldsMade(rows.view, count, selected), count);
}

/** Leaves out the rows that the leading filters would drop, and the fields that only those filters read. */
export function unmadeRows(rows: Rows, { filters, dateFields }: Demand, isDeleted?: IsDeleted): UnmadeRows {
  const { selected: passed, conditionsRun } = select(rows, filters?.conditions ?? []);
  const selected = withoutDeleted(rows, passed, isDeleted);
  const stepsRun = filters && conditionsRun === filters.conditions.length ? filters.wholeFilters : 0;
  const needed = stepsRun > 0 ? filters?.fieldsAfter : undefined;
  const fields = [...rows.view.fields].filter(([name]) => !needed || needed.has(name));
  const count = selected?.length ?? rows.count;
  const make = (): unknown[] => valuesOf(withFieldsMade(structOf(fields), count, selected), count);
  const batch = { count, rowsRead: rows.count, stepsRun, make };
  const lighter = fields.map(([name, view]): Field => [name, dateFields?.includes(name) ? withStandIns(view) : view]);

  if (fields.length <= MAX_FIELDS_IN_A_LOOP) {
    const writer = new ExpressionWriter();
    const expression = writer.row(structOf(lighter), selected);
    if (isWorthALoop(fields, expression)) return { ...batch, expression, leaves: writer.leaves };
  }
  const made = make();
  return { ...batch, make: () => made, expression: 'leaf0[index]', leaves: [made] };
}

function structOf(fields: readonly Field[]): StructView {
  return { kind: 'struct', fields: new Map(fields) };
}

function withStandIns(view: View): View {
  if (view.kind === 'nullable') return { ...view, present: withStandIns(view.present) };
  return view.kind === 'dates' ? { ...view, standIn: DateStandIn } : view;
}

function withoutDeleted(rows: Rows, selected: Int32Array | undefined, isDeleted?: IsDeleted): Int32Array | undefined {
  if (!isDeleted) return selected;
  const indexes = selected ?? new Int32Array(rows.count).map((_, index) => index);
  return indexes.filter((index) => !isDeleted(rows.firstRow + index));
}

function isWorthALoop(fields: readonly Field[], expression: string): boolean {
  const expressions = expressionsByFields.obtain(fields.map(([name]) => name).join(), () => new Set());
  if (expressions.size < MAX_EXPRESSIONS) expressions.add(expression);
  return expressions.has(expression);
}
