// Finds the declaration of a value that a call made inside one of the program's functions, such as a schema in
// `main`.
import type { AnyNode } from 'acorn';
import { isObject } from '../origin/built-ins.ts';
import { runningCalls } from '../origin/debugger.ts';
import { internalsOf, variablesOf } from '../origin/inspector.ts';
import { isDefinition, isFunction } from '../source/syntax.ts';
import { callChain } from './expressions.ts';
import { originOf, packageOf } from './imports.ts';
import type { FunctionCall, Surroundings, Variable } from './model.ts';
import { knownModules, offsetIn } from './modules.ts';
import { memberNamedBy, surroundingsOf } from './scopes.ts';

const LONGEST_DERIVATION = 8;

/** By value: the local variable that holds it. */
const holders = new WeakMap<object, Variable>();
let callsSoFar = 0;

/** The local variable that holds `value`, if one has been met that threads can make again. */
export function knownLocalHolder(value: object): Variable | undefined {
  return holders.get(value);
}

/** The same, for a value that `fn` captures under `name`. */
export function localHolder(fn: object, name: string, value: object): Variable | undefined {
  if (holders.has(value)) return holders.get(value);
  const internals = internalsOf(fn);
  const { scriptId, lineNumber = 0, columnNumber = 0 } = internals.location ?? {};
  const module = knownModules().find(({ script }) => script.id === scriptId);
  if (!module) return undefined;
  const offset = offsetIn(module, lineNumber, columnNumber);
  const node = module.nodes.findLast((one) => isFunction(one) && one.start <= offset && offset < one.end);
  const variable = node && surroundingsOf(node).locals(name);
  if (!variable || !isMadeByCall(variable)) return undefined;
  // The innermost variable of a name comes last, and wins.
  const captured = new Map(variablesOf(internals).reverse());
  // V8 keeps the variables that no function captures only while the call is on the stack.
  const running = runningCalls(module.script.id).find((variables) => variables.get(name) === value);
  new LocalCall(surroundingsOf(node), new Map([...(running ?? []), ...captured])).variableFor(variable);
  return holders.get(value);
}

/** Whether it is declared with a call of a package, or with a call on what a package made. */
export function isMadeByPackage({ declaration, assignments }: Variable, depth = 0): boolean {
  const callee = declaration && calleeIn(declaration.value);
  const member = callee && memberNamedBy(callee);
  if (!member || assignments.length > 0 || depth > LONGEST_DERIVATION) return false;
  return packageOf(member) !== undefined || isMadeByPackage(originOf(member).variable, depth + 1);
}

/** Whether it is declared with a call of a package, or of a function or a class that the top level declares. */
function isMadeByCall(variable: Variable): boolean {
  const { declaration, assignments } = variable;
  const callee = declaration && calleeIn(declaration.value);
  const maker = callee && memberNamedBy(callee);
  const made = maker && originOf(maker).variable;
  const isByProgram = !made?.isLocal && isDefinition(made?.declaration?.value);
  return (isByProgram && assignments.length === 0) || isMadeByPackage(variable);
}

/** Whether the expression is a variable, or a member of `this`, that the program fills with what a package makes. */
export function holdsWhatPackageMade(node: AnyNode): boolean {
  const named = memberNamedBy(node);
  if (named) return isMadeByPackage(named.variable);
  const { module } = surroundingsOf(node);
  const textOf = ({ start, end }: AnyNode): string => module.text.slice(start, end);
  const valueGivenBy = (other: AnyNode): AnyNode | null | undefined => {
    if (other.type === 'PropertyDefinition') return `this.${textOf(other.key)}` === textOf(node) ? other.value : null;
    return other.type === 'AssignmentExpression' && textOf(other.left) === textOf(node) ? other.right : null;
  };
  return module.nodes.some((other) => {
    const value = valueGivenBy(other);
    const callee = value && calleeIn(value);
    const member = callee && memberNamedBy(callee);
    return member && packageOf(member) !== undefined;
  });
}

function calleeIn(value: AnyNode): AnyNode | undefined {
  if (value.type === 'NewExpression') return value.callee;
  if (value.type !== 'CallExpression') return undefined;
  const { callee } = callChain(value).first;
  return callee.type === 'MemberExpression' && callee.object.type === 'NewExpression' ? callee.object.callee : callee;
}

class LocalCall implements FunctionCall {
  readonly id = ++callsSoFar;
  readonly #seenFrom: Surroundings;
  readonly #values: ReadonlyMap<string, unknown>;
  readonly #variables = new Map<Variable, Variable>();

  /** `values` are by the names that the variables have at `seenFrom`. */
  constructor(seenFrom: Surroundings, values: ReadonlyMap<string, unknown>) {
    this.#seenFrom = seenFrom;
    this.#values = values;
  }

  variableFor(original: Variable): Variable {
    const isVisible = this.#seenFrom.locals(original.name) === original;
    const value = isVisible ? this.#values.get(original.name) : undefined;
    const known = this.#variables.get(original) ?? (isObject(value) ? holders.get(value) : undefined);
    if (known) return known;
    const declaration = original.declaration && { ...original.declaration };
    const variable = { ...original, declaration, inCall: { call: this, original, value } };
    this.#variables.set(original, variable);
    if (isObject(value) && isMadeByCall(original)) holders.set(value, variable);
    return variable;
  }
}
