// What a filter tests, as plain data that a reader can use. Every part has the meaning that it has in JavaScript.

export type Primitive = string | number | bigint | boolean | null | undefined;

/** `row[path[0]][path[1]]...`, and then the result of `method` if there is one. */
export interface FieldOperand {
  readonly kind: 'field';
  readonly path: readonly string[];
  readonly method?: 'getTime' | 'getUTCFullYear';
}

/**
 * A constant. A date is given as its milliseconds, and never with `===` or the like, which would compare identities.
 */
export interface ConstantOperand {
  readonly kind: 'constant';
  readonly value: Primitive;
}

export type Operand = FieldOperand | ConstantOperand;

export type Ordering = '<' | '<=' | '>' | '>=';
export type Equality = '===' | '!==' | '==' | '!=';

export interface Comparison {
  readonly kind: 'comparison';
  readonly left: FieldOperand;
  readonly operator: Ordering | Equality;
  readonly right: Operand;
}

export type Condition =
  | Comparison
  | { readonly kind: 'truthy'; readonly field: FieldOperand }
  | { readonly kind: 'not'; readonly condition: Condition }
  | { readonly kind: 'and' | 'or'; readonly parts: readonly Condition[] };

export function isOrdering(operator: string): operator is Ordering {
  return operator === '<' || operator === '<=' || operator === '>' || operator === '>=';
}
