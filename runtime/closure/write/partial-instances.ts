// An instance can travel as just the members that a function reads, with the methods that it calls and what those read
// in turn. So a job's class may hold the context or a connection, and still be `this` in its callbacks.
import type { ObjectNode, Property } from '../graph.ts';
import { PRIVATE_MARK } from '../source/hidden-names.ts';
import type { Usage } from '../source/usage.ts';
import { detachedMethodNode } from './functions.ts';
import { type Need, needsOf } from './instance-needs.ts';
import { into, type Trail } from './refusal.ts';
import type { Writer } from './writer.ts';

export class PartialInstance {
  readonly node: ObjectNode = { kind: 'object', base: 'object', properties: [], isPartial: true };
  readonly #instance: object;
  readonly #methods = new Set<string>();
  readonly #properties = new Map<string, Property>();

  constructor(instance: object) {
    this.#instance = instance;
  }

  include(writer: Writer, usage: Usage | undefined, trail: Trail): void {
    for (const need of needsOf(this.#instance, usage as Usage) ?? []) {
      // Data is written for each usage, since each may ask for other members of it.
      if (this.#methods.has(need.key)) continue;
      if (need.isMethod) this.#methods.add(need.key);
      this.#properties.set(need.key, writeMember(writer, need, into(trail, need.key)));
    }
    this.node.properties = [...this.#properties.values()];
  }
}

function writeMember(writer: Writer, { key: name, member, usage, isMethod }: Need, trail: Trail): Property {
  const key = name.replace(/^#/, PRIVATE_MARK);
  if (!isMethod && 'value' in member) return { key, value: writer.slot(member.value, trail, usage) };
  const [value, get, set] = [member.value, member.get, member.set].map((fn) =>
    typeof fn === 'function' ? writer.add(detachedMethodNode(writer, fn, trail)) : undefined,
  );
  return value ? { key, value } : { key, accessors: { get, set }, attributes: { configurable: true } };
}
