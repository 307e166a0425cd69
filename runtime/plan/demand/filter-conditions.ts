// Turns the filters that directly follow a source into conditions. It understands only syntax that has no effects, and
// stops at the first that it does not understand, since that might change what the later conditions mean.
import type * as Acorn from 'acorn';
import type { Callable, Known } from '../../closure/driver/inspect.ts';
import {
  type Comparison,
  type Condition,
  type FieldOperand,
  isOrdering,
  type Operand,
  type Primitive,
} from './condition.ts';
import type { FilterDemand } from './demand.ts';

/** What an expression evaluates to. The row itself is the field with an empty path. */
type Term = FieldOperand | Known | undefined;

const MAX_CALL_DEPTH = 4;
const FLIPPED = {
  '<': '>',
  '<=': '>=',
  '>': '<',
  '>=': '<=',
  '===': '===',
  '!==': '!==',
  '==': '==',
  '!=': '!=',
} as const;
/**
 * Dates written with a zone. Any other text is read in the local time zone, which may differ between the driver and an
 * executor.
 */
const DATE_WITH_ZONE = /^\d{4}-\d\d-\d\d(?:T\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:\d\d))?$/;

export function conditionsOf(filters: readonly Known[]): FilterDemand {
  const conditions: Condition[] = [];
  let wholeFilters = 0;
  for (const filter of filters) {
    const body = FunctionBody.of(filter, [{ kind: 'field', path: [] }], 0);
    if (!body) break;
    const parts = conjunctsOf(body.result);
    const read = parts.map((part) => body.condition(part));
    const understood = read.includes(undefined) ? read.indexOf(undefined) : read.length;
    // The rest of this filter could change a captured date between one row and the next.
    if (body.usesCapturedDate && parts.slice(understood).some((part) => body.mayReachObjects(part))) break;
    conditions.push(...(read.slice(0, understood) as Condition[]));
    if (understood < parts.length) break;
    wholeFilters++;
  }
  return { conditions, wholeFilters };
}

function conjunctsOf(node: Acorn.Expression): Acorn.Expression[] {
  const isAnd = node.type === 'LogicalExpression' && node.operator === '&&';
  return isAnd ? [...conjunctsOf(node.left), ...conjunctsOf(node.right)] : [node];
}

/** A function that only names some fields or constants, and then returns an expression. */
class FunctionBody {
  usesCapturedDate = false;
  readonly result: Acorn.Expression;
  readonly #callable: Callable;
  readonly #depth: number;
  readonly #locals = new Map<string, Term>();

  private constructor(callable: Callable, result: Acorn.Expression, depth: number) {
    this.#callable = callable;
    this.result = result;
    this.#depth = depth;
  }

  static of(callee: Term, args: readonly Term[], depth: number): FunctionBody | undefined {
    if (callee?.kind !== 'function' || depth > MAX_CALL_DEPTH) return undefined;
    const { params, body, async, generator } = callee.callable.syntax;
    const statements = body.type === 'BlockStatement' ? body.body : [];
    const last = statements.at(-1);
    const result = body.type !== 'BlockStatement' ? body : last?.type === 'ReturnStatement' && last.argument;
    if (!result || async || generator || params.length > args.length) return undefined;

    const fn = new FunctionBody(callee.callable, result, depth);
    const isPlain =
      args.every(cannotThrow) &&
      params.every((parameter, i) => fn.#bind(parameter, args[i])) &&
      statements.slice(0, -1).every((statement) => fn.#declare(statement));
    return isPlain ? fn : undefined;
  }

  condition(node: Acorn.Expression): Condition | undefined {
    if (node.type === 'LogicalExpression' && node.operator !== '??') {
      const [left, right] = [this.condition(node.left), this.condition(node.right)];
      return left && right && { kind: node.operator === '&&' ? 'and' : 'or', parts: [left, right] };
    }
    if (node.type === 'UnaryExpression' && node.operator === '!') {
      const condition = this.condition(node.argument);
      return condition && { kind: 'not', condition };
    }
    if (node.type === 'BinaryExpression' && Object.hasOwn(FLIPPED, node.operator)) {
      return comparisonOf(this.#term(node.left), node.operator as keyof typeof FLIPPED, this.#term(node.right));
    }
    if (node.type === 'CallExpression') return this.#membership(node) ?? this.#helperCall(node);
    const field = this.#term(node);
    return isField(field) ? { kind: 'truthy', field } : undefined;
  }

  /** Whether the code names anything from outside the function but globals and primitives, or a local that is a date. */
  mayReachObjects(node: Acorn.AnyNode): boolean {
    if (node.type === 'Identifier') {
      const term = this.#named(node.name);
      return term?.kind !== 'global' && term?.kind !== 'field' && primitiveOf(term) === NOT_PRIMITIVE;
    }
    const children = Object.values(node).flat() as (Acorn.AnyNode | null)[];
    return children.some((child) => typeof child?.type === 'string' && this.mayReachObjects(child));
  }

  #declare(statement: Acorn.Statement): boolean {
    if (statement.type !== 'VariableDeclaration' || statement.kind !== 'const') return false;
    return statement.declarations.every(({ id, init }) => this.#bind(id, init ? this.#term(init) : undefined));
  }

  #bind(pattern: Acorn.Pattern, term: Term): boolean {
    if (!cannotThrow(term)) return false;
    if (pattern.type === 'Identifier') return Boolean(this.#locals.set(pattern.name, term));
    if (pattern.type !== 'ObjectPattern' || pattern.properties.length === 0) return false;
    return pattern.properties.every(
      (property) =>
        property.type === 'Property' &&
        this.#bind(property.value, memberOf(term, this.#keyOf(property.key, property.computed))),
    );
  }

  /** `['a', 'b'].includes(row.field)`. */
  #membership({ callee, arguments: args }: Acorn.CallExpression): Condition | undefined {
    if (callee.type !== 'MemberExpression' || callee.object.type !== 'ArrayExpression') return undefined;
    if (this.#keyOf(callee.property, callee.computed) !== 'includes' || args.length !== 1) return undefined;
    const field = this.#term(args[0]);
    const parts = callee.object.elements.map((element) => {
      const item = element ? this.#term(element) : undefined;
      // Unlike ===, includes finds NaN.
      return item?.kind === 'constant' && !Number.isNaN(item.value) ? comparisonOf(field, '===', item) : undefined;
    });
    return parts.length > 0 && !parts.includes(undefined) ? { kind: 'or', parts: parts as Condition[] } : undefined;
  }

  #helperCall({ callee, arguments: args }: Acorn.CallExpression): Condition | undefined {
    const helper = FunctionBody.of(
      this.#term(callee),
      args.map((arg) => this.#term(arg)),
      this.#depth + 1,
    );
    const condition = helper?.condition(helper.result);
    this.usesCapturedDate ||= helper?.usesCapturedDate ?? false;
    return condition;
  }

  #term(node: Acorn.AnyNode): Term {
    const term = this.#evaluate(node);
    const isCaptured = node.type === 'Identifier' || node.type === 'MemberExpression';
    // An object may be taken apart for a date that it holds.
    if (isCaptured && (dateOf(term) || term?.kind === 'object')) this.usesCapturedDate = true;
    return term;
  }

  #evaluate(node: Acorn.AnyNode): Term {
    switch (node.type) {
      case 'Literal':
        return node.regex ? undefined : constant(node.value);
      case 'TemplateLiteral':
        return node.expressions.length === 0 ? constant(node.quasis[0].value.cooked) : undefined;
      case 'Identifier':
        return this.#named(node.name);
      // Where `?.` meets a null, the plain path would throw, and so readers leave that row to the filter.
      case 'ChainExpression':
        return this.#term(node.expression);
      case 'MemberExpression':
        return memberOf(this.#term(node.object), this.#keyOf(node.property, node.computed));
      case 'UnaryExpression':
        return node.operator === '-' ? arithmetic(constant(-1), '*', this.#term(node.argument)) : undefined;
      case 'BinaryExpression':
        return arithmetic(this.#term(node.left), node.operator, this.#term(node.right));
      case 'NewExpression':
        return isDateClass(this.#term(node.callee)) ? newDate(node.arguments.map((arg) => this.#term(arg))) : undefined;
      case 'CallExpression':
        return this.#dateMethod(node);
      default:
        return undefined;
    }
  }

  #dateMethod({ callee, arguments: args }: Acorn.CallExpression): Term {
    if (callee.type !== 'MemberExpression') return undefined;
    const target = this.#term(callee.object);
    const method = this.#keyOf(callee.property, callee.computed);
    const values = args.map((arg) => primitiveOf(this.#term(arg)));
    if (isDateClass(target) && method === 'UTC' && values.every((value) => typeof value === 'number')) {
      return constant(Date.UTC(...(values as [number])));
    }
    if (args.length > 0 || (method !== 'getTime' && method !== 'getUTCFullYear')) return undefined;
    if (isField(target) && !target.method) return { ...target, method };
    const date = dateOf(target);
    return date && constant(date[method]());
  }

  #named(name: string): Term {
    const term = this.#locals.has(name) ? this.#locals.get(name) : this.#callable.captured(name);
    return term?.kind === 'global' && term.name === 'undefined' ? constant(undefined) : term;
  }

  #keyOf(key: Acorn.AnyNode, computed: boolean): string | undefined {
    if (!computed && key.type === 'Identifier') return key.name;
    const value = primitiveOf(this.#term(key));
    return typeof value === 'string' ? value : undefined;
  }
}

function comparisonOf(left: Term, operator: Comparison['operator'], right: Term): Comparison | undefined {
  if (!isField(left)) return isField(right) ? comparisonOf(right, FLIPPED[operator], left) : undefined;
  const other = operandOf(right, operator);
  return other && { kind: 'comparison', left, operator, right: other };
}

function operandOf(term: Term, operator: Comparison['operator']): Operand | undefined {
  if (isField(term)) return term;
  const date = isOrdering(operator) ? dateOf(term) : undefined;
  const value = date ? date.getTime() : primitiveOf(term);
  return value === NOT_PRIMITIVE ? undefined : { kind: 'constant', value };
}

function memberOf(term: Term, name: string | undefined): Term {
  if (name === undefined) return undefined;
  if (term?.kind === 'object' || term?.kind === 'class') return term.member(name);
  if (term?.kind !== 'field' || term.method || name in Object.prototype) return undefined;
  return { kind: 'field', path: [...term.path, name] };
}

/**
 * Whether evaluating the term cannot throw. That must hold for parameters and locals, which are evaluated even if no
 * condition uses them.
 */
function cannotThrow(term: Term): boolean {
  if (term?.kind === 'field') return term.path.length <= 1 && !term.method;
  return term?.kind === 'constant' || term?.kind === 'object';
}

function arithmetic(left: Term, operator: string, right: Term): Term {
  const [a, b] = [primitiveOf(left), primitiveOf(right)];
  if (typeof a !== 'number' || typeof b !== 'number') return undefined;
  const results: Record<string, number> = { '+': a + b, '-': a - b, '*': a * b, '/': a / b };
  return operator in results ? constant(results[operator]) : undefined;
}

function newDate(args: Term[]): Term {
  const value = args.length === 1 ? primitiveOf(args[0]) : undefined;
  const isCertain = typeof value === 'number' || (typeof value === 'string' && DATE_WITH_ZONE.test(value));
  return isCertain ? constant(new Date(value)) : undefined;
}

const NOT_PRIMITIVE = Symbol('not primitive');

function primitiveOf(term: Term): Primitive | typeof NOT_PRIMITIVE {
  if (term?.kind !== 'constant') return NOT_PRIMITIVE;
  const { value } = term;
  const isPrimitive = value === null || !['object', 'function', 'symbol'].includes(typeof value);
  return isPrimitive ? (value as Primitive) : NOT_PRIMITIVE;
}

function dateOf(term: Term): Date | undefined {
  return term?.kind === 'constant' && term.value instanceof Date ? term.value : undefined;
}

function isDateClass(term: Term): boolean {
  return term?.kind === 'global' && term.name === 'Date';
}

function isField(term: Term): term is FieldOperand {
  return term?.kind === 'field' && term.path.length > 0;
}

function constant(value: unknown): Term {
  return { kind: 'constant', value };
}
