// Finds out whether a statement does nothing but one kind of thing, following it into the program's own functions.
import type { AnyNode, CallExpression, NewExpression } from 'acorn';
import { childNodes, isFunction } from '../source/syntax.ts';
import { awaits, bare, callbackOf, dottedName, importIn, withoutBinding } from './expressions.ts';
import type { Flows } from './flows.ts';
import type { ProgramModule, Site } from './model.ts';
import { memberNamedBy, surroundingsOf } from './scopes.ts';
import { resultOfCell } from './sites.ts';

/** How deep the program's own functions are followed. */
const DEEPEST_CALL = 4;

/** A statement, or an expression, that threads repeat. */
export interface Statement {
  readonly module: ProgramModule;
  readonly node: AnyNode;
  readonly sites: readonly Site[];
  /** The bodies of the program's functions that it runs. */
  readonly bodies: readonly AnyNode[];
}

export class StatementReader {
  readonly #flows: Flows;
  readonly #accepts: (site: Site) => boolean;
  #bodies: AnyNode[] = [];

  constructor(flows: Flows, accepts: (site: Site) => boolean) {
    this.#flows = flows;
    this.#accepts = accepts;
  }

  /** Those of the nodes that consist of accepted sites, and of nothing else but conditions and loops. */
  statementsAmong(nodes: readonly AnyNode[]): Statement[] {
    return nodes.flatMap((node) => {
      this.#bodies = [];
      const sites = node.type === 'VariableDeclaration' ? undefined : this.#sitesIn(node, 0);
      return sites?.length ? [{ module: surroundingsOf(node).module, node, sites, bodies: this.#bodies }] : [];
    });
  }

  /** Nothing if the node does more than the accepted sites. */
  #sitesIn(start: AnyNode, depth: number): Site[] | undefined {
    const all = (...nodes: (AnyNode | null | undefined)[]): Site[] | undefined =>
      joined(nodes.map((one) => (one ? this.#sitesIn(one, depth) : [])));
    const node = bare(start);
    switch (node.type) {
      case 'Identifier':
      case 'Literal':
      case 'MemberExpression':
      case 'ThisExpression':
      case 'BreakStatement':
      case 'ContinueStatement':
      case 'ThrowStatement':
      case 'FunctionDeclaration':
        return [];
      case 'ExpressionStatement':
      case 'BlockStatement':
      case 'SequenceExpression':
      case 'AwaitExpression':
      case 'TryStatement':
      case 'EmptyStatement':
        return all(...childNodes(node));
      case 'UnaryExpression':
        return node.operator === 'delete' ? this.#accepted(node) : all(node.argument);
      case 'IfStatement':
      case 'ConditionalExpression':
        return all(node.consequent, node.alternate);
      case 'SwitchStatement':
        return all(...node.cases.flatMap(({ consequent }) => consequent));
      case 'ForStatement':
      case 'ForOfStatement':
      case 'ForInStatement':
      case 'CatchClause':
        return all(node.body);
      case 'LogicalExpression':
        return all(node.right);
      case 'ReturnStatement':
        return all(node.argument && (surroundingsOf(node).within ? node.argument : resultOfCell(node.argument)));
      case 'VariableDeclaration':
        return joined(node.declarations.map(({ init }) => (init ? this.#sitesInValue(init, depth) : [])));
      case 'CallExpression':
      case 'NewExpression':
        return this.#sitesInCall(node, depth);
      default:
        return this.#accepted(node);
    }
  }

  /** A local variable may be given any value that is there at once. What is awaited is more likely work. */
  #sitesInValue(value: AnyNode, depth: number): Site[] | undefined {
    if (importIn(value) || (value.type === 'AwaitExpression' && value.argument.type === 'ImportExpression')) return [];
    return this.#sitesIn(value, depth) ?? (awaits(value) ? undefined : []);
  }

  #sitesInCall(call: CallExpression | NewExpression, depth: number): Site[] | undefined {
    if (dottedName(call.callee)?.startsWith('console.')) return awaits(call) ? undefined : [];
    if (importIn(call)) return this.#accepted(call) ?? [];
    const [first] = call.arguments;
    if (first && dottedName(call.callee) === 'Promise.all') return this.#sitesIn(first, depth);
    const callback = callbackOf(call);
    const handedOn = callback && withoutBinding(callback);
    const inPackage = handedOn && memberNamedBy(handedOn) && this.#accepted(handedOn);
    if (inPackage) return inPackage;
    const callees = this.#flows.calleesOf({ ...call, callee: callback ?? call.callee } as CallExpression);
    const bodies =
      depth < DEEPEST_CALL ? callees.flatMap((fn) => (isFunction(fn) && 'body' in fn ? [fn.body as AnyNode] : [])) : [];
    const inCallees = joined(bodies.map((body) => this.#sitesIn(body, depth + 1)));
    if (!inCallees?.length) return this.#accepted(call);
    this.#bodies.push(...bodies);
    return inCallees;
  }

  #accepted(node: AnyNode): Site[] | undefined {
    const site = surroundingsOf(node).module.sites.get(node);
    const readings = site ? this.#flows.readingsOf(site).filter(this.#accepts) : [];
    return readings.length > 0 ? readings : undefined;
  }
}

function joined(lists: readonly (Site[] | undefined)[]): Site[] | undefined {
  return lists.every((sites) => sites !== undefined) ? lists.flat() : undefined;
}
