// Reads on the driver what a package exports, and judges whether one of its functions hands out the package's own state.
import { pathToFileURL } from 'node:url';
import type { Reference } from '../graph.ts';
import { compileModule } from '../insides.ts';
import { require } from '../on-demand.ts';
import { returnsWhatItKeeps, storesOutside } from '../origin/behaviour.ts';
import { importedAs } from '../origin/imported.ts';
import { listedScripts } from '../origin/scripts.ts';
import { originOf, packageOf, sourceOfVariable } from './imports.ts';
import type { Member } from './model.ts';
import { PROBE } from './modules.ts';
import { memberNamedBy } from './scopes.ts';
import { changesSetting, configuresWithResult, handsOutItsOwn } from './verbs.ts';

/** In a member's path, this stands for what the function before it hands out. */
export const HANDED_OUT = '()';

const loadedOnDriver = new Map<string, unknown>();
const handingOut = new WeakMap<object, boolean>();

export function pathInPackage(member: Member): string[] {
  const { variable, path } = originOf(member);
  return [...(variable.imported?.path ?? []), ...path];
}

/** The value that this member of a package has on the driver now. */
export function exportNamedBy(member: Member): unknown {
  const { variable } = originOf(member);
  const source = sourceOfVariable(variable);
  if (source?.kind !== 'package' || !variable.imported) return undefined;
  try {
    const loaded = exportsOnDriver(source.reference);
    return loaded && importedAs(loaded, variable.imported.style, pathInPackage(member));
  } catch {
    // The module awaits at its top level, so it cannot be read from here.
    return undefined;
  }
}

/** Whether the member is a package's function whose result the package goes on using, as `getLogger` is. */
export function handsOut(member: Member): boolean {
  if (packageOf(member) === undefined || isHandedOut(member)) return false;
  if (handsOutItsOwn(pathInPackage(member).at(-1) ?? '')) return true;
  const fn = exportNamedBy(member);
  if (typeof fn !== 'function') return false;
  if (!handingOut.has(fn)) handingOut.set(fn, returnsWhatItKeeps(fn));
  return handingOut.get(fn) as boolean;
}

/**
 * The package's method behind a call on an instance, if that sets the whole package up. One such is
 * `registerLanguage` of the package sentiment.
 */
export function sharedSetUpBehind(callee: Member): Member | undefined {
  const { variable, path } = originOf(callee);
  const made = variable.declaration?.value;
  const type = made?.type === 'NewExpression' ? memberNamedBy(made.callee) : undefined;
  if (!type || packageOf(type) === undefined || path.length !== 1) return undefined;
  const method = { variable: type.variable, path: [...type.path, 'prototype', ...path] };
  const isForPackage = changesSetting(path[0]) || configuresWithResult(path[0]);
  return isForPackage && storesOutside(exportNamedBy(method)) ? method : undefined;
}

export function isHandedOut({ path }: Member): boolean {
  return path.includes(HANDED_OUT);
}

/** Gives nothing for a module that the program has yet to load, since loading it may have effects. */
function exportsOnDriver({ from, module }: Reference): Record<string, unknown> | undefined {
  const key = `${from} ${module}`;
  if (!loadedOnDriver.has(key) && isLoaded(module)) {
    const source = `export * as loaded from ${JSON.stringify(pathToFileURL(module).href)};`;
    const probe = (): unknown => (compileModule(source, `${module}.${PROBE}`, 'module') as { loaded: unknown }).loaded;
    loadedOnDriver.set(key, from === 'commonjs' ? require(module) : probe());
  }
  return loadedOnDriver.get(key) as Record<string, unknown> | undefined;
}

function isLoaded(module: string): boolean {
  return module in require.cache || [...listedScripts().values()].some(({ file }) => file === module);
}
