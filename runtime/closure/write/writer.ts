import type { FunctionNode, GraphNode, Property, Slot } from '../graph.ts';
import type { Constructor } from '../class-table.ts';
import type { Internals } from '../origin/inspector.ts';
import type { Analysis } from '../source/analyse.ts';
import type { Usage } from '../source/usage.ts';
import { into, type Refusal, type Trail } from './refusal.ts';

/** What the code for each kind of value needs of the graph that is being written. */
export interface Writer {
  /** With a `usage`, an object may be cut down to the members that are used. */
  slot(value: unknown, trail: Trail, usage?: Usage): Slot;
  /** The `this` of an arrow. Even an instance is cut down to the members that are used, where that can be done. */
  receiver(value: unknown, trail: Trail, usage: Usage): Slot;
  /** A node that stands for no value of the program's. With an `identity`, there is one node for each identity. */
  add(node: GraphNode | (() => GraphNode), identity?: object): Slot;
  /** Work that adds more values waits its turn, so that deep data cannot overflow the stack. */
  later(work: () => void): void;
  /** Nothing for a class that was declared inside a task. */
  tokenFor(type: Constructor): string | undefined;
  /** Why this variable or property is to be left out, if it is. */
  omission(holder: object, hop: string): string | undefined;
  /** A function's variables, read once for each action. */
  internalsOf(fn: object, withScopes?: boolean): Internals;
  /** Keeps what is known of a function whose text is sent. */
  noteFunction(node: FunctionNode, fn: object | undefined, analysis: Analysis): void;
  /** Refuses with `refusal` unless the object ends up cut down to its members. */
  requirePartial(value: unknown, refusal: Refusal): void;
}

export function callNode(writer: Writer, fn: object, args: readonly unknown[], trail: Trail, data = true): GraphNode {
  const node = { kind: 'call' as const, fn: undefined as Slot, args: [] as Slot[], data };
  writer.later(() => {
    node.fn = writer.slot(fn, trail);
    node.args = args.map((arg) => writer.slot(arg, trail));
  });
  return node;
}

export function writeProperty(writer: Writer, owner: object, key: string | symbol, trail: Trail): Property {
  const { value, get, set, ...attributes } = Object.getOwnPropertyDescriptor(owner, key) as Record<string, unknown>;
  const inner = into(trail, key, typeof owner === 'function' ? owner : undefined);
  const keySlot = writer.slot(key, inner);
  const missing = inner.holder && writer.omission(owner, String(inner.hop));
  if (missing) return { key: keySlot, missing };
  if (get ?? set) {
    return { key: keySlot, accessors: { get: writer.slot(get, inner), set: writer.slot(set, inner) }, attributes };
  }
  const property = { key: keySlot, value: writer.slot(value, inner) };
  return attributes.writable && attributes.enumerable && attributes.configurable
    ? property
    : { ...property, attributes };
}
