// Finds what a function takes from outside itself, and how it uses each thing.
import type { AnyNode, CallExpression, Class, Function as FunctionSyntax, MemberExpression, Pattern } from 'acorn';
import { HELPERS } from '../insides.ts';
import { declaringScope, isMadeOnTheSpot, type Scope, scopeOf } from './scopes.ts';
import { boundNames, childNodes, fixedKey, hoistedNames, propertyKey } from './syntax.ts';
import { newUsage, type Usage, usageIn } from './usage.ts';

export interface Span {
  readonly start: number;
  readonly end: number;
}

/** What a function does to objects that it has not just made. */
interface ObjectEffects {
  /** It assigns or deletes a member, or calls one whose name is computed. */
  writes: boolean;
  /** The methods that it calls, each with the most arguments that it is given. */
  readonly methods: Map<string, number>;
  /** The names of all the members that it uses. */
  readonly mentioned: Set<string>;
}

export interface Findings {
  readonly free: Map<string, Usage>;
  /** Which things of the surrounding code it uses. The `this` of a function that is no arrow counts too. */
  readonly outer: Set<'this' | 'super' | 'arguments' | 'private'>;
  /** How it uses that `this`. */
  readonly receiver: Usage;
  /** Where it names private members of the class around it. */
  readonly privateNames: Span[];
  /** Some of those are members of another object than `this`. */
  hasForeignPrivate: boolean;
  readonly dynamicImports: Span[];
  readonly importMetas: Span[];
  readonly effects: ObjectEffects;
  /** It would behave differently outside strict mode. */
  modeMatters: boolean;
}

/** `indexed` reads a member with a computed name, and `changed` assigns one. `members` only takes the value apart. */
type Use = 'escapes' | 'called' | 'assigned' | 'indexed' | 'changed' | 'members';

const FILLING_METHODS = ['push', 'unshift', 'add', 'set', 'sort', 'reverse', 'fill'];

export class FreeNameFinder {
  readonly findings: Findings = {
    free: new Map(),
    outer: new Set(),
    receiver: newUsage(),
    privateNames: [],
    hasForeignPrivate: false,
    dynamicImports: [],
    importMetas: [],
    effects: { writes: false, methods: new Map(), mentioned: new Set() },
    modeMatters: false,
  };

  /** Nodes that will not be sent. */
  readonly #omitted: ReadonlySet<AnyNode>;

  constructor(root: AnyNode, omitted: ReadonlySet<AnyNode> = new Set()) {
    this.#omitted = omitted;
    const scope: Scope = { names: new Set(), receiver: 'outer' };
    if (root.type === 'FunctionExpression') this.#function(root, scope, 'outer');
    else this.#visit(root, scope);
  }

  #visit(node: AnyNode | null | undefined, scope: Scope): void {
    if (!node || this.#omitted.has(node)) return;
    switch (node.type) {
      case 'Identifier':
      case 'MemberExpression':
      case 'ThisExpression':
        return void this.#use(node, scope, 'escapes');
      case 'VariableDeclarator':
        this.#visit(node.id, scope);
        return node.init ? this.#initializer(node.id, node.init, scope) : undefined;
      case 'BinaryExpression':
        if (node.operator !== 'in' || node.left.type === 'PrivateIdentifier') return this.#block(node, scope);
        this.#visit(node.left, scope);
        return void this.#use(node.right, scope, 'indexed');
      case 'ObjectPattern':
        for (const entry of node.properties) this.findings.effects.mentioned.add(propertyKey(entry) ?? '');
        return this.#block(node, scope);
      case 'CallExpression':
        return this.#call(node, scope);
      case 'TaggedTemplateExpression':
        this.#callee(node.tag, scope, Infinity);
        return this.#visit(node.quasi, scope);
      case 'ArrowFunctionExpression':
        return this.#function(node, scope, scope.receiver);
      case 'FunctionExpression':
      case 'FunctionDeclaration':
        return this.#function(node, scope, 'inner');
      case 'ClassExpression':
      case 'ClassDeclaration':
        return this.#class(node, scope);
      case 'AssignmentExpression':
        this.#target(node.left, scope);
        return this.#visit(node.right, scope);
      case 'UpdateExpression':
        return this.#target(node.argument, scope);
      case 'UnaryExpression':
        return node.operator === 'delete' ? this.#target(node.argument, scope) : this.#visit(node.argument, scope);
      case 'Property':
        if (node.computed) this.#visit(node.key, scope);
        return this.#visit(node.value, scope);
      case 'LabeledStatement':
        return this.#visit(node.body, scope);
      case 'BreakStatement':
      case 'ContinueStatement':
        return;
      case 'MetaProperty':
        if (node.meta.name === 'import') this.findings.importMetas.push(node);
        return;
      case 'Super':
        if (scope.receiver === 'outer') this.findings.outer.add('super');
        else this.findings.modeMatters = true;
        return;
      case 'PrivateIdentifier':
        if (this.#notePrivateName(node, scope)) this.findings.hasForeignPrivate = true;
        return;
      default:
        return this.#block(node, scope);
    }
  }

  /** Visits the children of any other node, in the scope that the node opens, if any. */
  #block(node: AnyNode, outer: Scope): void {
    const scope = scopeOf(node, outer);
    if (node.type === 'ImportExpression') this.findings.dynamicImports.push({ start: node.start, end: node.start + 6 });
    const loopTarget = node.type === 'ForInStatement' || node.type === 'ForOfStatement' ? node.left : undefined;
    for (const child of childNodes(node)) {
      if (child === loopTarget && child.type !== 'VariableDeclaration') this.#target(child, scope);
      else this.#visit(child, scope);
    }
  }

  /** True if the name belongs to a class outside the code that is being examined. */
  #notePrivateName(node: Span & { name: string }, scope: Scope): boolean {
    if (declaringScope(`#${node.name}`, scope)) return false;
    this.findings.outer.add('private');
    this.findings.privateNames.push(node);
    return true;
  }

  /** `const { a, b } = value` uses two members of the value, and not the value as a whole. */
  #initializer(pattern: Pattern, value: AnyNode, scope: Scope): void {
    const keys = pattern.type === 'ObjectPattern' ? pattern.properties.map(propertyKey) : [undefined];
    if (!keys.every((key) => key !== undefined)) return this.#visit(value, scope);
    const usage = this.#use(value, scope, 'members');
    if (usage) for (const key of keys) note(usageIn(usage.members, key), 'escapes');
  }

  #function(node: FunctionSyntax, outer: Scope, receiver: Scope['receiver']): void {
    // Outside strict mode, a function that is declared in a block is visible beyond it.
    if (node.type === 'FunctionDeclaration') this.findings.modeMatters = true;
    const names = new Set(node.params.flatMap(boundNames));
    if (node.id) names.add(node.id.name);
    if (node.type !== 'ArrowFunctionExpression') names.add('arguments');
    const parameters: Scope = { parent: outer, names, receiver };
    for (const parameter of node.params) this.#visit(parameter, parameters);
    this.#visit(node.body, { parent: parameters, names: new Set(hoistedNames(node.body)), receiver });
  }

  #class(node: Class, outer: Scope): void {
    const scope: Scope = { parent: outer, names: new Set(node.id ? [node.id.name] : []), receiver: outer.receiver };
    for (const member of node.body.body) {
      if (member.type !== 'StaticBlock' && member.key.type === 'PrivateIdentifier')
        scope.names.add(`#${member.key.name}`);
    }
    this.#visit(node.superClass, scope);
    for (const member of node.body.body) {
      if (this.#omitted.has(member)) continue;
      const inside: Scope = { parent: scope, names: new Set(hoistedNames(member)), receiver: 'inner' };
      if (member.type === 'StaticBlock') {
        this.#visit(member, inside);
        continue;
      }
      if (member.computed) this.#visit(member.key, scope);
      if (member.type === 'PropertyDefinition') this.#visit(member.value, inside);
      else this.#function(member.value, scope, member.kind === 'constructor' ? 'instance' : 'inner');
    }
  }

  #call({ callee, arguments: args }: CallExpression, scope: Scope): void {
    this.#callee(callee, scope, args.some(({ type }) => type === 'SpreadElement') ? Infinity : args.length);
    const last = args.at(-1);
    if (callee.type === 'Identifier' && HELPERS.async.test(callee.name) && last?.type === 'FunctionExpression') {
      this.#function(last, scope, scope.receiver);
      const operands = args.slice(0, -1).filter((arg) => arg.type !== 'ThisExpression');
      for (const arg of operands) this.#visit(arg, scope);
      return;
    }
    for (const arg of args) this.#visit(arg, scope);
  }

  /** Visits the left side of an assignment. */
  #target(node: AnyNode, scope: Scope): void {
    switch (node.type) {
      case 'ArrayPattern':
      case 'ObjectPattern':
      case 'RestElement':
        return childNodes(node).forEach((child) => this.#target(child, scope));
      case 'Property':
        if (node.computed) this.#visit(node.key, scope);
        return this.#target(node.value, scope);
      case 'AssignmentPattern':
        this.#target(node.left, scope);
        return this.#visit(node.right, scope);
      case 'ChainExpression':
        return this.#target(node.expression, scope);
      case 'MemberExpression':
        this.findings.modeMatters = true;
        if (!isOwnObject(node.object, scope)) this.findings.effects.writes = true;
        return void this.#use(node, scope, 'assigned');
      default:
        return void this.#use(node, scope, 'assigned');
    }
  }

  #callee(callee: AnyNode, scope: Scope, argumentCount: number): void {
    if (callee.type === 'ChainExpression') return this.#callee(callee.expression, scope, argumentCount);
    const { effects } = this.findings;
    const name = callee.type === 'MemberExpression' ? memberName(callee) : '';
    const wasMentioned = effects.mentioned.has(name ?? '');
    this.#use(callee, scope, 'called');
    if (callee.type !== 'MemberExpression') return;
    if (name === undefined) {
      effects.writes = true;
    } else if (
      FILLING_METHODS.includes(name) &&
      callee.object.type !== 'ThisExpression' &&
      isOwnObject(callee.object, scope)
    ) {
      // Filling a collection that it has just made changes nothing else.
      if (!wasMentioned) effects.mentioned.delete(name);
    } else if (!name.startsWith('#')) {
      effects.methods.set(name, Math.max(effects.methods.get(name) ?? 0, argumentCount));
    }
  }

  /** Notes a use of `name`, `this` or `name.fixed.path`. Gives its usage, if the value comes from outside. */
  #use(node: AnyNode, scope: Scope, use: Use): Usage | undefined {
    const path: string[] = [];
    let base = node;
    for (; base.type === 'MemberExpression'; base = base.object) {
      const key = fixedKey(base) ?? this.#privateKeyOfThis(base, scope);
      if (key === undefined) break;
      this.findings.effects.mentioned.add(key);
      path.unshift(key);
    }
    if (base.type === 'MemberExpression')
      return void this.#computedMember(base, scope, path.length > 0 ? 'escapes' : use);
    let usage = this.#usageOf(base, scope);
    if (!usage) return undefined;
    for (const key of path) usage = usageIn(usage.members, key);
    note(usage, use);
    return usage;
  }

  #usageOf(base: AnyNode, scope: Scope): Usage | undefined {
    const { findings } = this;
    if (base.type === 'ThisExpression') {
      if (scope.receiver === 'outer') findings.outer.add('this');
      else findings.modeMatters = true;
      return scope.receiver === 'outer' ? findings.receiver : undefined;
    }
    if (base.type !== 'Identifier') return void this.#visit(base, scope);
    if (base.name === 'arguments') findings.modeMatters = true;
    if (declaringScope(base.name, scope)) return undefined;
    if (base.name === 'arguments') return void findings.outer.add('arguments');
    return usageIn(findings.free, base.name);
  }

  #privateKeyOfThis({ object, property }: MemberExpression, scope: Scope): string | undefined {
    if (object.type !== 'ThisExpression' || property.type !== 'PrivateIdentifier') return undefined;
    return scope.receiver === 'outer' && this.#notePrivateName(property, scope) ? `#${property.name}` : undefined;
  }

  /** `use` is what is done with the member. */
  #computedMember({ object, property }: MemberExpression, scope: Scope, use: Use): void {
    this.#use(object, scope, use === 'called' ? 'escapes' : use === 'assigned' ? 'changed' : 'indexed');
    this.#visit(property, scope);
  }
}

function note(usage: Usage, use: Use): void {
  if (use === 'members') return;
  usage.whole = true;
  if (use !== 'indexed') usage[use] = true;
}

function memberName(member: MemberExpression): string | undefined {
  return member.property.type === 'PrivateIdentifier' ? `#${member.property.name}` : fixedKey(member);
}

/** Whether the code that is being examined has made this object itself. */
function isOwnObject(object: AnyNode, scope: Scope): boolean {
  if (object.type === 'ThisExpression') return scope.receiver === 'instance';
  if (object.type === 'Identifier') return declaringScope(object.name, scope)?.fresh?.has(object.name) === true;
  return isMadeOnTheSpot(object);
}
