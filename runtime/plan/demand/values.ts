// What an expression may evaluate to, as far as a source's row is concerned.
//
// One rule keeps the analysis sound: every reference to a part of the row is either followed, or it escapes, and a part
// that escapes is read whole.
import type { AnyNode } from 'acorn';
import type { Known } from '../../closure/driver/inspect.ts';
import type { FieldTree } from './demand.ts';
import type { Scope } from './scope.ts';

/** The row itself, or the value at one path within it. */
export class RowPart {
  readonly kind = 'part';
  isWhole = false;
  /**
   * Whether it has been compared, subtracted or asked for a part of a date. Such a use needs its whole value, but does
   * not keep it.
   */
  isReadAsDate = false;
  readonly #fields = new Map<string, RowPart>();

  field(name: string): RowPart {
    if (!this.#fields.has(name)) this.#fields.set(name, new RowPart());
    return this.#fields.get(name)!;
  }

  /** The fields that are read of it. One that is only tested, as in `if (row.a)`, counts as read whole. */
  toTree(): FieldTree {
    const entries = [...this.#fields].map(([name, part]) => {
      return [name, part.isWhole || part.isReadAsDate || part.#fields.size === 0 ? true : part.toTree()] as const;
    });
    return new Map(entries);
  }

  /** The fields that are read as dates, and in no other way. */
  dateFields(): string[] {
    const isDateOnly = (part: RowPart): boolean => part.isReadAsDate && !part.isWhole && part.#fields.size === 0;
    return [...this.#fields].filter(([, part]) => isDateOnly(part)).map(([name]) => name);
  }
}

/** An array or object literal. `others` are the objects that were spread into it. */
export interface Literal {
  readonly kind: 'array' | 'object';
  readonly members: ReadonlyMap<string, Holding>;
  readonly others: Holding;
}

/** An iterable of any number of `items`: a partition's rows, or what a generator yields. */
export interface Sequence {
  readonly kind: 'sequence';
  readonly items: Holding;
}

export type Holder = RowPart | Literal | Sequence;

/** Any one of `holders`, or something that holds no part of the row. */
export interface Holding {
  readonly kind: 'holding';
  readonly holders: readonly Holder[];
}

/** A function that is written inside another, whose variables it may use. */
export interface InnerFunction {
  readonly kind: 'inner';
  readonly syntax: AnyNode & { type: 'ArrowFunctionExpression' | 'FunctionExpression' | 'FunctionDeclaration' };
  readonly scope: Scope;
}

export type Value = Holding | InnerFunction | Known;

export const UNRELATED: Holding = { kind: 'holding', holders: [] };

export function holding(...holders: Holder[]): Holding {
  return { kind: 'holding', holders };
}

export function anyOf(values: readonly Holding[]): Holding {
  return { kind: 'holding', holders: [...new Set(values.flatMap(({ holders }) => holders))] };
}

export function arrayOf(elements: readonly Holding[]): Holding {
  if (!elements.some(mayHoldRow)) return UNRELATED;
  const members = new Map(elements.map((element, index) => [String(index), element]));
  return holding({ kind: 'array', members, others: UNRELATED });
}

export function objectOf(members: ReadonlyMap<string, Holding>, others: Holding): Holding {
  return [...members.values(), others].some(mayHoldRow) ? holding({ kind: 'object', members, others }) : UNRELATED;
}

export function sequenceOf(items: Holding): Holding {
  return mayHoldRow(items) ? holding({ kind: 'sequence', items }) : UNRELATED;
}

export function mayHoldRow(value: Value): boolean {
  return value.kind === 'inner' || (value.kind === 'holding' && value.holders.length > 0);
}

/** Everything that a literal or a sequence holds directly. */
export function contentsOf(holder: Literal | Sequence): Holding {
  return holder.kind === 'sequence' ? holder.items : anyOf([...holder.members.values(), holder.others]);
}
