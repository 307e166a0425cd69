// Decides whether some rows can be left unread, from what is known of their fields.
import { type Comparison, type Condition, type FieldOperand, isOrdering, type Primitive } from './condition.ts';

/**
 * What is known of a field in some rows: it is one of `values`, or lies within `bounds`. No object on its path is null.
 */
export interface FieldFacts {
  readonly values: readonly (Primitive | Date)[];
  readonly bounds?: Bounds;
}

/**
 * The least and the greatest value, both included. A date's bounds are milliseconds. A string's are UTF-8, and may stop
 * within a character.
 */
export type Bounds =
  | { readonly kind: 'number' | 'date'; readonly min: number | bigint; readonly max: number | bigint }
  | { readonly kind: 'string'; readonly min: Uint8Array; readonly max: Uint8Array }
  | { readonly kind: 'unknown' };

export type FactsOf = (path: readonly string[]) => FieldFacts | undefined;

/** What a condition can do for one row or another. */
type Outcome = boolean | 'throws';

const EITHER: readonly Outcome[] = [true, false];
const ANYTHING: readonly Outcome[] = [true, false, 'throws'];
const MAX_FIELDS_SPLIT = 3;
/** UTF-8 and UTF-16 sort any two strings alike, unless both have one of these where they first differ. */
const SORTS_DIFFERENTLY = /[\ud800-\uffff]/;

/**
 * Whether any of the rows may pass the conditions. It is false only if every row fails one of them, and none throws
 * first.
 */
export function mayPass(conditions: readonly Condition[], factsOf: FactsOf): boolean {
  const all: Condition = { kind: 'and', parts: conditions };
  const paths = conditions.flatMap((condition) =>
    condition.kind === 'comparison' ? JSON.stringify(condition.left.path) : [],
  );
  const repeated = new Set(paths.filter((path, index) => paths.indexOf(path) < index));
  // A field that is compared twice is split into cases. In `x >= 5 && x < 9`, values above 9 pass one test and nulls
  // the other, but no row passes both.
  return [...repeated]
    .slice(0, MAX_FIELDS_SPLIT)
    .reduce((cases, path) => cases.flatMap((facts) => casesOf(path, facts)), [factsOf])
    .some((facts) => outcomesOf(all, facts).some((outcome) => outcome !== false));
}

/** Takes a field's single values, such as null, apart from those within its bounds. */
function casesOf(pathAsJson: string, factsOf: FactsOf): FactsOf[] {
  const facts = factsOf(JSON.parse(pathAsJson) as string[]);
  if (!facts?.bounds) return [factsOf];
  const cases = [{ values: [], bounds: facts.bounds }, ...facts.values.map((value) => ({ values: [value] }))];
  return cases.map((one) => (path) => (JSON.stringify(path) === pathAsJson ? one : factsOf(path)));
}

/** The facts of rows that all have these fields, as the rows in one folder of a table do. */
export function factsOfFields(fields: Readonly<Record<string, unknown>>): FactsOf {
  return ([name, ...deeper]) =>
    deeper.length === 0 && Object.hasOwn(fields, name) ? factsOfValue(fields[name]) : undefined;
}

export function factsOfValue(value: unknown): FieldFacts | undefined {
  const isPlain = value === null || typeof value !== 'object' || value instanceof Date;
  return isPlain ? { values: [value as Primitive | Date] } : undefined;
}

function outcomesOf(condition: Condition, factsOf: FactsOf): readonly Outcome[] {
  switch (condition.kind) {
    case 'comparison':
      return outcomesOfComparison(condition, factsOf);
    case 'truthy': {
      const facts = factsOfOperand(condition.field, factsOf);
      if (!facts) return ANYTHING;
      return facts.bounds ? EITHER : facts.values.map(Boolean);
    }
    case 'not':
      return outcomesOf(condition.condition, factsOf).map((outcome) => (outcome === 'throws' ? outcome : !outcome));
    default: {
      // A part runs only for the rows that the earlier parts leave undecided.
      const undecided = condition.kind === 'and';
      const outcomes = new Set<Outcome>([undecided]);
      for (const part of condition.parts) {
        if (!outcomes.delete(undecided)) break;
        for (const outcome of outcomesOf(part, factsOf)) outcomes.add(outcome);
      }
      return [...outcomes];
    }
  }
}

function outcomesOfComparison({ left, operator, right }: Comparison, factsOf: FactsOf): readonly Outcome[] {
  const facts = factsOfOperand(left, factsOf);
  if (!facts) return ANYTHING;
  if (right.kind === 'field') return factsOfOperand(right, factsOf) ? EITHER : ANYTHING;
  const outcomes = facts.values.map((value) => compare(value, operator, right.value));
  return facts.bounds ? [...outcomes, ...outcomesWithin(facts.bounds, operator, right.value)] : outcomes;
}

/** What is known of an operand, or undefined if reading it may throw. */
function factsOfOperand({ path, method }: FieldOperand, factsOf: FactsOf): FieldFacts | undefined {
  const facts = factsOf(path);
  if (!method)
    return facts ?? (path.length === 1 ? { values: [undefined, null], bounds: { kind: 'unknown' } } : undefined);
  if (!facts?.values.every((value) => value instanceof Date)) return undefined;
  const values = facts.values.map((date) => date[method]());
  if (!facts.bounds) return { values };
  if (facts.bounds.kind !== 'date') return undefined;
  const [min, max] = [facts.bounds.min, facts.bounds.max].map((bound) => new Date(Number(bound))[method]());
  return { values, bounds: { kind: 'number', min, max } };
}

function outcomesWithin(bounds: Bounds, operator: Comparison['operator'], constant: Primitive): readonly Outcome[] {
  const whenUnequal = operator.startsWith('!');
  if (!isOrdering(operator) && (constant === null || constant === undefined)) return [whenUnequal];
  if (bounds.kind === 'unknown') return EITHER;
  if (bounds.kind === 'string') {
    if (typeof constant !== 'string' || SORTS_DIFFERENTLY.test(constant)) return EITHER;
    const [min, max] = [bounds.min, bounds.max].map((bound) => Buffer.compare(bound, Buffer.from(constant)));
    return outcomesWithin({ kind: 'number', min, max }, operator, 0);
  }
  if (typeof constant !== 'number' && typeof constant !== 'bigint') return EITHER;
  const { min, max } = bounds;
  if (isOrdering(operator)) return [compare(min, operator, constant), compare(max, operator, constant)];
  // A date is compared as its text here, or not at all.
  if (bounds.kind === 'date') return EITHER;
  if (constant < min || constant > max) return [whenUnequal];
  return min === constant && max === constant ? [!whenUnequal] : EITHER;
}

function compare(left: unknown, operator: Comparison['operator'], right: unknown): boolean {
  const [a, b] = [left as number, right as number];
  switch (operator) {
    case '<':
      return a < b;
    case '<=':
      return a <= b;
    case '>':
      return a > b;
    case '>=':
      return a >= b;
    case '===':
      return a === b;
    case '!==':
      return a !== b;
    case '==':
      return a == b;
    case '!=':
      return a != b;
  }
}
