// Decides what travels by name: built-ins, and what packages export. The program's own code travels by value.
import type { Reference } from '../graph.ts';
import { libraryReference } from '../library.ts';
import { isNativeCode } from '../source/analyse.ts';
import { builtInReference, indexBuiltIns, searchBuiltIns } from './built-ins.ts';
import { exportReference, referenceWithin } from './packages.ts';
import { scriptOf } from './scripts.ts';

export function functionReference(fn: object): Reference | undefined {
  const script = isNativeCode(fn) ? undefined : scriptOf(fn);
  if (script?.owner === 'program') return undefined;
  indexBuiltIns();
  const builtIn = builtInReference(fn);
  if (builtIn) return builtIn;
  if (script && script.owner !== 'node') return referenceWithin(script, fn);
  return exportReference(fn) ?? searchBuiltIns(fn);
}

export function objectReference(value: WeakKey): Reference | undefined {
  return libraryReference(value as object) ?? builtInReference(value) ?? exportReference(value);
}
