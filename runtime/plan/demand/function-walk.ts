// Walks the syntax of one call of a function. It assumes that every statement runs. A value that meets syntax which is
// not handled here escapes, and so is read whole.
import type * as Syntax from 'acorn';
import { UNKNOWN } from '../../closure/driver/inspect.ts';
import { boundNames, childNodes, declaredNames, hoistedNames } from '../../closure/source/syntax.ts';
import { isDateGetter } from './date-getters.ts';
import { type Home, Scope } from './scope.ts';
import { anyOf, arrayOf, type Holding, type InnerFunction, objectOf, sequenceOf } from './values.ts';
import { UNRELATED, type Value } from './values.ts';

type Node = Syntax.AnyNode;

/** What the syntax can do with values. */
export interface Operations {
  /** Notes the place that is being read, for messages. */
  at(node: Node, scope: Scope): void;
  /** Ends the analysis, so that whole rows are read. */
  giveUp(): never;
  /** Notes that the value goes where it cannot be followed, so that all of it is needed. */
  escape(value: Value): void;
  /** Notes that the value is turned into a number, or that one of a date's getters is called on it. */
  readAsDate(value: Value): void;
  /**
   * Gives the value in a form that can be merged with others. A function escapes instead, since calls of it could no
   * longer be followed.
   */
  blur(value: Value): Holding;
  /** Reads a property. `name` is undefined if it cannot be known. */
  member(object: Value, name: string | undefined): Value;
  element(iterable: Value, index: number): Holding;
  items(iterable: Value): Holding;
  call(callee: Value, args: readonly Value[]): Holding;
  construct(callee: Value, args: readonly Value[]): Holding;
}

export class FunctionWalk {
  readonly #trace: Operations;

  constructor(trace: Operations) {
    this.#trace = trace;
  }

  run(syntax: InnerFunction['syntax'], around: Scope | Home, args: readonly Value[]): Holding {
    const named = new Scope(around, { returned: [], yielded: [] });
    if (syntax.type === 'FunctionExpression' && syntax.id) {
      const self: Value =
        around instanceof Scope
          ? { kind: 'inner', syntax, scope: around }
          : { kind: 'function', callable: around.callable };
      this.#bind(syntax.id, self, named.declare([syntax.id.name]));
    }
    const scope = new Scope(named).declare(syntax.params.flatMap(boundNames));
    syntax.params.forEach((parameter, index) => {
      if (parameter.type !== 'RestElement') return this.#bind(parameter, args[index] ?? UNRELATED, scope);
      this.#bind(parameter.argument, arrayOf(args.slice(index).map((arg) => this.#trace.blur(arg))), scope);
    });

    const { returned, yielded } = scope.results;
    if (syntax.body.type === 'BlockStatement') this.#body(syntax.body, scope);
    else returned.push(this.#held(syntax.body, scope));
    if (!syntax.async && !syntax.generator) return anyOf(returned);
    this.#trace.escape(anyOf(returned));
    return sequenceOf(anyOf(yielded));
  }

  #body(body: Syntax.BlockStatement, parameters: Scope): void {
    const isVar = (statement: Node): boolean => statement.type === 'VariableDeclaration' && statement.kind === 'var';
    const hoisted = hoistedNames(body);
    // A `var` with a parameter's name starts with the parameter's value.
    if (hoisted.some((name) => parameters.declares(name))) this.#trace.giveUp();
    const scope = new Scope(parameters).declare(hoisted);
    scope.declare(body.body.filter((statement) => !isVar(statement)).flatMap(declaredNames));
    const functions = body.body.filter((statement) => statement.type === 'FunctionDeclaration');
    for (const syntax of functions) this.#bind(syntax.id, { kind: 'inner', syntax, scope }, scope);
    for (const statement of body.body) if (statement.type !== 'FunctionDeclaration') this.#statement(statement, scope);
  }

  #statement(node: Node, scope: Scope): void {
    this.#trace.at(node, scope);
    switch (node.type) {
      case 'VariableDeclaration':
        for (const { id, init } of node.declarations) {
          const value = init ? this.#value(init, scope) : UNRELATED;
          // A `var` may still be undefined where it is used.
          this.#bind(id, node.kind === 'var' ? this.#trace.blur(value) : value, scope);
          if (node.kind.endsWith('using')) this.#trace.escape(value);
        }
        return;
      case 'ReturnStatement':
        if (node.argument) scope.results.returned.push(this.#held(node.argument, scope));
        return;
      case 'ThrowStatement':
        return this.#escape(node.argument, scope);
      case 'ForOfStatement':
      case 'ForInStatement':
        return this.#loopOver(node, blockScope([node.left], scope));
      case 'CatchClause': {
        const inner = new Scope(scope).declare(boundNames(node.param ?? null));
        if (node.param) this.#bind(node.param, UNRELATED, inner);
        return this.#statement(node.body, inner);
      }
      case 'SwitchStatement': {
        this.#value(node.discriminant, scope);
        const parts = node.cases.flatMap(childNodes);
        return this.#statements(parts, blockScope(parts, scope));
      }
      case 'BlockStatement':
      case 'ForStatement':
        return this.#statements(childNodes(node), blockScope(childNodes(node), scope));
      // These only test a value, or drop it.
      case 'ExpressionStatement':
      case 'IfStatement':
      case 'WhileStatement':
      case 'DoWhileStatement':
      case 'TryStatement':
        return this.#statements(childNodes(node), scope);
      case 'LabeledStatement':
        return this.#statement(node.body, scope);
      case 'BreakStatement':
      case 'ContinueStatement':
      case 'EmptyStatement':
        return;
      default:
        // What is left is `with`, a class, or a function in a block, whose scope depends on strict mode.
        if (/(Statement|Declaration)$/.test(node.type)) this.#trace.giveUp();
        this.#value(node, scope);
    }
  }

  #statements(nodes: readonly Node[], scope: Scope): void {
    for (const node of nodes) this.#statement(node, scope);
  }

  #loopOver(node: Syntax.ForOfStatement | Syntax.ForInStatement, scope: Scope): void {
    const { left, right, body } = node;
    const iterable = this.#value(right, scope);
    if (node.type === 'ForInStatement') this.#trace.escape(iterable);
    const item = node.type === 'ForOfStatement' ? this.#trace.items(iterable) : UNRELATED;
    if (left.type === 'VariableDeclaration') this.#bind(left.declarations[0].id, item, scope);
    else this.#bind(left, item, scope);
    this.#statement(body, scope);
  }

  /** Gives a value to a pattern, in a declaration or an assignment. */
  #bind(pattern: Syntax.Pattern, value: Value, scope: Scope): void {
    const trace = this.#trace;
    switch (pattern.type) {
      case 'Identifier': {
        const variable = scope.find(pattern.name);
        if (variable && !variable.isUntraced && !variable.value) variable.value = value;
        else trace.escape(value);
        return;
      }
      case 'AssignmentPattern':
        return this.#bind(pattern.left, anyOf([trace.blur(value), this.#held(pattern.right, scope)]), scope);
      case 'ObjectPattern':
        for (const property of pattern.properties) {
          if (property.type === 'RestElement')
            this.#bind(property.argument, objectOf(new Map(), trace.blur(value)), scope);
          else
            this.#bind(property.value, trace.member(value, this.#keyOf(property.key, property.computed, scope)), scope);
        }
        return;
      case 'ArrayPattern':
        return pattern.elements.forEach((element, index) => {
          if (element?.type === 'RestElement') trace.escape(value);
          if (element) this.#bind(element, trace.element(value, index), scope);
        });
      case 'RestElement':
        return this.#bind(pattern.argument, UNRELATED, scope);
      case 'MemberExpression':
        this.#value(pattern, scope);
        return trace.escape(value);
    }
  }

  #value(node: Node, scope: Scope): Value {
    const trace = this.#trace;
    trace.at(node, scope);
    switch (node.type) {
      case 'Identifier':
        return this.#variable(node.name, scope);
      case 'Literal':
        return node.regex ? UNRELATED : { kind: 'constant', value: node.value };
      case 'MemberExpression':
        return trace.member(this.#value(node.object, scope), this.#keyOf(node.property, node.computed, scope));
      case 'ChainExpression':
        return this.#value(node.expression, scope);
      case 'CallExpression':
      case 'NewExpression':
        return this.#call(node, scope);
      case 'TaggedTemplateExpression':
        trace.escape(this.#callee(node.tag, scope));
        return this.#value(node.quasi, scope);
      case 'ArrowFunctionExpression':
      case 'FunctionExpression':
        return { kind: 'inner', syntax: node, scope };
      case 'ArrayExpression':
        return arrayOf(this.#list(node.elements, scope).map((element) => trace.blur(element)));
      case 'ObjectExpression':
        return this.#object(node, scope);
      case 'ConditionalExpression':
        this.#value(node.test, scope);
        return anyOf([this.#held(node.consequent, scope), this.#held(node.alternate, scope)]);
      case 'LogicalExpression': {
        const left = this.#held(node.left, scope);
        // `&&` gives its left side only when that is falsy, and so not an object.
        return anyOf([node.operator === '&&' ? UNRELATED : left, this.#held(node.right, scope)]);
      }
      case 'SequenceExpression':
        return node.expressions.map((expression) => this.#value(expression, scope)).at(-1)!;
      case 'AssignmentExpression':
        // An operator such as `+=` or `??=` uses the old value too.
        if (node.operator !== '=') break;
        return this.#assign(node, scope);
      case 'UnaryExpression':
      case 'BinaryExpression':
        if (!this.#isOnlyTest(node, scope) && !this.#isNumeric(node, scope)) break;
        return UNRELATED;
      case 'YieldExpression':
        if (node.delegate || !node.argument) break;
        scope.results.yielded.push(this.#held(node.argument, scope));
        return UNRELATED;
      case 'MetaProperty':
        return UNRELATED;
      case 'ClassExpression':
        return trace.giveUp();
    }
    for (const child of childNodes(node)) this.#escape(child, scope);
    return UNRELATED;
  }

  #held(node: Node, scope: Scope): Holding {
    return this.#trace.blur(this.#value(node, scope));
  }

  #escape(node: Node, scope: Scope): void {
    this.#trace.escape(this.#value(node, scope));
  }

  #variable(name: string, scope: Scope): Value {
    if (name === 'arguments' || name === 'eval') this.#trace.giveUp();
    const variable = scope.find(name);
    if (!variable) return name === 'undefined' ? UNRELATED : scope.home.callable.captured(name);
    if (variable.value) return variable.value;
    variable.isUntraced = true;
    return UNRELATED;
  }

  #assign({ left, right }: Syntax.AssignmentExpression, scope: Scope): Holding {
    const value = this.#held(right, scope);
    this.#bind(left, value, scope);
    return value;
  }

  /** Reads the operands, and returns true, if the operator looks only at their types or their identities. */
  #isOnlyTest(node: Syntax.UnaryExpression | Syntax.BinaryExpression, scope: Scope): boolean {
    const { operator } = node;
    if (node.type === 'BinaryExpression' && operator === 'in') {
      this.#trace.member(this.#value(node.right, scope), this.#keyOf(node.left, true, scope));
      return true;
    }
    const operands = childNodes(node);
    const isNull = (operand: Node): boolean => operand.type === 'Literal' && operand.raw === 'null';
    const testsForNull = (operator === '==' || operator === '!=') && operands.some(isNull);
    if (!testsForNull && !['===', '!==', '!', 'typeof', 'void', 'delete'].includes(operator)) return false;
    for (const operand of operands) this.#value(operand, scope);
    return true;
  }

  /** Reads the operands, and returns true, if the operator would take a date as its number. */
  #isNumeric(node: Syntax.UnaryExpression | Syntax.BinaryExpression, scope: Scope): boolean {
    const isNumeric = ['<', '<=', '>', '>=', '-'].includes(node.operator);
    if (isNumeric) for (const operand of childNodes(node)) this.#trace.readAsDate(this.#value(operand, scope));
    return isNumeric;
  }

  /** The name of a property, if it is always the same. */
  #keyOf(key: Node, isComputed: boolean, scope: Scope): string | undefined {
    if (!isComputed && key.type === 'Identifier') return key.name;
    const value = this.#value(key, scope);
    this.#trace.escape(value);
    const isName = value.kind === 'constant' && (typeof value.value === 'string' || typeof value.value === 'number');
    return isName ? String(value.value) : undefined;
  }

  #call(node: Syntax.CallExpression | Syntax.NewExpression, scope: Scope): Holding {
    const trace = this.#trace;
    const isSuper = node.callee.type === 'Super';
    const callee = isSuper ? (scope.home.superclass ?? UNKNOWN) : this.#callee(node.callee, scope);
    const args = this.#list(node.arguments, scope);
    trace.at(node, scope);
    if (node.type === 'CallExpression' && !isSuper) return trace.call(callee, args);
    const made = trace.construct(callee, args);
    // What a superclass's constructor returns becomes `this`, which is not followed.
    if (isSuper) trace.escape(made);
    return made;
  }

  /** Evaluates what is called. A method's object escapes, since it becomes `this`, which is not followed. */
  #callee(node: Node, scope: Scope): Value {
    if (node.type === 'ChainExpression') return this.#callee(node.expression, scope);
    if (node.type !== 'MemberExpression') return this.#value(node, scope);
    const object = this.#value(node.object, scope);
    const name = this.#keyOf(node.property, node.computed, scope);
    if (object.kind === 'holding' && isDateGetter(name)) {
      this.#trace.readAsDate(object);
      return UNRELATED;
    }
    this.#trace.escape(object);
    return this.#trace.member(object, name);
  }

  /**
   * Evaluates an array's elements or a call's arguments. Those that follow a spread have no fixed position, and escape.
   */
  #list(nodes: readonly (Node | null)[], scope: Scope): Value[] {
    const values: Value[] = [];
    let isAfterSpread = false;
    for (const node of nodes) {
      if (node && isAfterSpread) this.#escape(node, scope);
      else if (node?.type === 'SpreadElement') values.push(...this.#spread(this.#held(node.argument, scope)));
      else values.push(node ? this.#value(node, scope) : UNRELATED);
      isAfterSpread ||= node?.type === 'SpreadElement';
    }
    return values;
  }

  #spread(iterable: Holding): Holding[] {
    const [only, ...others] = iterable.holders;
    if (only?.kind === 'array' && others.length === 0) return [...only.members.values()];
    this.#trace.escape(iterable);
    return [];
  }

  #object({ properties }: Syntax.ObjectExpression, scope: Scope): Holding {
    const members = new Map<string, Holding>();
    const spread: Holding[] = [];
    let isPlain = true;
    for (const property of properties) {
      if (property.type === 'SpreadElement') {
        spread.push(this.#held(property.argument, scope));
        continue;
      }
      const name = this.#keyOf(property.key, property.computed, scope);
      const value = this.#held(property.value, scope);
      // A getter, or a prototype with one, reads the other members through `this`.
      if (name === undefined || name === '__proto__' || property.kind !== 'init') isPlain = false;
      members.set(name ?? '', anyOf([members.get(name ?? '') ?? UNRELATED, value]));
    }
    const object = objectOf(members, anyOf(spread));
    if (!isPlain) this.#trace.escape(object);
    return object;
  }
}

/** The scope of the `let` and `const` among some statements. */
function blockScope(statements: readonly Node[], around: Scope): Scope {
  const lexical = statements.filter((node) => node.type === 'VariableDeclaration' && node.kind !== 'var');
  return new Scope(around).declare(lexical.flatMap(declaredNames));
}
