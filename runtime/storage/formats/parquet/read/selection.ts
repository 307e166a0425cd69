// Runs the leading filters' conditions on a batch's columns, so that the rows that fail them are never made.
import { dayOf } from '../../../binary/days.ts';
import { type Condition, type FieldOperand, isOrdering, type Operand } from '../../../../plan/demand/condition.ts';
import { factsOfValue } from '../../../../plan/demand/may-pass.ts';
import { shapeAt } from './projection.ts';
import type { StructShape } from './shapes.ts';
import { ExpressionWriter, type StructView, type View } from './views.ts';

export interface Selection {
  /** The indexes of the rows that pass. Undefined means all. */
  readonly selected: Int32Array | undefined;
  /** How many of the conditions were run. The others, from the first that might throw or call code, were not. */
  readonly conditionsRun: number;
}

/** A batch of decoded rows. */
export interface Rows {
  readonly shape: StructShape;
  readonly view: StructView;
  readonly count: number;
  /** The index in the file of the first of them. */
  readonly firstRow: number;
}

/** An operand's expression. That of a date gives its milliseconds, or null. */
interface Written {
  readonly source: string;
  readonly isDate: boolean;
}

export function select(rows: Rows, conditions: readonly Condition[]): Selection {
  const writer = new ConditionWriter(rows);
  const tests: string[] = [];
  for (const condition of conditions) {
    const test = writer.test(condition);
    if (test === undefined) break;
    tests.push(test);
  }
  if (tests.length === 0) return { selected: undefined, conditionsRun: 0 };
  // Every index is stored, and only those that pass are counted, so that the loop has no branch to guess wrongly.
  const selected = writer.expressions.run<Int32Array>(
    `const selected = new Int32Array(count);
    let passed = 0;
    for (let index = 0; index < count; index++) {
      selected[passed] = index;
      passed += +(${tests.join(' && ')});
    }
    return selected.subarray(0, passed);`,
    rows.count,
  );
  return { selected, conditionsRun: tests.length };
}

/**
 * Writes conditions as source. Each method gives undefined where it cannot be sure to match what the filter would do
 * with the real row.
 */
class ConditionWriter {
  readonly expressions = new ExpressionWriter();
  readonly #rows: Rows;

  constructor(rows: Rows) {
    this.#rows = rows;
  }

  /** An expression whose value is a boolean. */
  test(condition: Condition): string | undefined {
    switch (condition.kind) {
      case 'comparison': {
        const { operator, right: other } = condition;
        const left = this.#operand(condition.left);
        const right = this.#operand(other);
        if (!left || !right) return undefined;
        // A date stands for its milliseconds in an ordering, and in a test for null, but in no other equality.
        const testsForNull = other.kind === 'constant' && (other.value === null || other.value === undefined);
        if ((left.isDate || right.isDate) && !isOrdering(operator) && !testsForNull) return undefined;
        return `(${left.source} ${operator} ${right.source})`;
      }
      case 'truthy': {
        const field = this.#field(condition.field);
        return field && (field.isDate ? `(${field.source} !== null)` : `!!${field.source}`);
      }
      case 'not': {
        const test = this.test(condition.condition);
        return test && `!${test}`;
      }
      default: {
        const tests = condition.parts.map((part) => this.test(part));
        return tests.includes(undefined) ? undefined : `(${tests.join(condition.kind === 'and' ? ' && ' : ' || ')})`;
      }
    }
  }

  #operand(operand: Operand): Written | undefined {
    return operand.kind === 'field'
      ? this.#field(operand)
      : { source: this.expressions.leaf(operand.value), isDate: false };
  }

  #field({ path, method }: FieldOperand): Written | undefined {
    const shape = shapeAt(this.#rows.shape, path)?.shape;
    const isPlain =
      shape?.kind === 'leaf' ? shape.type.kind !== 'object' : shape?.kind === 'constant' && factsOfValue(shape.value);
    const view = isPlain ? viewAt(this.#rows.view, path) : undefined;
    if (!view) return undefined;
    const milliseconds = millisecondsIn(view);
    const source = this.expressions.value(milliseconds ?? view, 'index');
    if (!method) return { source, isDate: milliseconds !== undefined };
    if (view.kind !== 'dates') return undefined;
    return { source: method === 'getTime' ? source : `${this.expressions.leaf(dayOf)}(${source}).year`, isDate: false };
  }
}

/** The view of the field at a path, or undefined if a struct on the way is null in some row. */
function viewAt(row: StructView, path: readonly string[]): View | undefined {
  let view: View = row;
  for (const name of path) {
    if (view.kind !== 'struct') return undefined;
    view = view.fields.get(name) ?? { kind: 'constant', value: undefined };
  }
  return view;
}

function millisecondsIn(view: View): View | undefined {
  if (view.kind === 'dates') return view.milliseconds;
  const present = view.kind === 'nullable' ? millisecondsIn(view.present) : undefined;
  return present && ({ ...view, present } as View);
}
