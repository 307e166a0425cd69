// Judges from its text what a package's function does.
import { analyse, isNativeCode } from '../source/analyse.ts';
import { sourceOf } from '../source/function-text.ts';
import { changesMembers, type Usage } from '../source/usage.ts';
import { internalsOf, variablesOf } from './inspector.ts';

/** How many calls deep a function's helpers are followed. */
const DEEPEST_HELPER = 2;
const STORING_METHOD = /^(set|add|push|unshift|register|defineMetadata|seed)/;

/** Whether it gives back nothing, or only its `this`, so that it can only be called for its effect. */
export function returnsNothing(fn: object): boolean {
  const text = sourceOf(fn);
  if (isNativeCode(fn) || text.startsWith('async') || !text.endsWith('}')) return false;
  return !/\b(return|yield)\b(?!\s*(this\s*)?[;}])/.test(text);
}

function stores(usage: Usage): boolean {
  if (usage.assigned || changesMembers(usage)) return true;
  return [...usage.members].some(([key, member]) => (member.called ? STORING_METHOD.test(key) : stores(member)));
}

/** Whether it, or a helper that it calls, stores something in a variable from outside it or in its `this`. */
export function keepsState(fn: unknown, depth = 0): boolean {
  const analysis = typeof fn === 'function' ? analyse(fn) : undefined;
  if (!analysis || analysis.kind === 'class') return false;
  const { free, receiver } = analysis;
  // A helper's `this` is most often an object that it is constructing.
  if ([...free.values()].some(stores) || (depth === 0 && stores(receiver))) return true;
  if (depth >= DEEPEST_HELPER) return false;
  return variablesOf(internalsOf(fn as object)).some(
    ([name, value]) => free.get(name)?.called && keepsState(value, depth + 1),
  );
}
