// Completion of names and members. It reads variables and properties, and calls no function.
import { RDD } from '../../runtime/index.ts';
import type { Variables } from './variables.ts';

export interface Completion {
  readonly matches: string[];
  /** The end of the text, which a match replaces. */
  readonly prefix: string;
}

const NAME = /^[A-Za-z_$][\w$]*$/;
/** Such as `sc.text`: an owner's path and the start of a member. */
const ENDING = /(\.\s*)?((?:[A-Za-z_$][\w$]*\??\.)*)([\w$]*)$/;
/** Listing the keys of a large array would take seconds. */
const MOST_ITEMS = 1000;

function memberNames(value: unknown): string[] {
  if (value === undefined || value === null) return [];
  const object = Object(value) as { length?: unknown };
  const isLong = Object.hasOwn(object, 'length') && Number(object.length) > MOST_ITEMS;
  const own = isLong || ArrayBuffer.isView(object) ? ['length'] : Object.getOwnPropertyNames(object);
  const prototype: unknown = Object.getPrototypeOf(object);
  return prototype === Object.prototype ? own : [...own, ...memberNames(prototype)];
}

function valueAt([name, ...keys]: string[], variables: Variables): unknown {
  try {
    return keys.reduce((owner, key) => (owner as Record<string, unknown> | undefined)?.[key], variables.get(name));
  } catch {
    return undefined;
  }
}

export function complete(text: string, variables: Variables): Completion {
  const [, followsCall, path, prefix] = ENDING.exec(text.slice(-500)) as RegExpExecArray;
  let names = [...variables.names, ...Object.getOwnPropertyNames(globalThis)];
  // What a call gives is not known without making it. Most often it is an RDD.
  if (followsCall) names = path ? [] : memberNames(RDD.prototype);
  else if (path) names = memberNames(valueAt(path.split(/\??\./).slice(0, -1), variables));
  const matches = names.filter((name) => name.startsWith(prefix) && NAME.test(name) && !/^constructor$|\$$/.test(name));
  return { matches: [...new Set(matches)].sort(), prefix };
}
