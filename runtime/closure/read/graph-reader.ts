// Makes a graph's values, once. Each is created empty and filled afterwards, so that cycles need no special care.
import { numberArrayOf } from '../../records/number-arrays.ts';
import { defineField } from '../../records/kinds.ts';
import { classWithToken, type Constructor, nameOf, rememberClass } from '../class-table.ts';
import {
  type BulkNode,
  childrenOf,
  type FunctionNode,
  type GraphNode,
  indexesIn,
  isNodeSlot,
  type ObjectNode,
  type Property,
  type RebuiltNode,
  type Slot,
  tokenIn,
} from '../graph.ts';
import { withId } from '../identities.ts';
import { v8 } from '../on-demand.ts';
import { follow } from '../origin/modules.ts';
import { declarationOf, lastingFunctions, outcomes } from './built-variables.ts';
import { viewOf } from './bulk.ts';
import { ClassState } from './class-state.ts';
import { defineFunction, type Environment, failing, missingObject, newEnvironment } from './compile.ts';
import type { Part, Place } from './part.ts';

/** What the readers of one task's parts have in common. */
export interface ReadContext {
  readerOf(part: Part): GraphReader;
  /** Whether this node gives the class its state. If another node does, that one is read instead. */
  claimClass(token: string, place: Place): boolean;
  bulkValue(part: Part, node: BulkNode): unknown;
  broadcastHandle(part: Part, blobId: number): unknown;
  /** For a class that a graph names but does not hold. */
  findClass(token: string): Constructor | undefined;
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

export class GraphReader {
  readonly #part: Part;
  readonly #context: ReadContext;
  readonly #values = new Map<number, unknown>();
  readonly #creating = new Set<number>();
  readonly #filled = new Set<number>();
  readonly #visited = new Set<number>();
  readonly #postponed: number[] = [];
  /** The nodes that were filled since the outermost `read` began. */
  #made: number[] = [];
  #depth = 0;

  constructor(part: Part, context: ReadContext) {
    this.#part = part;
    this.#context = context;
  }

  /** The value, with everything that it reaches filled in. */
  read(slot: Slot): unknown {
    this.#depth++;
    try {
      this.#complete([slot]);
      if (this.#depth === 1) this.#finish();
      return this.#value(slot);
    } finally {
      this.#depth--;
    }
  }

  /** Makes the next `read` take the rebuilt values as they are then. */
  forgetRebuilt(): void {
    for (const index of this.#values.keys()) {
      if (!this.#part.holdsRebuilt(index)) continue;
      for (const nodes of [this.#values, this.#filled, this.#visited]) nodes.delete(index);
    }
  }

  /** What a class holds according to this node, whichever node gave it its present state. */
  classState(index: number): ClassState {
    const node = this.#part.nodes[index] as FunctionNode;
    const type = this.read([index]) as Constructor;
    for (const child of childrenOf(node)) this.read([child]);
    const fields = (owner: object, properties: readonly Property[] = []): [object, PropertyKey, unknown][] =>
      properties
        .filter((property) => 'value' in property && property.attributes?.writable !== false)
        .map(({ key, value }) => [owner, this.#value(key) as PropertyKey, this.#value(value)]);
    const environment = environments.get(type);
    return new ClassState(environment, environment ? this.#capturesFor(environment, node) : [], {
      fields: [...fields(type, node.properties), ...fields(type.prototype, node.class?.members)],
      privateStatics: node.class?.privateStatics.map((slot) => this.#value(slot)) ?? [],
    });
  }

  #finish(): void {
    for (const index of this.#postponed.splice(0)) this.#fill(index);
    const part = this.#part;
    for (const index of this.#made) if (part.isConstant(index)) part.kept.set(index, this.#value([index]));
    this.#made = [];
  }

  /** Fills everything that these slots reach. */
  #complete(slots: readonly Slot[]): void {
    const { nodes, kept, aliases } = this.#part;
    const pending = indexesIn(slots);
    for (let index = pending.pop(); index !== undefined; index = pending.pop()) {
      const node = nodes[index];
      if (this.#visited.has(index) || (kept.has(index) && tokenIn(node) === undefined)) continue;
      const alias = aliases.get(index);
      if (alias) this.#context.readerOf(alias.part).read([alias.index]);
      else this.#fillOnce(index);
      this.#visited.add(index);
      if (!alias) this.#made.push(index);
      // The replays of a rebuilt value have run already.
      if (!alias && node.kind !== 'rebuilt') for (const child of childrenOf(node)) pending.push(child);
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
    const { nodes, kept, aliases } = this.#part;
    const alias = aliases.get(index);
    if (alias) return this.#context.readerOf(alias.part).#value([alias.index]);
    if (kept.has(index)) return kept.get(index);
    if (this.#values.has(index)) return this.#values.get(index);
    if (this.#creating.has(index)) throw new NotYet('A captured value is needed to make itself.');
    this.#creating.add(index);
    try {
      this.#values.set(index, this.#create(nodes[index], index));
    } finally {
      this.#creating.delete(index);
    }
    return this.#values.get(index);
  }

  /** Gives the values filled in, for a caller that uses them at once. */
  #completed(slots: readonly Slot[]): unknown[] {
    this.#complete(slots);
    return slots.map((slot) => this.#value(slot));
  }

  #create(node: GraphNode, index: number): unknown {
    switch (node.kind) {
      case 'object':
        return node.lastingId ? withId(node.lastingId, () => this.#createObject(node)) : this.#createObject(node);
      case 'function':
        return this.#createFunction(node, index);
      case 'reference':
        return follow(node.reference);
      case 'class':
        return classWithToken(node.token) ?? this.#context.findClass(node.token);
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
      case 'cloned': {
        const value = v8().deserialize(node.bytes) as object;
        return node.lastIndex ? Object.assign(value, { lastIndex: node.lastIndex }) : value;
      }
      case 'buffer':
        return new Uint8Array(node.bytes).buffer;
      case 'view':
        return viewOf(node.type, this.#value(node.buffer) as ArrayBuffer, node.offset, node.length);
      case 'bulk':
        return this.#context.bulkValue(this.#part, node);
      case 'shared':
        return this.#context.broadcastHandle(this.#part, node.blobId);
      case 'rebuilt':
        return this.#rebuilt(node, index);
      case 'replay':
        return undefined;
      case 'symbol':
        return node.id ? withId(node.id, () => Symbol(node.description)) : Symbol.for(node.description ?? '');
    }
  }

  /**
   * Gives `undefined` until the value's replays have run, since a replay may capture a function that uses a later
   * variable.
   */
  #rebuilt(node: RebuiltNode, index: number): unknown {
    const { key, where } = declarationOf(node, this.#part.nodes);
    const outcome = outcomes.get(key);
    const failure = outcome?.failure && `${node.name} at ${where} cannot be made again: it ${outcome.failure}.`;
    const refusal = this.#part.refusals.get(index) ?? failure;
    return refusal ? missingObject(refusal) : outcome?.variables?.[node.name];
  }

  #createObject({ base, prototype, items = [] }: ObjectNode): object {
    if (!prototype) return (base === 'array' && numberArrayOf(items)) || EMPTY[base]();
    const parent = this.#value(prototype.slot) as object | null;
    return (base === 'object' ? Object.create(parent) : Object.setPrototypeOf(EMPTY[base](), parent)) as object;
  }

  #createFunction(node: FunctionNode, index: number): object {
    const token = node.class?.token;
    const identity = this.#part.prepared.graph.identities[index];
    const known = token ? classWithToken(token) : node.lasting && lastingFunctions.get(identity);
    if (known) return known;

    const environment = newEnvironment(node.code, node.escapes || node.class ? undefined : this.#part.rewriter);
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
    else if (node.lasting && identity) lastingFunctions.set(identity, fn);
    return fn;
  }

  #fill(index: number): void {
    const node = this.#part.nodes[index];
    const value = this.#value([index]) as object;
    if (node.kind === 'object') this.#fillObject(value, node);
    if (node.kind === 'function') this.#fillFunction(value, node, index);
  }

  #fillObject(object: object, { base, items = [], properties, sealed }: ObjectNode): void {
    // An array of numbers is made with its items.
    const isFilled = base === 'array' && (object as unknown[]).length > 0;
    const values = isFilled ? [] : items.map((slot) => this.#value(slot));
    // A subclass may override the methods that add.
    for (let at = 0; at < values.length; at++) {
      if (base === 'map') Map.prototype.set.call(object, values[at], values[++at]);
      else if (base === 'set') Set.prototype.add.call(object, values[at]);
      else (object as unknown[])[at] = values[at];
    }
    this.#define(object, properties);
    if (sealed) Object.preventExtensions(object);
  }

  /** A function that outlives a task keeps the variables that it was first made with. A later graph may lack one. */
  #capturesFor({ names }: Environment, { code, captures }: FunctionNode): unknown[] {
    return names.map((name) =>
      code.missing && Object.hasOwn(code.missing, name)
        ? missingObject(code.missing[name])
        : this.#value(captures[code.names.indexOf(name)]),
    );
  }

  #fillFunction(fn: object, node: FunctionNode, index: number): void {
    const { properties, class: details } = node;
    const environment = environments.get(fn);
    if (!environment) return;
    if (details?.token && !this.#context.claimClass(details.token, { part: this.#part, index })) return;
    environment.bind(this.#capturesFor(environment, node));
    if (!details) return this.#define(fn, properties, node.lasting);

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
        // A decorator that the thread has run again may have sealed the class.
        Reflect.defineProperty(owner, name, { ...attributes, ...content, ...(replaceable && { configurable: true }) });
      }
    }
  }
}
