// Follows packages, functions and the top level's objects through the program: into variables, parameters, callbacks,
// arrays and members. It finds what an expression may hold at any time, so it can find too much. The members of
// instances are told apart by name only.
import type { AnyNode, CallExpression, Class, NewExpression } from 'acorn';
import { childNodes, fixedKey, isFunction, propertyKey } from '../source/syntax.ts';
import { bare, dottedName, memberPath, stringIn } from './expressions.ts';
import { originOf, packageOf } from './imports.ts';
import type { Member, ProgramModule, Site, Variable } from './model.ts';
import { memberNamedBy, surroundingsOf } from './scopes.ts';
import { newVariable } from './top-level.ts';

/** Part of a package or of a top-level object, or else the syntax of a function, a class, an array or an object. */
type Value = Member | AnyNode;
/** A variable, the members of one name, a property of a literal, the items of a literal or a function's results. */
type Holder = Variable | string | AnyNode;

/** These limits end the search in a program whose values lead round in circles. */
const LONGEST_PATH = 4;
const MOST_VALUES = 100;
const MOST_ROUNDS = 12;

const GIVES_ITEMS_TO_CALLBACK = /^(forEach|map|flatMap|filter|some|every|find)$/;
const KEEPS_ITEMS = /^(filter|slice|concat|flat|values|(to)?([sS]ort|[rR]everse)(ed|d)?)$/;
const KEEPS_ITEMS_OF_ARGUMENT = /^(Object\.(values|entries|freeze)|Array\.from|Promise\.all|Set)$/;

function isMember(value: Value): value is Member {
  return 'variable' in value;
}

function isClass(value: Value): value is Class & AnyNode {
  return !isMember(value) && (value.type === 'ClassDeclaration' || value.type === 'ClassExpression');
}

function isContainer(value: Value): value is AnyNode {
  return !isMember(value) && (value.type === 'ArrayExpression' || value.type === 'ObjectExpression');
}

export class Flows {
  readonly #held = new Map<Holder, Set<Value>>();
  readonly #members = new Map<Variable, Map<string, Member>>();
  readonly #dynamicImports = new Map<AnyNode, Variable>();
  readonly #callers = new Map<AnyNode, Set<AnyNode>>();
  readonly #readings = new Map<Site, Site[]>();
  #hasGrown = true;

  constructor(modules: readonly ProgramModule[]) {
    for (let round = 0; this.#hasGrown && round < MOST_ROUNDS; round++) {
      this.#hasGrown = false;
      for (const module of modules) {
        for (const variable of module.exports.values()) {
          const { declaration } = variable;
          if (declaration && !declaration.pattern) this.#hold(variable, this.#valuesOf(declaration.value));
        }
        for (const node of module.nodes) this.#follow(node);
      }
    }
  }

  /** The program's functions that a call may run. For `new`, that is the constructor. */
  calleesOf({ callee }: CallExpression | NewExpression): AnyNode[] {
    const { base, path } = memberPath(callee);
    const isIndirect = path.length === 1 && ['call', 'apply'].includes(path[0]);
    const values = [...this.#valuesOf(callee), ...(isIndirect ? this.#valuesOf(base) : [])];
    return [...new Set(values)].flatMap((value) => {
      if (!isClass(value)) return !isMember(value) && isFunction(value) ? value : [];
      return value.body.body.flatMap((member) =>
        member.type === 'MethodDefinition' && member.kind === 'constructor' ? member.value : [],
      );
    });
  }

  /** The calls that run the function, or that hand it to code which may run it. */
  callersOf(fn: AnyNode): AnyNode[] {
    return [...(this.#callers.get(fn) ?? [])];
  }

  /** The site itself, and a copy of it for each other subject that may be behind its name. */
  readingsOf(site: Site): Site[] {
    if (!this.#readings.has(site)) this.#readings.set(site, [site, ...this.#otherReadings(site)]);
    return this.#readings.get(site) as Site[];
  }

  #otherReadings(site: Site): Site[] {
    if (site.kind === 'decoration' || packageOf(site.subject)) return [];
    const named = originOf(site.subject).variable;
    const readings = (subjects: Value[], facts: Partial<Site> = {}): Site[] =>
      subjects
        .filter(isMember)
        .filter(({ variable }) => variable !== named)
        .map((subject) => ({ ...site, subject, ...facts }));
    const { node, target } = site;
    // `this.library = dayjs` changes the owner of the member, and not the package that the member holds.
    const replacesTarget =
      site.kind === 'assignment' && target.type === 'MemberExpression' && childNodes(node)[0] === target;
    const found = readings(
      replacesTarget
        ? this.#valuesOf(target.object).flatMap((owner) => this.#partOf(owner, fixedKey(target) ?? ''))
        : this.#valuesOf(target),
    );
    // In `library().use(plugin)`, the package is what the first call returns.
    let call = node;
    for (let length = 1; call.type === 'CallExpression' && length < site.methods.length; length++) {
      found.push(
        ...readings(this.#valuesOf(call.callee), { methods: site.methods.slice(-length), args: call.arguments }),
      );
      call = memberPath(call.callee).base;
    }
    return found;
  }

  #follow(node: AnyNode): void {
    switch (node.type) {
      case 'VariableDeclarator':
        return node.init ? this.#bind(node.id, this.#valuesOf(node.init)) : undefined;
      case 'AssignmentExpression':
      case 'AssignmentPattern':
        return this.#bind(node.left, this.#valuesOf(node.right));
      case 'ForOfStatement':
        return this.#bind(
          node.left.type === 'VariableDeclaration' ? node.left.declarations[0].id : node.left,
          this.#itemsOf(this.#valuesOf(node.right)),
        );
      case 'FunctionDeclaration':
      case 'ClassDeclaration':
        return node.id ? this.#bind(node.id, [node]) : undefined;
      case 'MethodDefinition':
      case 'PropertyDefinition':
        return node.value ? this.#hold(memberKey(node.key), this.#valuesOf(node.value)) : undefined;
      case 'ArrayExpression':
      case 'ObjectExpression':
        return childNodes(node).forEach((item) => this.#followItem(node, item));
      case 'ArrowFunctionExpression':
        return this.#hold(node, this.#valuesOf(node.body));
      case 'ReturnStatement': {
        const { within } = surroundingsOf(node);
        return within && node.argument ? this.#hold(within, this.#valuesOf(node.argument)) : undefined;
      }
      case 'CallExpression':
      case 'NewExpression':
        return this.#followCall(node);
    }
  }

  #followItem(container: AnyNode, item: AnyNode): void {
    const values = this.#valuesOf(item.type === 'Property' ? item.value : item);
    this.#hold(container, values);
    if (item.type === 'Property') this.#hold(item, values);
  }

  #followCall(call: CallExpression | NewExpression): void {
    const args = call.arguments.map((argument) => this.#valuesOf(argument));
    const callees = this.calleesOf(call);
    for (const fn of callees) this.#call(fn, call, args);
    if (callees.length > 0) return;

    const callee = bare(call.callee);
    const method = memberPath(callee).path.at(-1) ?? '';
    const receivers = callee.type === 'MemberExpression' ? this.#valuesOf(callee.object) : [];
    if (method === 'push') for (const array of receivers.filter(isContainer)) this.#hold(array, args.flat());
    const given = GIVES_ITEMS_TO_CALLBACK.test(method) ? this.#itemsOf(receivers) : method === 'then' ? receivers : [];
    // A compiler's helper turns an async function into a generator, and is called with it.
    const handed = [...args.flat(), ...this.#itemsOf(args.flat()), ...(method === 'bind' ? receivers : [])];
    for (const fn of handed) if (!isMember(fn) && isFunction(fn)) this.#call(fn, call, [given]);
  }

  #call(fn: AnyNode, call: AnyNode, args: readonly Value[][]): void {
    this.#callers.set(fn, (this.#callers.get(fn) ?? new Set<AnyNode>()).add(call));
    ('params' in fn ? fn.params : []).forEach((parameter, position) => this.#bind(parameter, args[position] ?? []));
  }

  #bind(target: AnyNode, values: readonly Value[]): void {
    if (values.length === 0) return;
    switch (target.type) {
      case 'Identifier':
        return this.#hold(memberNamedBy(target)?.variable, values);
      case 'MemberExpression':
        return target.computed ? undefined : this.#hold(memberKey(target.property), values);
      case 'AssignmentPattern':
        return this.#bind(target.left, values);
      case 'ArrayPattern':
        // The values themselves count too, since `Object.entries` is read as `Object.values`.
        return childNodes(target).forEach((item) => this.#bind(item, [...values, ...this.#itemsOf(values)]));
      case 'ObjectPattern':
        for (const entry of target.properties) {
          const key = propertyKey(entry);
          if (entry.type === 'Property' && key !== undefined) this.#bind(entry.value, this.#membersOf(values, key));
        }
    }
  }

  #hold(holder: Holder | undefined, values: readonly Value[]): void {
    if (holder === undefined || values.length === 0) return;
    const held = this.#held.get(holder) ?? new Set();
    const before = held.size;
    for (const value of values) if (held.size < MOST_VALUES) held.add(value);
    this.#held.set(holder, held);
    this.#hasGrown ||= held.size > before;
  }

  #heldBy(holder: Holder): Value[] {
    return [...(this.#held.get(holder) ?? [])];
  }

  #valuesOf(expression: AnyNode): Value[] {
    const named = memberNamedBy(expression);
    if (named) return this.#valuesOfMember(originOf(named));
    const node = bare(expression);
    switch (node.type) {
      case 'MemberExpression': {
        const owners = this.#valuesOf(node.object);
        const key = node.computed ? stringIn(node.property) : memberKey(node.property);
        return key === undefined ? this.#itemsOf(owners) : this.#membersOf(owners, key);
      }
      case 'AwaitExpression':
        return this.#valuesOf(node.argument);
      case 'SpreadElement':
        return this.#itemsOf(this.#valuesOf(node.argument));
      case 'AssignmentExpression':
        return this.#valuesOf(node.right);
      case 'LogicalExpression':
        return [...this.#valuesOf(node.left), ...this.#valuesOf(node.right)];
      case 'ConditionalExpression':
        return [...this.#valuesOf(node.consequent), ...this.#valuesOf(node.alternate)];
      case 'ImportExpression':
        return this.#importedBy(node, stringIn(node.source));
      case 'CallExpression':
      case 'NewExpression':
        return this.#resultsOf(node);
      default:
        return isFunction(node) || isClass(node) || isContainer(node) ? [node] : [];
    }
  }

  #valuesOfMember({ variable, path }: Member): Value[] {
    const value = variable.declaration?.value.type ?? '';
    const isMade = !variable.isLocal && /^(Call|New|Await)Expression$/.test(value);
    const own = isMade || packageOf({ variable, path }) ? [this.#member(variable, [])] : [];
    return path.reduce<Value[]>((owners, key) => this.#membersOf(owners, key), [...own, ...this.#heldBy(variable)]);
  }

  #importedBy(node: AnyNode, specifier: string | undefined): Value[] {
    if (specifier === undefined) return [];
    const imported = { specifier, style: 'import', path: [] } as const;
    const variable =
      this.#dynamicImports.get(node) ?? newVariable(surroundingsOf(node).module, '', { imported, isLocal: true });
    this.#dynamicImports.set(node, variable);
    return this.#valuesOfMember({ variable, path: [] });
  }

  #resultsOf(call: CallExpression | NewExpression): Value[] {
    const callee = bare(call.callee);
    const [first] = call.arguments;
    if (first && KEEPS_ITEMS_OF_ARGUMENT.test(dottedName(callee) ?? '')) return this.#valuesOf(first);
    if (callee.type === 'MemberExpression' && KEEPS_ITEMS.test(memberKey(callee.property)))
      return this.#valuesOf(callee.object).filter(isContainer);
    return call.type === 'NewExpression' ? [] : this.calleesOf(call).flatMap((fn) => this.#heldBy(fn));
  }

  #itemsOf(values: readonly Value[]): Value[] {
    return values.filter(isContainer).flatMap((container) => this.#heldBy(container));
  }

  #membersOf(owners: readonly Value[], key: string): Value[] {
    const members = owners.flatMap((owner): Value[] => {
      if (isMember(owner)) return this.#partOf(owner, key);
      const entries = owner.type === 'ObjectExpression' ? owner.properties : [];
      return entries.flatMap((entry) => (propertyKey(entry) === key ? this.#heldBy(entry) : []));
    });
    const isOfPackage = owners.length > 0 && owners.every((owner) => isMember(owner) && packageOf(owner));
    return isOfPackage ? members : [...members, ...this.#heldBy(key)];
  }

  #partOf(owner: Value, key: string): Member[] {
    return isMember(owner) && owner.path.length < LONGEST_PATH
      ? [this.#member(owner.variable, [...owner.path, key])]
      : [];
  }

  /** Gives the same object for the same member, so that sets of values stop growing. */
  #member(variable: Variable, path: readonly string[]): Member {
    const known = this.#members.get(variable) ?? new Map<string, Member>();
    const member = known.get(path.join('.')) ?? { variable, path };
    this.#members.set(variable, known.set(path.join('.'), member));
    return member;
  }
}

function memberKey(key: AnyNode): string {
  if (key.type === 'PrivateIdentifier') return `#${key.name}`;
  return key.type === 'Identifier' ? key.name : (stringIn(key) ?? '');
}
