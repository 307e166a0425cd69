// Follows packages, functions and the top level's objects through the program: into variables, parameters, callbacks,
// collections and members. It finds what an expression may hold at any time, so it can find too much. The members of
// instances and the entries of maps are told apart by name only.
import type { AnyNode, CallExpression, Class, MemberExpression, NewExpression } from 'acorn';
import { childNodes, fixedKey, isFunction, propertyKey } from '../source/syntax.ts';
import { bare, dottedName, memberPath, stringIn } from './expressions.ts';
import { HANDED_OUT, handsOut, isHandedOut, sharedSetUpBehind } from './exports.ts';
import { originOf, packageOf } from './imports.ts';
import type { Member, ProgramModule, Site, Variable } from './model.ts';
import { memberNamedBy, surroundingsOf } from './scopes.ts';
import { newVariable } from './top-level.ts';

/** Part of a package or of a top-level object, or else the syntax of a function, a class or a container. */
type Value = Member | AnyNode;
/** A variable, the members of one name, a property of a literal, the items of a container or a function's results. */
type Holder = Variable | string | symbol | AnyNode;

/** These limits end the search in a program whose values lead round in circles. */
const LONGEST_PATH = 4;
const MOST_VALUES = 100;
const MOST_ROUNDS = 12;

const GIVES_ITEMS_TO_CALLBACK = /^(forEach|map|flatMap|filter|some|every|find)$/;
const KEEPS_ITEMS = /^(filter|slice|concat|flat|values|entries|(to)?([sS]ort|[rR]everse)(ed|d)?)$/;
const KEEPS_ITEMS_OF_ARGUMENT = /^(Object\.(values|entries|freeze)|Array\.from|Promise\.all)$/;
const ADDS_ITEMS = /^(push|unshift|add)$/;
const GIVES_AN_ITEM = /^(at|find|findLast|pop|shift)$/;

function isMember(value: Value): value is Member {
  return 'variable' in value;
}

function isClass(value: Value): value is Class & AnyNode {
  return !isMember(value) && (value.type === 'ClassDeclaration' || value.type === 'ClassExpression');
}

/** Whether it is an array, an object, a rest parameter, a `Map`, a `Set` or the result of `map`. */
function isContainer(value: Value): value is AnyNode {
  if (isMember(value)) return false;
  if (value.type === 'CallExpression') return memberPath(value.callee).path.at(-1) === 'map';
  if (value.type === 'NewExpression') return ['Map', 'Set'].includes(dottedName(value.callee) ?? '');
  return value.type === 'ArrayExpression' || value.type === 'ObjectExpression' || value.type === 'RestElement';
}

export class Flows {
  readonly #held = new Map<Holder, Set<Value>>();
  /** By container: the holder of the items that were put into it under a key that is not known. */
  readonly #unnamedItems = new Map<AnyNode, symbol>();
  /** By method: the expression that its class extends. */
  readonly #parents = new Map<AnyNode | undefined, AnyNode>();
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

  /** The program's functions that a call may run. For `new`, those are the constructors of the class and its parents. */
  calleesOf({ callee }: CallExpression | NewExpression): AnyNode[] {
    const { base, path } = memberPath(callee);
    const isIndirect = path.length === 1 && ['call', 'apply'].includes(path[0]);
    const values = [...this.#valuesOf(callee), ...(isIndirect ? this.#valuesOf(base) : [])];
    const found = new Set(values);
    for (const value of found)
      if (isClass(value) && value.superClass)
        for (const parent of this.#heldBy(value.superClass).filter(isClass)) found.add(parent);
    return [...found].flatMap((value) => {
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

  /** Whether the variable, or a container in it, may hold something that a package goes on using itself. */
  holdsHandedOut(variable: Variable): boolean {
    const values = this.#heldBy(variable);
    return [...values, ...this.#itemsOf(values)].some((value) => isMember(value) && isHandedOut(value));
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
        .map((subject) => ({ ...site, subject, isComputed: site.isComputed || isHandedOut(subject), ...facts }));
    const { node, target } = site;
    // `this.library = dayjs` changes the owner of the member, and not the package that the member holds.
    const replacesTarget =
      site.kind === 'assignment' && target.type === 'MemberExpression' && childNodes(node)[0] === target;
    const found = readings(
      replacesTarget
        ? this.#valuesOf(target.object).flatMap((owner) => this.#partOf(owner, fixedKey(target) ?? ''))
        : this.#valuesOf(target),
    );
    const method = site.kind === 'call' ? sharedSetUpBehind(site.subject) : undefined;
    if (method) found.push(...readings([method]));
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
        return node.id ? this.#bind(node.id, [node]) : undefined;
      case 'ClassDeclaration':
      case 'ClassExpression':
        this.#followParent(node);
        return node.id && node.type === 'ClassDeclaration' ? this.#bind(node.id, [node]) : undefined;
      case 'MethodDefinition':
        return this.#hold(memberKey(node.key), node.kind === 'get' ? this.#heldBy(node.value) : [node.value]);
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

  #followParent({ superClass, body }: Class): void {
    if (!superClass) return;
    this.#hold(superClass, this.#valuesOf(superClass));
    for (const member of body.body) if (member.type === 'MethodDefinition') this.#parents.set(member.value, superClass);
  }

  #followItem(container: AnyNode, item: AnyNode): void {
    const values = this.#valuesOf(item.type === 'Property' ? item.value : item);
    this.#hold(container, values);
    if (item.type === 'SpreadElement') return this.#hold(item, this.#valuesOf(item.argument));
    if (item.type !== 'Property') return;
    this.#hold(item, item.kind === 'get' ? this.#heldBy(item.value) : values);
    if (propertyKey(item) === undefined) this.#addUnnamedItems([container], values);
  }

  #addUnnamedItems(containers: readonly Value[], items: readonly Value[]): void {
    if (items.length === 0) return;
    for (const container of containers.filter(isContainer)) {
      if (!this.#unnamedItems.has(container)) this.#unnamedItems.set(container, Symbol());
      this.#hold(this.#unnamedItems.get(container), items);
      this.#hold(container, items);
    }
  }

  #unnamedItemsOf(containers: readonly Value[]): Value[] {
    return containers.filter(isContainer).flatMap((container) => this.#heldBy(this.#unnamedItems.get(container)));
  }

  #setEntry(maps: readonly Value[], key: AnyNode | null, values: readonly Value[]): void {
    const name = key ? stringIn(key) : undefined;
    if (name === undefined) return this.#addUnnamedItems(maps, values);
    for (const map of maps.filter(isContainer)) {
      this.#hold(map, values);
      this.#hold(entryKey(name), values);
    }
  }

  #entryOf(maps: readonly Value[], key: AnyNode): Value[] {
    const name = stringIn(key);
    const items = this.#itemsOf(maps);
    if (name === undefined) return items;
    return [...this.#heldBy(entryKey(name)).filter((value) => items.includes(value)), ...this.#unnamedItemsOf(maps)];
  }

  /** Follows what a new `Map` or `Set` starts with. */
  #followCollection(collection: NewExpression, items: readonly Value[]): void {
    const isMap = dottedName(collection.callee) === 'Map';
    for (const item of items) {
      const isPair = isMap && !isMember(item) && item.type === 'ArrayExpression' && item.elements.length === 2;
      if (isPair) this.#setEntry([collection], item.elements[0], this.#heldBy(item));
      else this.#addUnnamedItems([collection], [item]);
    }
  }

  #followCall(call: CallExpression | NewExpression): void {
    const args = call.arguments.map((argument) => this.#valuesOf(argument));
    const callees = this.calleesOf(call);
    const callee = bare(call.callee);
    const method = memberPath(callee).path.at(-1) ?? '';
    const receivers = callee.type === 'MemberExpression' ? this.#valuesOf(callee.object) : [];
    this.#followStoring(call, method, receivers, args);

    for (const fn of callees) {
      const isIndirect = receivers.includes(fn);
      if (isIndirect && method === 'apply') this.#call(fn, call, [this.#itemsOf(args[1] ?? [])], 0);
      else this.#call(fn, call, args.slice(isIndirect ? 1 : 0), firstSpreadIn(call) - (isIndirect ? 1 : 0));
    }
    if (callees.length > 0) return;

    const given = GIVES_ITEMS_TO_CALLBACK.test(method) ? this.#itemsOf(receivers) : method === 'then' ? receivers : [];
    // A compiler's helper turns an async function into a generator, and is called with it.
    const handed = [...args.flat(), ...this.#itemsOf(args.flat()), ...(method === 'bind' ? receivers : [])];
    for (const fn of handed) if (!isMember(fn) && isFunction(fn)) this.#call(fn, call, [given]);
  }

  /** Follows the values that a call puts into a container. */
  #followStoring(call: CallExpression | NewExpression, method: string, receivers: Value[], args: Value[][]): void {
    if (call.type === 'NewExpression' && isContainer(call)) this.#followCollection(call, this.#itemsOf(args.flat()));
    if (method === 'map')
      for (const fn of args[0] ?? []) this.#hold(call, isMember(fn) ? this.#handedOutBy(fn) : this.#heldBy(fn));
    if (ADDS_ITEMS.test(method)) this.#addUnnamedItems(receivers, args.flat());
    if (method === 'set' && args.length === 2) this.#setEntry(receivers, call.arguments[0], args[1]);
    if (dottedName(call.callee) === 'Object.assign') this.#followAssignedMembers(args.slice(1).flat());
  }

  /** Follows the members that `Object.assign` copies from these objects. */
  #followAssignedMembers(sources: readonly Value[]): void {
    for (const source of sources) {
      const entries = !isMember(source) && source.type === 'ObjectExpression' ? source.properties : [];
      for (const entry of entries) this.#hold(propertyKey(entry), this.#heldBy(entry));
    }
  }

  /** From the position `firstSpread` on, any argument may reach any parameter. */
  #call(fn: AnyNode, call: AnyNode, args: readonly Value[][], firstSpread = Infinity): void {
    this.#callers.set(fn, (this.#callers.get(fn) ?? new Set<AnyNode>()).add(call));
    ('params' in fn ? fn.params : []).forEach((parameter, position) => {
      const end = parameter.type === 'RestElement' ? args.length : position + 1;
      this.#bind(parameter, args.slice(Math.min(position, firstSpread), end).flat());
    });
  }

  #bind(target: AnyNode, values: readonly Value[]): void {
    if (values.length === 0) return;
    switch (target.type) {
      case 'Identifier':
        return this.#hold(memberNamedBy(target)?.variable, values);
      case 'MemberExpression':
        return this.#bindMember(target, values);
      case 'RestElement':
        this.#hold(target, values);
        return this.#bind(target.argument, [target]);
      case 'AssignmentPattern':
        return this.#bind(target.left, values);
      case 'ArrayPattern':
        // The values themselves count too, since `Object.entries` is read as `Object.values`.
        return childNodes(target).forEach((item) => this.#bind(item, [...values, ...this.#itemsOf(values)]));
      case 'ObjectPattern':
        for (const entry of target.properties) {
          const key = propertyKey(entry);
          if (entry.type === 'Property' && key !== undefined) this.#bind(entry.value, this.#membersOf(values, key));
          if (entry.type === 'RestElement') this.#bind(entry.argument, values);
        }
    }
  }

  #bindMember({ object, property, computed }: MemberExpression, values: readonly Value[]): void {
    const owners = this.#valuesOf(object);
    const key = computed ? stringIn(property) : memberKey(property);
    if (key === undefined) return this.#addUnnamedItems(owners, values);
    this.#hold(key, values);
    for (const owner of owners.filter(isContainer)) this.#hold(owner, values);
  }

  #hold(holder: Holder | undefined, values: readonly Value[]): void {
    if (holder === undefined || values.length === 0) return;
    const held = this.#held.get(holder) ?? new Set();
    const before = held.size;
    for (const value of values) if (held.size < MOST_VALUES) held.add(value);
    this.#held.set(holder, held);
    this.#hasGrown ||= held.size > before;
  }

  #heldBy(holder: Holder | undefined): Value[] {
    return holder === undefined ? [] : [...(this.#held.get(holder) ?? [])];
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
      case 'Super':
        return this.#heldBy(this.#parents.get(surroundingsOf(node).within));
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
    if (call.type === 'NewExpression') return [call].filter(isContainer);
    if (callee.type === 'MemberExpression') {
      const method = memberKey(callee.property);
      if (method === 'map') return [call, ...this.calleesOf(call).flatMap((fn) => this.#heldBy(fn))];
      if (KEEPS_ITEMS.test(method)) return this.#valuesOf(callee.object).filter(isContainer);
      if (GIVES_AN_ITEM.test(method) || method === 'get') return this.#itemFrom(callee.object, method, first);
    }
    const handedOut = this.#valuesOf(callee)
      .filter(isMember)
      .flatMap((fn) => this.#handedOutBy(fn));
    return [...handedOut, ...this.calleesOf(call).flatMap((fn) => this.#heldBy(fn))];
  }

  #handedOutBy(fn: Member): Member[] {
    return handsOut(fn) ? [this.#member(fn.variable, [...fn.path, HANDED_OUT])] : [];
  }

  /** What a call such as `owner.get(key)` gives, whether the owner is a collection or has a method of that name. */
  #itemFrom(owner: AnyNode, method: string, key: AnyNode | undefined): Value[] {
    const owners = this.#valuesOf(owner);
    const methods = this.#membersOf(owners, method).filter((value) => !isMember(value) && isFunction(value));
    const collections = owners.filter(isContainer).filter(({ type }) => type !== 'ObjectExpression');
    const items = method === 'get' && key ? this.#entryOf(collections, key) : this.#itemsOf(collections);
    return [...items, ...methods.flatMap((fn) => this.#heldBy(fn as AnyNode))];
  }

  #itemsOf(values: readonly Value[]): Value[] {
    return values.filter(isContainer).flatMap((container) => this.#heldBy(container));
  }

  #membersOf(owners: readonly Value[], key: string): Value[] {
    const members: Value[] = [];
    // An object that is spread into an owner joins the owners.
    const sources = new Set(owners);
    for (const owner of sources) {
      if (isMember(owner)) members.push(...this.#partOf(owner, key));
      else if (/^\d+$/.test(key)) members.push(...this.#itemsOf([owner]));
      else if (owner.type === 'ObjectExpression') {
        members.push(...this.#unnamedItemsOf([owner]));
        for (const entry of owner.properties) {
          if (entry.type === 'SpreadElement') this.#heldBy(entry).forEach((spread) => sources.add(spread));
          else if (propertyKey(entry) === key) members.push(...this.#heldBy(entry));
        }
      }
    }
    const isOfPackage = owners.length > 0 && owners.every((owner) => isMember(owner) && packageOf(owner));
    return isOfPackage ? members : [...members, ...this.#heldBy(key)];
  }

  #partOf(owner: Value, key: string): Member[] {
    // Within what a package hands out, only the last name matters.
    if (isMember(owner) && isHandedOut(owner)) {
      return [this.#member(owner.variable, [...owner.path.slice(0, owner.path.indexOf(HANDED_OUT) + 1), key])];
    }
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

function firstSpreadIn(call: CallExpression | NewExpression): number {
  const position = call.arguments.findIndex(({ type }) => type === 'SpreadElement');
  return position < 0 ? Infinity : position;
}

function entryKey(name: string): string {
  return `[${name}]`;
}

function memberKey(key: AnyNode): string {
  if (key.type === 'PrivateIdentifier') return `#${key.name}`;
  return key.type === 'Identifier' ? key.name : (stringIn(key) ?? '');
}
