// Finds the members of an instance that a function needs: those that it reads, and those that their methods read in turn.
import { types } from 'node:util';
import { nameOf } from '../class-table.ts';
import { TRAVEL } from '../library.ts';
import { type PrivateMember, privateMembersOf } from '../origin/inspector.ts';
import { scriptOf } from '../origin/scripts.ts';
import { registeredSerializers } from '../serializers.ts';
import { type Analysis, analyse } from '../source/analyse.ts';
import type { Usage } from '../source/usage.ts';

export interface Need {
  readonly key: string;
  readonly member: PrivateMember;
  readonly usage: Usage;
  /** The member's functions get the instance as `this`. */
  readonly isMethod: boolean;
}

function memberOf(instance: object, key: string): PrivateMember | undefined {
  if (key.startsWith('#')) return privateMembersOf(instance).get(key);
  for (let owner: object | null = instance; owner; owner = Object.getPrototypeOf(owner) as object | null) {
    const descriptor = Object.getOwnPropertyDescriptor(owner, key);
    if (descriptor) return descriptor;
  }
  return undefined;
}

/** An arrow brings its own `this`, and so does a bound function. */
function usesReceiver(fn: object): boolean {
  const analysis = analyse(fn);
  if (!analysis) return !nameOf(fn).startsWith('bound ');
  return analysis.kind !== 'arrow' && analysis.kind !== 'class' && analysis.outer.size > 0;
}

/** The functions of a member that run with the instance as `this`. */
function methodsIn({ value, get, set }: PrivateMember, { called }: Usage): object[] {
  const method = called && typeof value === 'function' && usesReceiver(value) ? value : undefined;
  return [method, get, set].filter((part) => typeof part === 'function');
}

/** Nothing if the instance is needed whole. */
export function needsOf(instance: object, usage: Usage): Need[] | undefined {
  if (typeof instance !== 'object' || types.isProxy(instance) || TRAVEL in instance) return undefined;
  if (registeredSerializers().has(Object.getPrototypeOf(instance) as object)) return undefined;
  const needs: Need[] = [];
  const usages = new Set([usage]);
  for (const { whole, members } of usages) {
    if (whole) return undefined;
    for (const [key, memberUsage] of members) {
      const member = memberOf(instance, key);
      if (!member) continue;
      const methods = methodsIn(member, memberUsage);
      for (const method of methods) {
        const analysis = analyse(method);
        if (!analysis || !worksApart(analysis) || scriptOf(method)?.owner !== 'program') return undefined;
        usages.add(analysis.receiver);
      }
      needs.push({ key, member, usage: memberUsage, isMethod: methods.length > 0 });
    }
  }
  return needs;
}

/** Whether a method can do without its class, given a `this` that holds the private members which it names. */
export function worksApart({ outer, hasForeignPrivate }: Analysis): boolean {
  return !outer.has('super') && !hasForeignPrivate;
}
