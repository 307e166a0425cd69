// The driver's side of rows that are instances of classes.
import '../rows/describe-class.ts';
import '../rows/resolver.ts';
import { type Constructor, nameOf, useClass } from '../class-table.ts';
import type { ClassCatalogue } from '../graph.ts';
import { allFunctions } from '../origin/inspector.ts';
import { scriptOf } from '../origin/scripts.ts';
import { sourceOf } from '../source/function-text.ts';
import { currentCatalogue } from './catalogue.ts';

/** Gives the catalogue to send with a stage attempt. The blobs of its `packs` must be sent too. */
export function programClasses(): ClassCatalogue {
  return currentCatalogue();
}

/** Makes classes known by name, for reading rows that an earlier run wrote. */
export function registerClasses(classes: Iterable<{ readonly name: string; readonly prototype: unknown }>): void {
  for (const type of classes) {
    if (typeof type !== 'function') throw new TypeError(`Expected a class, but got ${typeof type}.`);
    if (scriptOf(type)?.owner === 'program') useClass(type);
  }
}

/** Registers every class that the program has defined so far. It searches the whole heap. */
export function discoverClasses(): void {
  const isNamedClass = (fn: object): boolean => nameOf(fn) !== '' && sourceOf(fn).startsWith('class');
  const isFromFile = (fn: object): boolean => scriptOf(fn)?.url !== '';
  registerClasses(allFunctions().filter(isNamedClass).filter(isFromFile) as Constructor[]);
}
