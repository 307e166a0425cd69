// Makes a graph's values, once. Each is created empty and filled afterwards, so that cycles need no special care.
import { defineField } from '../../records/kinds.ts';
import { classWithToken, type Constructor, nameOf, rememberClass } from '../class-table.ts';
import {
  childrenOf,
  type FunctionNode,
  type GraphNode,
  isNodeSlot,
  type ObjectNode,
  type Property,
  type Slot,
} from '../graph.ts';
import { withId } from '../identities.ts';
import { follow } from '../origin/modules.ts';
import { defineFunction, type Environment, failing, missingObject, newEnvironment } from './compile.ts';
import { decodeCopy, type PreparedGraph } from './prepared-graph.ts';
import { claimClass } from './snapshots.ts';

export interface ReadOptions {
  readonly edition: number;
  /** For a class that the graph names but does not hold. */
  readonly findClass?: (token: string) => Constructor;
}

type Callable = (...args: unknown[]) => unknown;

/** Thrown on reaching a value that is waiting for its own parts. What wanted it is tried again at the end. */
class NotYet extends Error {}

const EMPTY: Record<ObjectNode['base'], () => object> = {
  object: () => ({}),
  array: () => [],
  map: () => new Map(),
  set: () => new Set(),
  error: () => new Error(),
};

/** Of the functions that were made here. The driver's own classes have none, and are never changed. */
const environments = new WeakMap<object, Environment>();

export function readGraph(prepared: PreparedGraph, options: ReadOptions): unknown {
  const { root } = prepared.graph;
  if (!isNodeSlot(root)) return root;
  if (prepared.classNodes.length === 0 && prepared.kept.has(root[0])) return prepared.kept.get(root[0]);
  return new GraphReader(prepared, options).read(root);
}

class GraphReader {
  readonly #prepared: PreparedGraph;
  readonly #options: ReadOptions;
  readonly #values = new Map<number, unknown>();
  readonly #creating = new Set<number>();
  readonly #filled = new Set<number>();
  readonly #visited = new Set<number>();
  readonly #postponed: number[] = [];
  #bulk?: unknown[];

  constructor(prepared: PreparedGraph, options: ReadOptions) {
    this.#prepared = prepared;
    this.#options = options;
  }

  read(root: Slot): unknown {
    const { classNodes, constant, kept } = this.#prepared;
    this.#complete([root, ...classNodes.map((index): Slot => [index])]);
    for (const index of this.#postponed) this.#fill(index);
    for (const [index, value] of this.#values) if (constant[index]) kept.set(index, value);
    return this.#value(root);
  }

  /** Fills everything that these slots reach. */
  #complete(slots: readonly Slot[]): void {
    const { graph, kept, classNodes } = this.#prepared;
    const pending = slots.filter(isNodeSlot).map(([index]) => index);
    for (let index = pending.pop(); index !== undefined; index = pending.pop()) {
      if (this.#visited.has(index) || (kept.has(index) && !classNodes.includes(index))) continue;
      this.#fillOnce(index);
      this.#visited.add(index);
      for (const child of childrenOf(graph.nodes[index])) pending.push(child);
    }
  }

  #fillOnce(index: number): void {
    if (this.#filled.has(index)) return;
    this.#filled.add(index);
    try {
      this.#fill(index);
    } catch (error) {
      if (!(error instanceof NotYet)) throw error;
      this.#postponed.push(index);
    }
  }

  #value(slot: Slot): unknown {
    if (!isNodeSlot(slot)) return slot;
    const [index] = slot;
    if (this.#prepared.kept.has(index)) return this.#prepared.kept.get(index);
    if (this.#values.has(index)) return this.#values.get(index);
    if (this.#creating.has(index)) throw new NotYet('A captured value is needed to make itself.');
    this.#creating.add(index);
    try {
      this.#values.set(index, this.#create(this.#prepared.graph.nodes[index]));
    } finally {
      this.#creating.delete(index);
    }
    return this.#values.get(index);
  }

  /** For values that are about to be used, not just pointed at. */
  #completed(slots: readonly Slot[]): unknown[] {
    this.#complete(slots);
    return slots.map((slot) => this.#value(slot));
  }

  #create(node: GraphNode): unknown {
    switch (node.kind) {
      case 'object':
        return this.#createObject(node);
      case 'function':
        return this.#createFunction(node);
      case 'reference':
        return follow(node.reference);
      case 'class':
        return classWithToken(node.token) ?? this.#options.findClass?.(node.token);
      case 'member':
        return Reflect.get(this.#value(node.owner) as object, this.#value(node.key) as PropertyKey);
      case 'call': {
        const [fn, ...args] = this.#completed([node.fn, ...node.args]);
        return (fn as Callable)(...args);
      }
      case 'bound':
        return (this.#value(node.fn) as Callable).bind(
          this.#value(node.receiver),
          ...node.args.map((arg) => this.#value(arg)),
        );
      case 'cloned':
        return decodeCopy(node.bytes);
      case 'bulk':
        this.#bulk ??= this.#prepared.graph.readOnly ? this.#prepared.bulk?.shared() : this.#prepared.bulk?.fresh();
        return this.#bulk?.[node.index];
      case 'shared':
        return broadcastHandle(this.#prepared.broadcasts.get(node.blobId));
      case 'symbol':
        return node.id ? withId(node.id, () => Symbol(node.description)) : Symbol.for(node.description ?? '');
    }
  }

  #createObject({ base, prototype }: ObjectNode): object {
    if (!prototype) return EMPTY[base]();
    const parent = this.#value(prototype.slot) as object | null;
    return (base === 'object' ? Object.create(parent) : Object.setPrototypeOf(EMPTY[base](), parent)) as object;
  }

  #createFunction(node: FunctionNode): object {
    const token = node.class?.token;
    const known = token && classWithToken(token);
    if (known) return known;

    const environment = newEnvironment(node.code);
    const needs = node.class?.needs ?? [];
    if (needs.length > 0) {
      environment.bind(
        this.#completed(node.captures.map((slot, position) => (needs.includes(position) ? slot : undefined))),
      );
    }
    const fn = defineFunction(environment, node.code, this.#value(node.lexicalThis));
    if (nameOf(fn) !== node.name && node.name)
      Object.defineProperty(fn, 'name', { value: node.name, configurable: true });
    environments.set(fn, environment);
    if (token) rememberClass(fn as Constructor, token);
    return fn;
  }

  #fill(index: number): void {
    const node = this.#prepared.graph.nodes[index];
    const value = this.#value([index]) as object;
    if (node.kind === 'object') this.#fillObject(value, node);
    if (node.kind === 'function') this.#fillFunction(value, node);
  }

  #fillObject(object: object, { base, items = [], properties, sealed }: ObjectNode): void {
    const values = items.map((slot) => this.#value(slot));
    // A subclass may override the methods that add.
    for (let at = 0; at < values.length; at++) {
      if (base === 'map') Map.prototype.set.call(object, values[at], values[++at]);
      else if (base === 'set') Set.prototype.add.call(object, values[at]);
      else (object as unknown[])[at] = values[at];
    }
    this.#define(object, properties);
    if (sealed) Object.preventExtensions(object);
  }

  #fillFunction(fn: object, { code, captures, properties, class: details }: FunctionNode): void {
    const environment = environments.get(fn);
    if (!environment || (details?.token && !claimClass(fn, this.#options.edition))) return;
    // A class keeps the variables that it was first made with, and a later snapshot may have left one out.
    const valueOf = (name: string): unknown =>
      code.missing && Object.hasOwn(code.missing, name)
        ? missingObject(code.missing[name])
        : this.#value(captures[code.names.indexOf(name)]);
    environment.bind(environment.names.map(valueOf));
    if (!details) return this.#define(fn, properties);

    const { prototype } = fn as Constructor;
    const keys = properties.map(({ key }) => this.#value(key));
    for (const added of Object.keys(fn)) if (!keys.includes(added)) Reflect.deleteProperty(fn, added);
    this.#define(fn, properties, true);
    this.#define(prototype, details.members, true);
    environment.setPrivateStatics?.(details.privateStatics.map((slot) => this.#value(slot)));
    if (details.inherits) {
      Object.setPrototypeOf(prototype, this.#value(details.inherits.prototype) as object | null);
      Object.setPrototypeOf(fn, this.#value(details.inherits.statics) as object);
    }
  }

  /** A class's properties stay `replaceable`, for the next snapshot. */
  #define(owner: object, properties: readonly Property[], replaceable = false): void {
    for (const { key, value, accessors, attributes, missing } of properties) {
      const name = this.#value(key) as string;
      if (missing) {
        Object.defineProperty(owner, name, failing(missing));
      } else if (!attributes && !accessors) {
        defineField(owner, name, this.#value(value));
      } else {
        const content = accessors
          ? { get: this.#value(accessors.get) as Callable, set: this.#value(accessors.set) as Callable }
          : { value: this.#value(value) };
        Object.defineProperty(owner, name, { ...attributes, ...content, ...(replaceable && { configurable: true }) });
      }
    }
  }
}

function broadcastHandle(prepared: PreparedGraph | undefined): { readonly value: unknown } {
  if (!prepared)
    throw new Error('A class that is declared inside a task, and is used in rows, cannot use a broadcast value.');
  let decoded: { value: unknown } | undefined;
  return (prepared.handle ??= {
    get value() {
      // The edition is before any function's: a class follows those, and not the value that happened to hold it.
      return (decoded ??= { value: readGraph(prepared, { edition: -1 }) }).value;
    },
  });
}
