// Lets the optimizer read a packed value on the driver. It sees the functions and captures that tasks will run with.
import type { AnyNode, ArrowFunctionExpression, ClassExpression, FunctionExpression } from 'acorn';
import { RecentMap } from '../../common/recent-map.ts';
import { type Code, type FunctionNode, isNodeSlot, type Property } from '../graph.ts';
import type { GraphNode, Reference, Slot } from '../graph.ts';
import { markedExports } from '../library.ts';
import { v8 } from '../on-demand.ts';
import type { Packed } from '../packed.ts';
import { parse } from '../source/analyse.ts';
import { sourceOf } from '../source/function-text.ts';
import { SUPERCLASS } from '../source/hidden-names.ts';
import { locateStack } from '../origin/stack.ts';
import { graphOf } from './pack.ts';

export type FunctionSyntax = ArrowFunctionExpression | FunctionExpression;

export interface Callable {
  readonly syntax: FunctionSyntax;
  /** The value of a name that the function does not declare. */
  captured(name: string): Known;
  /** Where a piece of `syntax` is in the user's program, as `file:line`. Hibana's own functions have no place. */
  placeOf(node: AnyNode): string | undefined;
}

/** What a value is certain to be in every task. */
export type Known =
  /** A primitive, or a copy of a date as it is when a task starts. */
  | { readonly kind: 'constant'; readonly value: unknown }
  | { readonly kind: 'function'; readonly callable: Callable }
  /** A function with leading arguments. */
  | { readonly kind: 'bound'; readonly target: Known; readonly leading: readonly Known[] }
  /** `create` is the class's own constructor, if it has one. */
  | { readonly kind: 'class'; readonly create?: Callable; superclass(): Known; member(name: string): Known }
  | { readonly kind: 'object'; has(name: string): boolean; member(name: string): Known }
  | { readonly kind: 'global'; readonly name: string }
  | { readonly kind: 'unknown' };

export const UNKNOWN: Known = { kind: 'unknown' };

const syntaxTrees = new RecentMap<string, AnyNode | undefined>(1024);

/**
 * `stage` is everything that runs in the same tasks. A class takes its captures from the newest function there, so
 * those that an older one brings are unknown.
 */
export function inspect(packed: Packed, stage: readonly Packed[]): Known {
  const isNewest = newestEditionIn(stage) <= editionOf(packed);
  const { graph, body } = graphOf(packed);
  return new GraphInspector({ nodes: graph.nodes, root: body.root }, isNewest).known(body.root);
}

/** The result is cached, because a stage may have thousands of functions and each is inspected. */
const newestEditions = new WeakMap<readonly Packed[], number>();

function newestEditionIn(stage: readonly Packed[]): number {
  const newest = newestEditions.get(stage) ?? stage.reduce((most, one) => Math.max(most, editionOf(one)), -Infinity);
  newestEditions.set(stage, newest);
  return newest;
}

function editionOf(packed: Packed): number {
  return graphOf(packed).body.edition.number;
}

interface RootedNodes {
  readonly nodes: readonly GraphNode[];
  readonly root: Slot;
}

class GraphInspector {
  readonly #graph: RootedNodes;
  readonly #trustsClasses: boolean;

  constructor(graph: RootedNodes, trustsClasses: boolean) {
    this.#graph = graph;
    this.#trustsClasses = trustsClasses;
  }

  known(slot: Slot): Known {
    if (!isNodeSlot(slot)) return { kind: 'constant', value: slot };
    const node: GraphNode = this.#graph.nodes[slot[0]];
    switch (node.kind) {
      case 'function':
        return this.#function(node);
      case 'bound':
        return { kind: 'bound', target: this.known(node.fn), leading: node.args.map((arg) => this.known(arg)) };
      case 'reference':
        return referenced(node.reference);
      case 'cloned': {
        const value: unknown = v8().deserialize(node.bytes);
        return value instanceof Date ? { kind: 'constant', value } : UNKNOWN;
      }
      case 'object': {
        // The root is a holder that Hibana made, such as an aggregator, and no function of the user's can reach it.
        const isFixed = node.readOnly === true || this.#isRoot(slot);
        if (!isFixed) return UNKNOWN;
        return {
          kind: 'object',
          has: (name) => node.properties.some(({ key, value }) => key === name && value !== undefined),
          member: (name) => this.#property(node.properties, name),
        };
      }
      default:
        return UNKNOWN;
    }
  }

  #isRoot([index]: readonly [number]): boolean {
    return isNodeSlot(this.#graph.root) && this.#graph.root[0] === index;
  }

  #property(properties: readonly Property[], name: string): Known {
    const property = properties.find(({ key }) => key === name);
    return property && !property.accessors && !property.missing ? this.known(property.value) : UNKNOWN;
  }

  #function(node: FunctionNode): Known {
    const syntax = syntaxOf(node.code.form === 'method' ? `{${node.code.text}}` : node.code.text);
    if (syntax?.type === 'ClassExpression') return this.#class(node, syntax);
    if (isFunctionSyntax(syntax)) return { kind: 'function', callable: this.#callable(node, syntax) };
    const method = syntax?.type === 'ObjectExpression' ? syntax.properties[0] : undefined;
    if (method?.type !== 'Property' || !isFunctionSyntax(method.value)) return UNKNOWN;
    return { kind: 'function', callable: this.#callable(node, method.value) };
  }

  #class(node: FunctionNode, syntax: ClassExpression): Known {
    const methods = syntax.body.body.filter((member) => member.type === 'MethodDefinition');
    const constructor = methods.find(({ kind }) => kind === 'constructor');
    const statics = methods.filter((method) => method.static);
    const isPlain = statics.every(({ computed, key }) => !computed && key.type !== 'Literal');
    const callable = (method: FunctionSyntax): Callable => {
      const inner = this.#callable(node, method);
      return { ...inner, captured: (name) => (name === syntax.id?.name ? self : inner.captured(name)) };
    };
    const self: Known = {
      kind: 'class',
      create: constructor && callable(constructor.value),
      superclass: () => (syntax.superClass ? this.#captured(node, SUPERCLASS) : UNKNOWN),
      member: (name) => {
        if (!this.#trustsClasses || !isPlain || node.changed) return UNKNOWN;
        if (node.properties.some(({ key }) => key === name)) return UNKNOWN;
        const method = statics.findLast(({ key }) => key.type === 'Identifier' && key.name === name);
        return method?.kind === 'method' ? { kind: 'function', callable: callable(method.value) } : UNKNOWN;
      },
    };
    return self;
  }

  #callable(node: FunctionNode, syntax: FunctionSyntax): Callable {
    return {
      syntax,
      captured: (name) => (node.class && !this.#trustsClasses ? UNKNOWN : this.#captured(node, name)),
      placeOf: ({ start }) => placeIn(node.code, node.code.form === 'method' ? start - 1 : start),
    };
  }

  #captured({ code, captures }: FunctionNode, name: string): Known {
    const position = code.names.indexOf(name);
    if (position >= 0) return this.known(captures[position]);
    return code.missing && Object.hasOwn(code.missing, name) ? UNKNOWN : { kind: 'global', name };
  }
}

/** Hibana's own small functions, such as `pair`, are read like the user's. A package's code is not read. */
function referenced({ from, module, path }: Reference): Known {
  const [name, member] = path;
  if (from === 'global' && path.length === 2 && name === 'JSON' && member === 'parse') {
    return { kind: 'global', name: 'JSON.parse' };
  }
  if (path.length !== 1 || typeof name !== 'string') return UNKNOWN;
  if (from === 'global') return { kind: 'global', name };
  const exported = from === 'hibana' ? markedExports(module)?.[name] : undefined;
  const syntax = typeof exported === 'function' ? syntaxOf(sourceOf(exported)) : undefined;
  if (!isFunctionSyntax(syntax)) return UNKNOWN;
  return { kind: 'function', callable: { syntax, captured: () => UNKNOWN, placeOf: () => undefined } };
}

function syntaxOf(text: string): AnyNode | undefined {
  return syntaxTrees.obtain(text, () => parse(text));
}

function isFunctionSyntax(node: AnyNode | undefined): node is FunctionSyntax {
  return node?.type === 'ArrowFunctionExpression' || node?.type === 'FunctionExpression';
}

function placeIn({ text, file, line, column }: Code, offset: number): string | undefined {
  const lines = text.slice(0, offset).split('\n');
  const within = lines.at(-1)!.length + (lines.length === 1 ? column : 0);
  const frame = locateStack(`at ${file}:${line + lines.length}:${within + 1}`);
  return /[/\\]([^/\\]+:\d+):\d+$/.exec(frame)?.[1];
}
