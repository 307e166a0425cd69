// What a class has beyond its text: its identity, and whatever was added to it after it was defined.
import { types } from 'node:util';
import { type Constructor, nameOf, tokenOf } from '../class-table.ts';
import type { ClassDetails, Property, Slot } from '../graph.ts';
import { privateMembersOf } from '../origin/inspector.ts';
import { type Analysis, analyse } from '../source/analyse.ts';
import { sourceOf } from '../source/function-text.ts';
import { SUPERCLASS } from '../source/hidden-names.ts';
import type { Subject } from './captures.ts';
import { captureOf, into, Refusal } from './refusal.ts';
import { writeProperty, type Writer } from './writer.ts';

const INTRINSIC_KEYS: readonly PropertyKey[] = ['length', 'name', 'prototype', 'arguments', 'caller'];

/** A class, or a function that is used as one. */
export function isClassLike(fn: object, analysis: Analysis): boolean {
  if (analysis.kind === 'class' || tokenOf(fn) !== undefined) return true;
  const { prototype } = fn as Partial<Constructor>;
  if (analysis.kind !== 'function' || !prototype || types.isGeneratorFunction(fn)) return false;
  const isUntouched =
    Reflect.ownKeys(prototype).length === 1 &&
    prototype.constructor === fn &&
    Object.getPrototypeOf(prototype) === Object.prototype;
  return !isUntouched || (analysis.outer.has('this') && /^_?[A-Z]/.test(nameOf(fn)));
}

/** Whether a class's text defines this method under this key. Under any other key it is an alias. */
function definesAs({ class: facts }: Analysis, method: object, key: PropertyKey): boolean {
  const text = sourceOf(method);
  if (!facts?.methods.has(text)) return false;
  const written = facts.methods.get(text) ?? facts.symbolKeys.get(text);
  return written === undefined || written === key;
}

/** A class's method under a second name is the very function that its text defines. */
export function writeAddedProperty(writer: Writer, subject: Subject, owner: object, key: string | symbol): Property {
  const { fn, analysis, trail } = subject;
  const { value, ...attributes } = Object.getOwnPropertyDescriptor(owner, key) as { value: unknown };
  const home = typeof value === 'function' && analysis.class ? homeOf(value, [fn]) : undefined;
  if (!home || !definesAs(analysis, value as object, home.key)) {
    return writeProperty(writer, owner, key, owner === fn ? trail : into(trail, 'prototype'));
  }
  const method = writer.add({
    kind: 'member',
    owner: writer.slot(home.owner, trail),
    key: writer.slot(home.key, trail),
  });
  return { key: writer.slot(key, trail), value: method, attributes };
}

function isDefinedByText(owner: object, key: PropertyKey, analysis: Analysis): boolean {
  const { value, get, set } = Object.getOwnPropertyDescriptor(owner, key) as Record<string, unknown>;
  const isItsMethod = (part: unknown): boolean => typeof part === 'function' && definesAs(analysis, part, key);
  return (get ?? set) ? [get, set].every((part) => !part || isItsMethod(part)) : isItsMethod(value);
}

/** The function's own properties that evaluating its text would not give it. */
export function addedKeys(fn: object, analysis: Analysis): (string | symbol)[] {
  const isIntrinsic = (key: PropertyKey): boolean =>
    INTRINSIC_KEYS.includes(key) && !Object.prototype.propertyIsEnumerable.call(fn, key);
  return Reflect.ownKeys(fn).filter((key) => !isIntrinsic(key) && !isDefinedByText(fn, key, analysis));
}

/** Which of the candidates is the class that defines this method. */
export function homeOf(method: object, candidates: unknown[]): { owner: object; key: string | symbol } | undefined {
  for (const type of candidates) {
    if (typeof type !== 'function' || !sourceOf(type).startsWith('class')) continue;
    if (!analyse(type)?.class?.methods.has(sourceOf(method))) continue;
    for (const owner of [type, type.prototype as object]) {
      const key = Reflect.ownKeys(owner).find((one) => Object.getOwnPropertyDescriptor(owner, one)?.value === method);
      if (key !== undefined) return { owner, key };
    }
  }
  return undefined;
}

/** The key under which a method with this text ended up. */
function keyOfMethod(owner: object, text: string): string | symbol | undefined {
  return Reflect.ownKeys(owner).find((key) => {
    const parts: unknown[] = Object.values(Object.getOwnPropertyDescriptor(owner, key) as object);
    return parts.some((part) => typeof part === 'function' && sourceOf(part) === text);
  });
}

/** Adds to a class's `captures` what was taken out of its text. Gives the positions of all that defining it reads. */
export function writeDefinitionValues(writer: Writer, subject: Subject, captures: Map<string, Slot>): number[] {
  const { analysis, trail } = subject;
  if (!analysis.class) return [];
  const type = subject.fn as Constructor;
  const { hasSuperclass, computedMethods, fieldKeyNames } = analysis.class;
  const values = new Map<string, unknown>();
  if (hasSuperclass) values.set(SUPERCLASS, Object.getPrototypeOf(type.prototype) && Object.getPrototypeOf(type));
  for (const { variable, text, isStatic } of computedMethods) {
    // A method that has since been replaced gets a key that nothing reads.
    values.set(variable, keyOfMethod(isStatic ? type : type.prototype, text) ?? variable);
  }
  for (const [name, value] of values)
    captures.set(name, writer.slot(value, captureOf(trail, undefined, 'its superclass')));

  const lost = [...fieldKeyNames].find((name) => !captures.has(name) && !(name in globalThis));
  if (lost) {
    throw new Refusal(
      trail,
      `It uses the class ${nameOf(type)}, which names a field with "${lost}", and that variable can no longer be read.`,
      'Assign the field in the constructor instead.',
    );
  }
  return [...captures.keys()].flatMap((name, position) =>
    values.has(name) || fieldKeyNames.has(name) ? position : [],
  );
}

export function writeClassDetails(writer: Writer, subject: Subject, needs: number[]): ClassDetails {
  const { analysis, trail } = subject;
  const type = subject.fn as Constructor;
  const { prototype } = type;
  const addedMembers = Reflect.ownKeys(prototype).filter((key) =>
    key === 'constructor' ? prototype.constructor !== type : !isDefinedByText(prototype, key, analysis),
  );
  const details: ClassDetails = {
    token: writer.tokenFor(type),
    needs,
    members: addedMembers.map((key) => writeAddedProperty(writer, subject, prototype, key)),
    privateStatics: (analysis.class?.privateStatics ?? []).map((name) =>
      writer.slot(privateMembersOf(type).get(name)?.value, into(trail, name)),
    ),
  };
  if (analysis.kind === 'class') return details;
  const parentOf = (child: object): Slot => writer.slot(Object.getPrototypeOf(child), trail);
  return { ...details, inherits: { prototype: parentOf(prototype), statics: parentOf(type) } };
}
