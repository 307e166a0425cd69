// Decides whether a site sets a package up: by the names in it, and by the text of the function that it calls.
import { pathToFileURL } from 'node:url';
import type { Reference } from '../graph.ts';
import { compileModule } from '../insides.ts';
import { require } from '../on-demand.ts';
import { keepsState, returnsNothing } from '../origin/behaviour.ts';
import { importedAs } from '../origin/imported.ts';
import { isFunction } from '../source/syntax.ts';
import { originOf, packageOf, sourceOfVariable } from './imports.ts';
import { holdsWhatPackageMade } from './local-values.ts';
import type { Member, Site } from './model.ts';
import { PROBE } from './modules.ts';
import { nameOfPackage } from './packages.ts';
import {
  acts,
  changesSetting,
  configures,
  configuresWithResult,
  fills,
  handsOutItsOwn,
  mayCompute,
  mayRegister,
} from './verbs.ts';

/** Their functions change their arguments, under names such as `set` and `extend`. */
const OBJECT_HELPERS = /^(lodash|underscore|ramda|remeda|es-toolkit)\b/;

const loadedOnDriver = new Map<string, unknown>();
const judged = new WeakMap<object, boolean>();

/** The names of the site's calls. A function that is called directly goes by the name that it is exported under. */
export function methodsOf({ subject, methods }: Site): string[] {
  const path = pathInPackage(subject).filter((key) => key !== 'default');
  const isIndirect = ['call', 'apply'].includes(path.at(-1) ?? '') && configures(path.at(-2) ?? '');
  const name = path.at(isIndirect ? -2 : -1);
  return [name ?? (methods[0] === 'default' ? '' : methods[0]), ...methods.slice(1)];
}

function pathInPackage(member: Member): string[] {
  const { variable, path } = originOf(member);
  return [...(variable.imported?.path ?? []), ...path];
}

export function isPackageSetUp(site: Site): boolean {
  const folder = packageOf(site.subject);
  if (folder === undefined || site.kind !== 'call')
    return folder !== undefined && ['assignment', 'import'].includes(site.kind);
  const methods = methodsOf(site);
  if (OBJECT_HELPERS.test(nameOfPackage(folder))) return methods[0] === 'mixin';
  if (!site.isResultUsed) return isCalledToConfigure(site, methods);
  if (methods.every(changesSetting) || methods.every(configuresWithResult)) return true;
  return methods.every(configures) && site.args.length > 0 && changesItsPackage(site);
}

function isCalledToConfigure(site: Site, methods: readonly string[]): boolean {
  const [first, ...later] = methods;
  // As in `parser.defaults.delimiters.push(';')`.
  if (later.length === 0 && fills(first) && pathInPackage(site.subject).length > 2) return true;
  // As in `logging.getLogger().setLevel('debug')`.
  if (handsOutItsOwn(first) && later.length > 0 && later.every(configures)) return true;
  if (methods.some(acts)) return false;
  if (configures(first)) return true;
  // Other chains, such as `moment(time).add(…)`, work on a value of their own. `Min(1)(prototype, key)` is a decorator.
  if (later.some((method) => method !== '')) return false;
  // A call whose result is dropped is made for its effect. With a callback or a wait, it is more likely work.
  return (!site.isAwaited && !site.args.some(isFunction)) || changesItsPackage(site);
}

/** Whether a site that `isPackageSetUp` accepts is so surely set-up that it gets a warning if it cannot be repeated. */
export function isPlainlySetUp(site: Site): boolean {
  if (site.kind !== 'call' || site.isResultUsed || !site.within) return true;
  const [first, ...later] = methodsOf(site);
  if (handsOutItsOwn(first) && later.length > 0) return !site.isReturned;
  // A call such as `addFormats(ajv)` sets up the value that it is given.
  const given = site.args.at(0);
  if (pathInPackage(site.subject).every((key) => key === 'default') && given && holdsWhatPackageMade(given))
    return false;
  if (!site.isReturned) return configures(first) || (site.args.length > 0 && changesItsPackage(site));
  return configuresWithResult(first) || (configures(first) && site.args.length > 0 && changesItsPackage(site));
}

/** Whether a call whose result is kept is worth repeating, although nothing shows that it is set-up. */
export function mayBeSetUp(site: Site): boolean {
  const folder = packageOf(site.subject);
  if (folder === undefined || site.kind !== 'call' || OBJECT_HELPERS.test(nameOfPackage(folder))) return false;
  const methods = methodsOf(site);
  if (methods.some(acts)) return false;
  if (configures(methods[0])) return !mayCompute(methods[0]) || changesItsPackage(site);
  return mayRegister(methods[0]) && changesItsPackage(site);
}

/** Whether the called function stores something outside itself, or has no result to be called for. */
function changesItsPackage(site: Site): boolean {
  const fn = exportNamedBy(site.subject);
  if (typeof fn !== 'function') return false;
  if (!judged.has(fn)) judged.set(fn, keepsState(fn));
  return (judged.get(fn) as boolean) || (site.isResultUsed && returnsNothing(fn));
}

/** The value that this member of a package has on the driver now. */
export function exportNamedBy(member: Member): unknown {
  const { variable } = originOf(member);
  const source = sourceOfVariable(variable);
  if (source?.kind !== 'package' || !variable.imported) return undefined;
  try {
    return importedAs(exportsOnDriver(source.reference), variable.imported.style, pathInPackage(member));
  } catch {
    // The module awaits at its top level, so it cannot be read from here.
    return undefined;
  }
}

/** The driver has loaded the module already. This only gets hold of its exports. */
function exportsOnDriver({ from, module }: Reference): Record<string, unknown> {
  const key = `${from} ${module}`;
  if (!loadedOnDriver.has(key)) {
    const source = `export * as loaded from ${JSON.stringify(pathToFileURL(module).href)};`;
    const probe = (): unknown => (compileModule(source, `${module}.${PROBE}`, 'module') as { loaded: unknown }).loaded;
    loadedOnDriver.set(key, from === 'commonjs' ? require(module) : probe());
  }
  return loadedOnDriver.get(key) as Record<string, unknown>;
}
