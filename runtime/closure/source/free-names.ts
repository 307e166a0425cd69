// Finds what a function takes from outside itself, and how it uses each thing.
import type { AnyNode, CallExpression, Class, Function as FunctionSyntax, MemberExpression } from 'acorn';
import { declaringScope, isMadeOnTheSpot, type Scope, scopeOf } from './scopes.ts';
import { boundNames, childNodes, fixedKey, hoistedNames } from './syntax.ts';

/** How a value is used. One that is only ever asked for fixed members need not travel whole. */
export interface Usage {
  whole: boolean;
  /** Called as a method, so that it gets its owner as `this`. */
  called: boolean;
  assigned: boolean;
  readonly members: Map<string, Usage>;
}

export interface Span {
  readonly start: number;
  readonly end: number;
}

export interface Findings {
  readonly free: Map<string, Usage>;
  /** Uses of what belongs to the code around it. A function's own `this` counts: an arrow has none. */
  readonly outer: Set<'this' | 'super' | 'arguments' | 'private'>;
  readonly dynamicImports: Span[];
  readonly importMetas: Span[];
  /** It may change an object that it did not make. */
  mutates: boolean;
  /** It would behave differently outside strict mode. */
  modeMatters: boolean;
}

type Use = 'whole' | 'called' | 'assigned';

const MUTATING_METHOD =
  /^(push|pop|shift|unshift|splice|sort|reverse|fill|copyWithin|add|delete|clear|assign|define\w+|deleteProperty|set\w*|write\w*|copy|swap\d+|getOrInsert\w*)$/;
/** Compilers turn an async function into `helper(this, arguments, …, function* () {})`, whatever it uses. */
const ASYNC_HELPERS = ['__awaiter', '__async'];

function newUsage(): Usage {
  return { whole: false, called: false, assigned: false, members: new Map() };
}

export class FreeNameFinder {
  readonly findings: Findings = {
    free: new Map(),
    outer: new Set(),
    dynamicImports: [],
    importMetas: [],
    mutates: false,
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
        return this.#use(node, scope, 'whole');
      case 'CallExpression':
        return this.#call(node, scope);
      case 'TaggedTemplateExpression':
        this.#use(node.tag, scope, 'called');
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
      case 'ThisExpression':
      case 'Super':
        return this.#receiver(node.type, scope);
      case 'PrivateIdentifier':
        if (!declaringScope(`#${node.name}`, scope)) this.findings.outer.add('private');
        return;
      default:
        return this.#block(node, scope);
    }
  }

  /** Any other node, some of which open a scope. */
  #block(node: AnyNode, outer: Scope): void {
    const scope = scopeOf(node, outer);
    if (node.type === 'ImportExpression') this.findings.dynamicImports.push({ start: node.start, end: node.start + 6 });
    const loopTarget = node.type === 'ForInStatement' || node.type === 'ForOfStatement' ? node.left : undefined;
    for (const child of childNodes(node)) {
      if (child === loopTarget && child.type !== 'VariableDeclaration') this.#target(child, scope);
      else this.#visit(child, scope);
    }
  }

  #receiver(type: string, scope: Scope): void {
    if (scope.receiver === 'outer') this.findings.outer.add(type === 'Super' ? 'super' : 'this');
    else this.findings.modeMatters = true;
  }

  #function(node: FunctionSyntax, outer: Scope, receiver: Scope['receiver']): void {
    // Outside strict mode, one that is declared in a block is visible beyond it.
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
    this.#use(callee, scope, 'called');
    if (callee.type === 'MemberExpression' && MUTATING_METHOD.test(fixedKey(callee) ?? '')) {
      this.#changes(callee.object, scope);
    }
    const last = args.at(-1);
    if (callee.type === 'Identifier' && ASYNC_HELPERS.includes(callee.name) && last?.type === 'FunctionExpression') {
      this.#function(last, scope, scope.receiver);
      const operands = args.slice(0, -1).filter((arg) => arg.type !== 'ThisExpression');
      for (const arg of operands) this.#visit(arg, scope);
      return;
    }
    for (const arg of args) this.#visit(arg, scope);
  }

  /** The left side of an assignment. */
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
        this.#changes(node.object, scope);
        return this.#use(node, scope, 'assigned');
      default:
        return this.#use(node, scope, 'assigned');
    }
  }

  #changes(object: AnyNode, scope: Scope): void {
    if (object.type === 'ThisExpression' && scope.receiver === 'instance') return;
    if (object.type === 'Identifier' && declaringScope(object.name, scope)?.fresh?.has(object.name)) return;
    if (!isMadeOnTheSpot(object)) this.findings.mutates = true;
  }

  /** Notes a use of `name` or of `name.fixed.path`. */
  #use(node: AnyNode, scope: Scope, use: Use): void {
    const path: string[] = [];
    let base = node;
    for (; base.type === 'MemberExpression'; base = base.object) {
      const key = fixedKey(base);
      if (key === undefined) break;
      path.unshift(key);
    }
    if (base.type === 'MemberExpression') return this.#computedMember(base, scope);
    if (base.type !== 'Identifier') return this.#visit(base, scope);
    if (base.name === 'arguments') this.findings.modeMatters = true;
    if (declaringScope(base.name, scope)) return;
    if (base.name === 'arguments') return void this.findings.outer.add('arguments');

    let usage = usageIn(this.findings.free, base.name);
    for (const key of path) usage = usageIn(usage.members, key);
    usage.whole = true;
    usage[use] = true;
  }

  #computedMember({ object, property }: MemberExpression, scope: Scope): void {
    this.#visit(object, scope);
    this.#visit(property, scope);
  }
}

function usageIn(usages: Map<string, Usage>, name: string): Usage {
  const usage = usages.get(name) ?? newUsage();
  usages.set(name, usage);
  return usage;
}
