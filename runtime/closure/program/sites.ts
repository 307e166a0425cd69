// Notes a module's sites: its calls, its assignments to members and its decorators.
import type { AnyNode, AssignmentExpression, CallExpression, NewExpression } from 'acorn';
import { HELPERS, VITE } from '../insides.ts';
import { boundNames } from '../source/syntax.ts';
import {
  bare,
  callbackOf,
  callChain,
  dottedName,
  importIn,
  memberPath,
  stringIn,
  withoutBinding,
} from './expressions.ts';
import type { Member, ProgramModule, Site } from './model.ts';
import { worksOnItsArguments } from './packages.ts';
import { memberNamedBy, surroundingsOf } from './scopes.ts';
import { newVariable } from './top-level.ts';
import { handsOutItsOwn } from './verbs.ts';

const SETS_MEMBERS = /^(Object|Reflect)\.(assign|definePropert(y|ies)|set)$/;
/** These packages' functions of these names change their first argument, as `Object.assign` does. */
const OBJECT_HELPERS = /^(lodash|underscore|es-toolkit)\b(?!.*\bfp\b)/;
const HELPER_SETS_MEMBERS = /\b(assign(In)?|defaults(Deep)?|extend|merge|set|unset|update)(With)?(\.js)?$/i;
const LOADS = ['require', VITE.dynamicImport];
/** Gives the name of the package. */
const ADDITION_TO_PACKAGE = /(?:^|node_modules\/)((?:@[^/]+\/)?\w[^/]*)\/(?:\w+\/)*(?:locales?|plugins?)\//;

/** What the code around an expression does with its value. */
type Use = Pick<Site, 'isResultUsed' | 'isReturned' | 'isAwaited'>;

const KEPT: Use = { isResultUsed: true, isReturned: false, isAwaited: false };
const DROPPED: Use = { ...KEPT, isResultUsed: false };
const RETURNED: Use = { ...DROPPED, isReturned: true };

export class SiteFinder {
  readonly #module: ProgramModule;
  readonly #declaring: ReadonlySet<AnyNode>;
  readonly #uses = new Map<AnyNode, Use>();
  /** The calls that a later call of their chain stands for. */
  readonly #chained = new Set<AnyNode>();

  /** `declaring` are the assignments that count as declarations. */
  constructor(module: ProgramModule, declaring: ReadonlySet<AnyNode>) {
    this.#module = module;
    this.#declaring = declaring;
    for (const node of module.nodes) this.#visit(node, this.#uses.get(node) ?? KEPT);
  }

  #visit(node: AnyNode, use: Use): void {
    switch (node.type) {
      case 'ExpressionStatement':
        return this.#pass(DROPPED, node.expression);
      case 'ArrowFunctionExpression':
        return this.#pass(RETURNED, node.body);
      case 'ReturnStatement':
        if (!node.argument) return;
        if (surroundingsOf(node).within) return this.#pass(RETURNED, node.argument);
        return this.#pass(DROPPED, resultOfCell(node.argument));
      case 'AwaitExpression':
        return this.#pass({ ...use, isAwaited: true }, node.argument);
      case 'ChainExpression':
        return this.#pass(use, node.expression);
      case 'SequenceExpression':
        this.#pass(DROPPED, ...node.expressions);
        return this.#pass(use, node.expressions[node.expressions.length - 1]);
      case 'LogicalExpression':
        return this.#pass(use, node.right);
      case 'ConditionalExpression':
        return this.#pass(use, node.consequent, node.alternate);
      case 'UnaryExpression':
        // A deleted member has no value to send, so the statement itself is repeated, as for a computed name.
        if (node.operator === 'delete') return this.#noteMemberAssignment(node, node.argument, true);
        return this.#pass(node.operator === 'void' ? DROPPED : use, node.argument);
      case 'AssignmentExpression':
      case 'UpdateExpression':
        return this.#declaring.has(node) ? undefined : this.#noteAssignment(node);
      case 'NewExpression':
        return use.isResultUsed || use.isReturned ? undefined : this.#noteConstruction(node);
      case 'ImportExpression':
        return this.#noteImport(node, node.source, use);
      case 'CallExpression':
        return LOADS.includes(dottedName(node.callee) ?? '')
          ? this.#noteImport(node, node.arguments[0], use)
          : this.#noteCall(node, use);
    }
  }

  #pass(use: Use, ...nodes: AnyNode[]): void {
    for (const node of nodes) this.#uses.set(node, use);
  }

  #noteAssignment(node: AnyNode & { type: 'AssignmentExpression' | 'UpdateExpression' }): void {
    let value: AnyNode = node;
    while (value.type === 'AssignmentExpression') value = value.right;
    // A decorated class is assigned to its name again.
    if (value.type === 'CallExpression' && isDecorating(value)) return;
    const target = node.type === 'AssignmentExpression' ? node.left : node.argument;
    const { locals } = surroundingsOf(node);
    for (const name of boundNames(target as AssignmentExpression['left'])) {
      const variable = memberNamedBy(target)?.variable ?? locals(name) ?? this.#module.variables.get(name);
      variable?.assignments.push(node);
    }
    this.#noteMemberAssignment(node, target, false);
  }

  #noteMemberAssignment(node: AnyNode, member: AnyNode, isComputed: boolean): void {
    if (member.type !== 'MemberExpression') return;
    let target: AnyNode = member;
    for (let { base } = memberPath(target); base.type === 'MemberExpression'; { base } = memberPath(target))
      target = base.object;
    // As in `logging.getLogger().level = 'debug'`.
    const { base } = memberPath(target);
    const chain = base.type === 'CallExpression' ? callChain(base) : undefined;
    if (chain && (chain.methods.every(handsOutItsOwn) || mayGiveItsOwn(chain.first.callee)))
      target = chain.first.callee;
    this.#add(node, target, { kind: 'assignment', isComputed: isComputed || target !== member });
  }

  #noteConstruction(node: NewExpression): void {
    this.#add(node, node.callee, { kind: 'construction', methods: [''] });
  }

  /** Notes an import that adds a locale or a plug-in to a package, unless the top level's imports include it. */
  #noteImport(node: AnyNode, specifier: AnyNode | undefined, use: Use): void {
    const name = ADDITION_TO_PACKAGE.exec(specifier ? startOfText(specifier) : '')?.[1];
    const { statement, within, isConditional } = surroundingsOf(node);
    const isListed =
      specifier?.type === 'Literal' && statement.type === 'ExpressionStatement' && !within && !isConditional;
    if (name === undefined || use.isResultUsed || isListed) return;
    const imported = {
      specifier: name,
      style: node.type === 'ImportExpression' ? 'import' : 'require',
      path: [],
    } as const;
    const subject = { variable: newVariable(this.#module, '', { imported, isLocal: true }), path: [] };
    this.#add(node, node, { kind: 'import', subject, methods: [''], ...use });
  }

  #noteCall(node: CallExpression, use: Use): void {
    this.#noteCallback(node, use);
    const { base } = memberPath(node.callee);
    if (base.type === 'CallExpression') this.#chained.add(base);
    if (this.#chained.has(node) || importIn(node)) return;
    if (isDecorating(node)) return this.#add(node, node.arguments[1], { kind: 'decoration' });
    const { first, methods } = callChain(node);
    const args = first.arguments;
    if (args.length > 0 && setsMembers(first.callee))
      return this.#add(node, args[0], { kind: 'assignment', isComputed: true, ...use });
    const given = args.flatMap((argument) => memberNamedBy(argument) ?? []);
    this.#add(node, first.callee, { kind: 'call', methods, args, given, ...use });
  }

  #noteCallback(call: CallExpression, { isResultUsed }: Use): void {
    const callback = callbackOf(call);
    const isWork = isResultUsed && memberPath(call.callee).path.at(-1) === 'map';
    const target = callback && !isWork ? withoutBinding(callback) : undefined;
    if (!target || !memberNamedBy(target)) return;
    this.#add(target, target, { kind: 'callback', methods: [dottedName(target)?.replace(/.*\./, '') ?? ''] });
  }

  #add(node: AnyNode, target: AnyNode, facts: Pick<Site, 'kind'> & Partial<Site>): void {
    const subject = memberNamedBy(target) ?? this.#unnamedSubject(target);
    const defaults = { methods: [], args: [], given: [], isComputed: false, ...DROPPED };
    this.#module.sites.set(node, {
      node,
      target: bare(target),
      subject,
      ...surroundingsOf(node),
      ...defaults,
      ...facts,
    });
  }

  /** The subject of a site that starts at a global, at `this` or at another expression. */
  #unnamedSubject(target: AnyNode): Member {
    // The package that adds this function has no name in the call.
    const imported =
      dottedName(target) === 'Reflect.defineMetadata'
        ? ({ specifier: 'reflect-metadata', style: 'require', path: [] } as const)
        : undefined;
    return { variable: newVariable(this.#module, '', { imported, isLocal: true }), path: memberPath(target).path };
  }
}

/** Whether it is a package's function, other than one that gives back part of its argument. */
function mayGiveItsOwn(callee: AnyNode): boolean {
  const specifier = memberNamedBy(callee)?.variable.imported?.specifier.replace(/.*node_modules\//, '');
  return specifier !== undefined && /^[@\w]/.test(specifier) && !worksOnItsArguments(specifier);
}

/** Whether the function sets members of its first argument. */
function setsMembers(callee: AnyNode): boolean {
  const { variable, path = [] } = memberNamedBy(callee) ?? {};
  if (!variable?.imported) return SETS_MEMBERS.test(dottedName(callee) ?? '');
  const specifier = variable.imported.specifier.replace(/.*node_modules\//, '');
  const name = [specifier, ...variable.imported.path, ...path].filter((key) => key !== 'default').join('.');
  return OBJECT_HELPERS.test(name) && HELPER_SETS_MEMBERS.test(name);
}

/** The fixed text that a string, a template or a sum of strings starts with. */
function startOfText(node: AnyNode): string {
  if (node.type === 'BinaryExpression') return startOfText(node.left);
  return node.type === 'TemplateLiteral' ? node.quasis[0].value.raw : (stringIn(node) ?? '');
}

function isDecorating({ callee, arguments: args }: CallExpression): boolean {
  if (args.length < 2 || args[0].type !== 'ArrayExpression') return false;
  const helper = memberNamedBy(callee)?.variable.imported?.specifier ?? '';
  return HELPERS.decorate.test(dottedName(callee)?.replace(/.*\./, '') ?? '') || HELPERS.decorate.test(helper);
}

/** The shell returns an input's last expression as `{ value }`. */
export function resultOfCell(returned: AnyNode): AnyNode {
  const [entry] = returned.type === 'ObjectExpression' ? returned.properties : [];
  return entry?.type === 'Property' ? entry.value : returned;
}
