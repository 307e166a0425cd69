// Decides whether a site sets a package up: by the names in it, and by the text of the function that it calls.
import { keepsState, returnsNothing } from '../origin/behaviour.ts';
import { isFunction } from '../source/syntax.ts';
import { exportNamedBy, handsOut, pathInPackage } from './exports.ts';
import { packageOf } from './imports.ts';
import { holdsWhatPackageMade } from './local-values.ts';
import type { Site } from './model.ts';
import { nameOfPackage, worksOnItsArguments } from './packages.ts';
import {
  acts,
  changesSetting,
  configures,
  configuresWithResult,
  fills,
  mayCompute,
  mayRegister,
  namesSetting,
} from './verbs.ts';

const judged = new WeakMap<object, boolean>();

/** The names of the site's calls. A function that is called directly goes by the name that it is exported under. */
export function methodsOf({ subject, methods }: Site): string[] {
  const path = pathInPackage(subject).filter((key) => key !== 'default');
  const isIndirect = ['call', 'apply'].includes(path.at(-1) ?? '') && configures(path.at(-2) ?? '');
  const name = path.at(isIndirect ? -2 : -1);
  return [name ?? (methods[0] === 'default' ? '' : methods[0]), ...methods.slice(1)];
}

export function isPackageSetUp(site: Site): boolean {
  const folder = packageOf(site.subject);
  if (folder === undefined) return false;
  if (site.kind !== 'call' && site.kind !== 'callback') return ['assignment', 'import'].includes(site.kind);
  const methods = methodsOf(site);
  if (worksOnItsArguments(nameOfPackage(folder))) return methods[0] === 'mixin';
  if (site.kind === 'callback') return isGivenToConfigure(site, methods[0]);
  if (!site.isResultUsed) return isCalledToConfigure(site, methods);
  if (methods.every(changesSetting) || methods.every(configuresWithResult)) return true;
  return methods.every(configures) && site.args.length > 0 && changesItsPackage(site);
}

/** As in `plugins.forEach(dayjs.extend)`. Much else is handed to such calls, so the name alone is seldom enough. */
function isGivenToConfigure(site: Site, method: string): boolean {
  if (changesSetting(method) || (configures(method) && !mayCompute(method))) return true;
  return (
    !acts(method) &&
    changesItsPackage(site) &&
    (configures(method) || returnsNothing(exportNamedBy(site.subject) as object))
  );
}

function isCalledToConfigure(site: Site, methods: readonly string[]): boolean {
  const [first, ...later] = methods;
  // As in `parser.defaults.delimiters.push(';')`.
  if (later.length === 0 && fills(first) && pathInPackage(site.subject).length > 2) return true;
  // As in `logging.getLogger().setLevel('debug')`.
  if (later.length > 0 && later.every((method) => configures(method) || fills(method)) && handsOut(site.subject))
    return true;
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
  if (later.length > 0 && handsOut(site.subject)) return !site.isReturned;
  if (setsUpItsArgument(site)) return false;
  if (!site.isReturned) return configures(first) || (site.args.length > 0 && changesItsPackage(site));
  return configuresWithResult(first) || (configures(first) && site.args.length > 0 && changesItsPackage(site));
}

/** As `addFormats(ajv)` does. */
export function setsUpItsArgument({ kind, subject, args: [given] }: Site): boolean {
  const isCalledItself = kind === 'call' && pathInPackage(subject).every((key) => key === 'default');
  return isCalledItself && given !== undefined && holdsWhatPackageMade(given);
}

/** Whether a call whose result is kept is worth repeating, although nothing shows that it is set-up. */
export function mayBeSetUp(site: Site): boolean {
  const folder = packageOf(site.subject);
  if (folder === undefined || site.kind !== 'call' || worksOnItsArguments(nameOfPackage(folder))) return false;
  const methods = methodsOf(site);
  if (methods.some(acts)) return false;
  if (configures(methods[0])) return !mayCompute(methods[0]) || changesItsPackage(site);
  const isNamedSo = mayRegister(methods[0]) || (namesSetting(methods[0]) && site.args.length > 0);
  return isNamedSo && changesItsPackage(site);
}

/** Whether the called function stores something outside itself, or has no result to be called for. */
function changesItsPackage(site: Site): boolean {
  const fn = exportNamedBy(site.subject);
  if (typeof fn !== 'function') return false;
  if (!judged.has(fn)) judged.set(fn, keepsState(fn));
  return (judged.get(fn) as boolean) || (site.isResultUsed && returnsNothing(fn));
}
