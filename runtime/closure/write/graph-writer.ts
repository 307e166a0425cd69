// Walks a value and everything that it reaches, and makes a node for each thing that has an identity.
import { types } from 'node:util';
import { SharedValue } from '../blobs.ts';
import type { Constructor } from '../class-table.ts';
import type { GraphNode, Slot } from '../graph.ts';
import { idOf } from '../identities.ts';
import { libraryReference } from '../library.ts';
import { v8 } from '../on-demand.ts';
import { ownerOfPrototype } from '../origin/hidden-state.ts';
import { objectReference } from '../origin/references.ts';
import type { SharedBlob } from '../packed.ts';
import type { Usage } from '../source/free-names.ts';
import { BulkData, clonedSize, LARGE_BYTES } from './bulk-data.ts';
import { writeFunction } from './functions.ts';
import { writeObject } from './objects.ts';
import { canTravelInPart, isNamespace, PartialObject } from './partial-objects.ts';
import { CREATE_IN_TASK, Refusal, START, type Trail } from './refusal.ts';
import { writeSpecialObject } from './special-objects.ts';
import type { Writer } from './writer.ts';

export interface WriterOptions {
  tokenFor(type: Constructor): string | undefined;
  /** By function, then by variable or property: why it is left out. */
  readonly omissions: ReadonlyMap<object, ReadonlyMap<string, string>>;
}

export interface Written {
  readonly root: Slot;
  readonly nodes: GraphNode[];
  readonly bulk?: Uint8Array;
  /** The broadcast values that it uses. */
  readonly blobs: SharedBlob[];
  /** Roughly, without the bulk data. */
  readonly bytes: number;
  readonly mutates: boolean;
}

const BYTES_PER_SLOT = 12;

export class GraphWriter implements Writer {
  readonly #options: WriterOptions;
  readonly #nodes: GraphNode[] = [];
  readonly #indexes = new Map<WeakKey, number>();
  readonly #partials = new Map<object, PartialObject>();
  readonly #bulk = new BulkData();
  readonly #blobs = new Set<SharedBlob>();
  readonly #waiting: (() => void)[] = [];
  #bytes = 0;
  #mutates = false;

  constructor(options: WriterOptions) {
    this.#options = options;
  }

  write(value: unknown): Written {
    const root = this.slot(value, START);
    for (const work of this.#waiting) work();
    // An object that was met on its own before the large data that holds it must still be one object.
    for (const [known, index] of this.#indexes) {
      if (typeof known === 'object' && this.#bulk.holds(known)) this.#nodes[index] = this.#bulkNode(known);
    }
    const bulk = this.#bulk.serialize();
    return { root, nodes: this.#nodes, bulk, blobs: [...this.#blobs], bytes: this.#bytes, mutates: this.#mutates };
  }

  slot(value: unknown, trail: Trail, usage?: Usage): Slot {
    this.#bytes += BYTES_PER_SLOT;
    if (typeof value === 'string') {
      if (value.length >= LARGE_BYTES) return this.add(this.#bulkNode(value));
      this.#bytes += value.length;
    }
    if (value === null || !['object', 'function', 'symbol'].includes(typeof value)) return value as Slot;

    const identity = value as WeakKey;
    let index = this.#indexes.get(identity);
    if (index === undefined) {
      // The place is taken first, since the node may refer to itself.
      index = this.#nodes.push({ kind: 'bulk', index: -1 }) - 1;
      this.#indexes.set(identity, index);
      this.#nodes[index] = this.#nodeFor(identity, trail, usage);
    }
    this.#noteUsage(identity as object, index, trail, usage);
    return [index];
  }

  add(node: GraphNode): Slot {
    return [this.#nodes.push(node) - 1];
  }

  later(work: () => void): void {
    this.#waiting.push(work);
  }

  tokenFor(type: Constructor): string | undefined {
    return this.#options.tokenFor(type);
  }

  omission(holder: object, step: string): string | undefined {
    return this.#options.omissions.get(holder)?.get(step);
  }

  noteMutation(): void {
    this.#mutates = true;
  }

  #noteUsage(value: object, index: number, trail: Trail, usage: Usage | undefined): void {
    const partial = this.#partials.get(value);
    if (partial && (partial.isNamespace || (usage && canTravelInPart(value, usage)))) {
      this.later(() => partial.include(this, usage, trail));
    } else if (partial) {
      this.#partials.delete(value);
      this.#nodes[index] = this.#wholeNode(value, trail);
    }
    const node = this.#nodes[index];
    if (node.kind === 'function' && [...(usage?.members.values() ?? [])].some(({ assigned }) => assigned)) {
      node.changed = true;
    }
  }

  #nodeFor(value: WeakKey, trail: Trail, usage: Usage | undefined): GraphNode {
    if (typeof value === 'symbol') return symbolNode(value);
    const isOwnData = !trail.captured && typeof value === 'object' && isPlainContainer(value);
    const reference = typeof value === 'function' || isOwnData ? libraryReference(value) : objectReference(value);
    if (reference) return { kind: 'reference', reference };

    const namespace = isNamespace(value, trail);
    if (types.isProxy(value) && !namespace) {
      throw new Refusal(trail, `It uses a Proxy, whose behaviour cannot be copied. ${CREATE_IN_TASK}`);
    }
    const type = namespace || typeof value === 'function' ? undefined : ownerOfPrototype(value);
    if (type) return { kind: 'member', owner: this.slot(type, trail), key: 'prototype' };
    if (!namespace && !(usage && canTravelInPart(value, usage))) return this.#wholeNode(value, trail);
    const partial = new PartialObject(value, namespace);
    this.#partials.set(value, partial);
    return partial.node;
  }

  #wholeNode(value: object, trail: Trail): GraphNode {
    if (typeof value === 'function') return writeFunction(this, value, trail);
    if (value instanceof SharedValue) {
      value.blobs.forEach((blob) => this.#blobs.add(blob));
      return { kind: 'shared', blobId: value.blob.id };
    }
    if (this.#bulk.holds(value) || this.#bulk.offer(value)) return this.#bulkNode(value);
    const size = clonedSize(value);
    if (size === undefined) return writeSpecialObject(this, value, trail) ?? writeObject(this, value, trail);
    this.#bytes += size;
    return { kind: 'cloned', bytes: v8().serialize(value) };
  }

  #bulkNode(value: unknown): GraphNode {
    return { kind: 'bulk', index: this.#bulk.indexOf(value) };
  }
}

function isPlainContainer(value: object): boolean {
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
