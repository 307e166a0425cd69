// Decides what travels by name: built-ins, and what packages export. The program's own code travels by value.
import { isNativeCode } from '../../common/native-function.ts';
import type { Reference } from '../graph.ts';
import { libraryReference } from '../library.ts';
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

/** The name under which a package exports the instance's class. In a minified package, its own name is a letter. */
export function exportedClassName(instance: object): string | undefined {
  const type: unknown = instance.constructor;
  const name = typeof type === 'function' ? exportReference(type)?.path.at(-1) : undefined;
  return typeof name === 'string' && /^[A-Z]./.test(name) ? name : undefined;
}

export function objectReference(value: WeakKey): Reference | undefined {
  return libraryReference(value as object) ?? builtInReference(value) ?? exportReference(value);
}
