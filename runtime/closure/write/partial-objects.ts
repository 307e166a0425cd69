// An object that functions only ask for fixed members travels with those alone. That is how imports look under most
// loaders, and it lets `options.limit` travel although `options.database` could not.
import { types } from 'node:util';
import { tokenOf } from '../class-table.ts';
import type { ObjectNode, Slot } from '../graph.ts';
import { TRAVEL } from '../library.ts';
import { VITE } from '../insides.ts';
import { scriptOf } from '../origin/scripts.ts';
import { analyse } from '../source/analyse.ts';
import { sourceOf } from '../source/function-text.ts';
import type { Usage } from '../source/usage.ts';
import { into, type Trail } from './refusal.ts';
import type { Writer } from './writer.ts';

/**
 * A module's exports, or what a loader passes off as them. Their getters are the loader's own, so the driver calls them
 * and sends the values.
 */
export function isNamespace(value: object, { hop }: Trail): boolean {
  if (typeof value === 'function') return false;
  if (typeof hop === 'string' && VITE.namespace.test(hop)) return true;
  if (types.isModuleNamespaceObject(value) || Reflect.get(value, Symbol.toStringTag) === 'Module') return true;
  if (types.isProxy(value)) return false;
  if (Object.hasOwn(value, '__esModule')) return true;
  // This is the object that esbuild and tsc make for `import * as x` from CommonJS.
  if (!Object.hasOwn(value, 'default')) return false;
  const others = Object.keys(value).filter((key) => key !== 'default');
  return others.length > 0 && others.every((key) => Object.getOwnPropertyDescriptor(value, key)?.get !== undefined);
}

function usesThis(fn: object): boolean {
  const analysis = analyse(fn);
  return analysis === undefined || analysis.outer.has('this') || analysis.outer.has('super');
}

/** A class that is only asked for static data, as in `Settings.rate`, need not travel itself. */
function readsOnlyStaticData(type: object, { members }: Usage): boolean {
  const isData = ([key, { assigned }]: [string, Usage]): boolean => {
    const descriptor = Object.getOwnPropertyDescriptor(type, key);
    return (
      !assigned && descriptor?.enumerable === true && 'value' in descriptor && typeof descriptor.value !== 'function'
    );
  };
  // A class that has travelled goes with every action, and there is one of each in a task.
  if (tokenOf(type) !== undefined) return false;
  if (!sourceOf(type).startsWith('class') || ![...members].every(isData)) return false;
  return scriptOf(type)?.owner === 'program';
}

export function canTravelInPart(value: object, usage: Usage): boolean {
  if (usage.whole || types.isProxy(value) || TRAVEL in value) return false;
  if (typeof value === 'function') return readsOnlyStaticData(value, usage);
  const prototype: unknown = Object.getPrototypeOf(value);
  if (prototype !== Object.prototype && prototype !== null) return false;
  return [...usage.members].every(([key, { called }]) => {
    const descriptor = Object.getOwnPropertyDescriptor(value, key);
    if (!descriptor) return !(key in value);
    if (!('value' in descriptor)) return false;
    return !called || typeof descriptor.value !== 'function' || !usesThis(descriptor.value as object);
  });
}

export class PartialObject {
  readonly node: ObjectNode = { kind: 'object', base: 'object', properties: [], readOnly: true, isPartial: true };
  readonly isNamespace: boolean;
  readonly #value: object;
  readonly #slots = new Map<string, Slot>();
  #isComplete = false;

  constructor(value: object, namespace: boolean) {
    this.#value = value;
    this.isNamespace = namespace;
    if (!namespace && Object.isFrozen(value)) this.node.sealed = true;
  }

  /** Adds the members that `usage` needs. Only a namespace can be asked for all of them. */
  include(writer: Writer, usage: Usage | undefined, trail: Trail): void {
    const wanted = new Map<string, Usage | undefined>(usage?.members);
    if ([...wanted.values()].some((member) => member?.assigned)) this.node.readOnly = false;
    if (this.#isComplete) return;
    this.#isComplete = !usage || usage.whole || this.#isReceiver(usage);
    if (this.#isComplete) for (const key of Object.keys(this.#value)) wanted.set(key, undefined);
    for (const [key, memberUsage] of wanted) {
      if (!this.isNamespace && !Object.hasOwn(this.#value, key)) continue;
      this.#slots.set(key, writer.slot(Reflect.get(this.#value, key), into(trail, key), memberUsage));
    }
    const attributes = this.node.sealed ? { enumerable: true } : undefined;
    this.node.properties = [...this.#slots].map(([key, value]) => ({ key, value, attributes }));
  }

  /** In CommonJS, `exports.a = function () { return this.b }` is one way for exports to use each other. */
  #isReceiver({ members }: Usage): boolean {
    if (!this.isNamespace || !Object.hasOwn(this.#value, '__esModule')) return false;
    return [...members].some(([key, { called }]) => {
      const member: unknown = Object.getOwnPropertyDescriptor(this.#value, key)?.value;
      return called && typeof member === 'function' && analyse(member)?.outer.has('this') === true;
    });
  }
}
