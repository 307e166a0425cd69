// Walks values and everything that they reach, and makes a node for each thing that has an identity.
import { types } from 'node:util';
import { addToList } from '../../common/lists-by-key.ts';
import { SharedValue } from '../blobs.ts';
import type { Constructor } from '../class-table.ts';
import type { FunctionNode, GraphNode, Reference, Slot } from '../graph.ts';
import { idOf, numberOf } from '../identities.ts';
import { libraryReference } from '../library.ts';
import { ownerOfPrototype } from '../origin/hidden-state.ts';
import { type Internals, internalsOf } from '../origin/inspector.ts';
import { constantReference } from '../origin/packages.ts';
import { objectReference } from '../origin/references.ts';
import { loadedModules } from '../program/modules.ts';
import { registeredSerializers } from '../serializers.ts';
import type { Analysis } from '../source/analyse.ts';
import { changesMembers, isOnlyCalled, type Usage } from '../source/usage.ts';
import { addedProperties, bareCopyOf, clonedNode, clonedSize, isPlainView, isPooled, Views } from './binary.ts';
import { BulkData, BulkGroup, LARGE_BYTES, onlyLooksUp } from './bulk-data.ts';
import { writeFunction } from './functions.ts';
import { needsOf } from './instance-needs.ts';
import { writeObject } from './objects.ts';
import { PartialInstance } from './partial-instances.ts';
import { canTravelInPart, isNamespace, PartialObject } from './partial-objects.ts';
import { Refusal, type Trail } from './refusal.ts';
import { writeSpecialObject } from './special-objects.ts';
import { callNode, type Writer } from './writer.ts';

/** What has been decided about values that were refused on an earlier pass. */
export interface Decisions {
  tokenFor(type: Constructor): string | undefined;
  /** Why this variable or property of a function is left out, if it is. */
  omission(holder: object, hop: string): string | undefined;
  /** Whether the instance is to be cut down to the members that are used. */
  isCutDown(instance: object): boolean;
  /** The node of a value that threads make again. */
  rebuiltNode(writer: Writer, value: object, trail: Trail): GraphNode | undefined;
}

/** What a pass has found out that later passes over the same values can use. */
export class PassCache {
  readonly bulk = new BulkData();
  readonly internals = new Map<object, Internals>();
}

export interface Written {
  readonly nodes: GraphNode[];
  readonly identities: number[];
  readonly bulk: Uint8Array[];
  /** Roughly, without the bulk data. */
  readonly bytes: number;
}

const BYTES_PER_SLOT = 12;
/** Holds the place of a node that is being made, or that is made once all the large data is known. */
const PENDING: GraphNode = { kind: 'bulk', group: -1, index: -1 };

export class GraphWriter implements Writer {
  readonly nodes: GraphNode[] = [];
  /** The functions whose text is sent. `fn` is absent for a statement that threads repeat. */
  readonly functions = new Map<GraphNode, { fn: object | undefined; analysis: Analysis }>();
  readonly classes = new Set<Constructor>();
  readonly broadcasts = new Map<number, SharedValue>();
  readonly #decisions: Decisions;
  readonly #cache: PassCache;
  readonly #indexes = new Map<WeakKey, number>();
  readonly #partials = new Map<object, PartialObject | PartialInstance>();
  readonly #requiredPartials = new Map<unknown, Refusal>();
  readonly #longTexts = new Map<string, number>();
  /** The nodes that some function does more with than look things up in. */
  readonly #handled = new Set<number>();
  readonly #views = new Views();
  #waiting: (() => void)[] = [];
  #bytes = 0;

  constructor(decisions: Decisions, cache: PassCache) {
    this.#decisions = decisions;
    this.#cache = cache;
  }

  /** Writes a root, with all that it reaches. After a refusal this writer is of no more use. */
  write(root: (writer: Writer) => Slot): Slot {
    const slot = root(this);
    for (const work of this.#waiting) work();
    this.#waiting = [];
    for (const [value, refusal] of this.#requiredPartials) if (!this.#partials.has(value as object)) throw refusal;
    return slot;
  }

  indexOf(value: object): number | undefined {
    return this.#indexes.get(value);
  }

  finish(): Written {
    const identities = Array<number>(this.nodes.length).fill(0);
    const groups = new Map<BulkGroup, [value: unknown, index: number][]>();
    for (const [value, index] of this.#indexes) {
      identities[index] = numberOf(value);
      // An object that was met on its own before the large data that holds it must still be one object.
      const group = typeof value === 'object' ? this.#cache.bulk.groupOf(value) : undefined;
      if (group) addToList(groups, group, [value, index]);
    }
    for (const entry of this.#longTexts) groups.set(new BulkGroup(new Set()), [entry]);

    const bulk = [...groups].map(([group, roots], position) => {
      const isAlone = roots.length === 1 && !group.isCyclic;
      for (const [value, index] of roots) {
        const lookedUp = isAlone && !this.#handled.has(index);
        this.nodes[index] = { kind: 'bulk', group: position, index: group.indexOf(value), lookedUp };
      }
      return group.serialize();
    });
    return { nodes: this.nodes, identities, bulk, bytes: this.#bytes };
  }

  slot(value: unknown, trail: Trail, usage?: Usage, isReceiver = false): Slot {
    this.#bytes += BYTES_PER_SLOT;
    if (typeof value === 'string') {
      if (value.length >= LARGE_BYTES) return this.#longText(value);
      this.#bytes += value.length;
    }
    if (value === null || !['object', 'function', 'symbol'].includes(typeof value)) return value as Slot;

    const identity = value as object;
    if (!trail.value) Object.assign(trail, { value, usage });
    const [index] = this.add(() => this.#nodeFor(identity, trail, usage, isReceiver), identity);
    this.#noteUsage(identity, index, trail, usage);
    return [index];
  }

  receiver(value: unknown, trail: Trail, usage: Usage): Slot {
    return this.slot(value, trail, usage, true);
  }

  add(node: GraphNode | (() => GraphNode), identity?: object): [number] {
    let index = identity && this.#indexes.get(identity);
    if (index === undefined) {
      // The place is taken first, since the node may refer to itself.
      index = this.nodes.push(PENDING) - 1;
      if (identity) this.#indexes.set(identity, index);
      this.nodes[index] = typeof node === 'function' ? node() : node;
    }
    return [index];
  }

  later(work: () => void): void {
    this.#waiting.push(work);
  }

  tokenFor(type: Constructor): string | undefined {
    this.classes.add(type);
    return this.#decisions.tokenFor(type);
  }

  omission(holder: object, hop: string): string | undefined {
    return this.#decisions.omission(holder, hop);
  }

  internalsOf(fn: object, withScopes = true): Internals {
    const internals = this.#cache.internals.get(fn) ?? internalsOf(fn, withScopes);
    if (withScopes) this.#cache.internals.set(fn, internals);
    return internals;
  }

  noteFunction(node: FunctionNode, fn: object | undefined, analysis: Analysis): void {
    this.functions.set(node, { fn, analysis });
  }

  requirePartial(value: unknown, refusal: Refusal): void {
    this.#requiredPartials.set(value, refusal);
  }

  #longText(text: string): Slot {
    if (!this.#longTexts.has(text)) this.#longTexts.set(text, this.add(PENDING)[0]);
    return [this.#longTexts.get(text) as number];
  }

  #noteUsage(value: object, index: number, trail: Trail, usage: Usage | undefined): void {
    if (!onlyLooksUp(value, usage)) this.#handled.add(index);
    const partial = this.#partials.get(value);
    if (partial && staysPartial(partial, value, usage)) {
      this.later(() => this.#partials.get(value)?.include(this, usage, trail));
    } else if (partial) {
      this.#partials.delete(value);
      this.nodes[index] = this.#decisions.rebuiltNode(this, value, trail) ?? this.#wholeNode(value, trail);
    }
    const node = this.nodes[index];
    if (node.kind === 'function' && usage && changesMembers(usage)) node.changed = true;
    if (node.kind === 'function' && trail.captured && !(usage && isOnlyCalled(usage))) node.escapes = true;
    if (node.kind === 'buffer') this.#views.noteWhole(value as ArrayBuffer);
  }

  #nodeFor(value: object | symbol, trail: Trail, usage: Usage | undefined, isReceiver: boolean): GraphNode {
    if (typeof value === 'symbol') return symbolNode(value);
    const reference = referenceTo(value, trail);
    if (reference) return { kind: 'reference', reference };
    const rebuilt = this.#decisions.rebuiltNode(this, value, trail);
    if (rebuilt) return rebuilt;

    const namespace = isNamespace(value, trail);
    if (types.isProxy(value) && !namespace)
      throw new Refusal(trail, 'It uses a Proxy, whose behaviour cannot be copied.');
    const type = namespace || typeof value === 'function' ? undefined : ownerOfPrototype(value);
    if (type) return { kind: 'member', owner: this.slot(type, trail), key: 'prototype' };

    const mayCutDown = isReceiver || this.#decisions.isCutDown(value);
    let partial: PartialObject | PartialInstance;
    if (mayCutDown && !namespace && usage && needsOf(value, usage)) partial = new PartialInstance(value);
    else if (namespace || (usage && canTravelInPart(value, usage))) partial = new PartialObject(value, namespace);
    else return this.#wholeNode(value, trail);
    this.#partials.set(value, partial);
    return partial.node;
  }

  #wholeNode(value: object, trail: Trail): GraphNode {
    if (typeof value === 'function') return writeFunction(this, value, trail);
    if (value instanceof SharedValue) {
      this.broadcasts.set(value.blob.id, value);
      return { kind: 'shared', blobId: value.blob.id };
    }
    const { bulk } = this.#cache;
    if (bulk.groupOf(value) ?? bulk.offer(value)) return PENDING;
    const added = addedProperties(value);
    if (added) return callNode(this, Object.assign, [bareCopyOf(value), added], trail);
    if (isPlainView(value)) {
      if (isPooled(value)) this.#bytes += value.byteLength;
      return this.#views.nodeFor(this, value, trail);
    }
    const size = clonedSize(value);
    if (size === undefined) return writeSpecialObject(this, value, trail) ?? writeObject(this, value, trail);
    this.#bytes += size;
    return clonedNode(value);
  }
}

function staysPartial(partial: PartialObject | PartialInstance, value: object, usage: Usage | undefined): boolean {
  if (partial instanceof PartialInstance) return usage !== undefined && needsOf(value, usage) !== undefined;
  return partial.isNamespace || (usage !== undefined && canTravelInPart(value, usage));
}

/**
 * Names a value that threads have too. Functions are looked up when they are written, and uncaptured data is never a
 * package's.
 */
function referenceTo(value: object, { captured }: Trail): Reference | undefined {
  // A prototype that a package wrote as an object literal looks like plain data.
  if (registeredSerializers().has(value)) return objectReference(value);
  const isOwn = typeof value === 'function' || (!captured && isPlainContainer(value));
  return isOwn ? libraryReference(value) : (objectReference(value) ?? referenceToConstant(value));
}

/** A constant that the program has added to a package is copied, since threads get it by that very assignment. */
function referenceToConstant(value: object): Reference | undefined {
  const reference = constantReference(value);
  const name = reference?.path.at(-1);
  if (typeof name !== 'string') return undefined;
  const assignment = new RegExp(`[."']${name}["'\\]\\s]*=(?!=)`);
  return loadedModules([]).some(({ text }) => assignment.test(text)) ? undefined : reference;
}

function isPlainContainer(value: object): boolean {
  if (types.isProxy(value)) return false;
  return Array.isArray(value) || (Object.getPrototypeOf(value) === Object.prototype && !(Symbol.toStringTag in value));
}

function symbolNode(symbol: symbol): GraphNode {
  const key = Symbol.keyFor(symbol);
  if (key !== undefined) return { kind: 'symbol', description: key };
  const reference = objectReference(symbol);
  return reference
    ? { kind: 'reference', reference }
    : { kind: 'symbol', description: symbol.description, id: idOf(symbol) };
}
