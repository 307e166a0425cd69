// Picks what threads repeat to set up the packages that tasks use.
import type { AnyNode } from 'acorn';
import type { Reference } from '../graph.ts';
import { FreeNameFinder } from '../source/free-names.ts';
import { changesTo, variableFrom } from './changes.ts';
import { originOf, packageOf, sourceOfImport } from './imports.ts';
import type { ProgramModule, Site, Variable } from './model.ts';
import { variableIn } from './modules.ts';
import { isPackageSetUp, isPlainlySetUp, mayBeSetUp, methodsOf, setsUpItsArgument } from './package-calls.ts';
import { concernsTasks, isNamedAfterUsedPackage, nameOfPackage, packagesUsed } from './packages.ts';
import type { Program } from './program.ts';
import { surroundingsOf } from './scopes.ts';
import { type StandardDecoration, standardDecorationsAmong } from './standard-decorators.ts';
import { type Statement, StatementReader } from './statements.ts';
import { configures, configuresWithResult, handsOutItsOwn } from './verbs.ts';

/** These add to JavaScript's own objects, and other packages count on that without importing them. */
const POLYFILLS = /reflect-metadata|reflection|polyfill|core-js|\bshim\b|@formatjs\/.*locale-data/;

/**
 * A variable for something that a package keeps too, as in `const env = nunjucks.configure()`. To change it is set-up.
 */
export interface Handle {
  readonly variable: Variable;
  readonly site: Site;
  readonly statements: readonly Statement[];
}

export interface SetUp {
  readonly imports: readonly Reference[];
  readonly statements: readonly Statement[];
  readonly handles: readonly Handle[];
  /** Assignments to a package's members. They are repeated with the value that the member has now. */
  readonly assignments: readonly Site[];
  readonly decorations: readonly Site[];
  readonly standardDecorations: readonly StandardDecoration[];
  /** Variables whose declarations may be set-up. Threads try them, and say nothing if they fail. */
  readonly doubtful: readonly Variable[];
  /** The sites that get a warning if they have run, other than in one of `statements`. */
  readonly needed: readonly Site[];
}

let latest: { state: string; setUp: SetUp } | undefined;

export function setUpIn(program: Program): SetUp {
  const state = `${packagesUsed()} ${program.progress}`;
  if (latest?.state !== state) latest = { state, setUp: findSetUp(program) };
  return latest.setUp;
}

function findSetUp(program: Program): SetUp {
  const sites = program.sites.filter(({ isInTask }) => !isInTask);
  const onPackages = sites.filter((site) => packageOf(site.subject) !== undefined && concerns(site));
  // Such a call is repeated with the value, if threads make that again. A copy of the value has been set up already.
  const isOnValue = (site: Site): boolean =>
    setsUpItsArgument(site) && !site.given.some((one) => program.flows.holdsHandedOut(originOf(one).variable));
  const wanted = new Set(onPackages.filter((site) => isPackageSetUp(site) && !isOnValue(site)));
  const reader = new StatementReader(program.flows, isPackageSetUp);
  const isNeeded = (site: Site): boolean => wanted.has(site) && !isFixedAssignment(site);
  const hasKeptResult = ({ isResultUsed, within, isConditional, node }: Site): boolean =>
    isResultUsed && !within && !isConditional && program.hasFinished(node);

  const handles = onPackages.filter(hasKeptResult).flatMap((site): Handle[] => {
    const variable = handleFrom(site, sites);
    return variable ? [{ variable, site, statements: changesTo(variable, program).statements }] : [];
  });
  const isHandle = (site: Site): boolean => handles.some((handle) => handle.site === site);
  // A callback whose results are kept is work, and may be a task's.
  const keptCalls = sites.filter((site) => hasKeptResult(site) && !isHandle(site) && site.methods.at(-1) !== 'map');
  const isSurelyNeeded = (site: Site): boolean =>
    isNeeded(site) && isPlainlySetUp({ ...site, isReturned: isResultWanted(site, program) });
  const statements = [
    ...reader.statementsAmong(program.finishedStatements).filter((one) => one.sites.some(isNeeded)),
    ...reader
      .statementsAmong([...new Set(keptCalls.map(({ node }) => node))])
      .filter((one) => one.sites.some(isSurelyNeeded)),
  ];
  return {
    imports: program.modules.flatMap(importsOf),
    statements: outermost(statements),
    handles,
    assignments: [...wanted].filter(isFixedAssignment),
    decorations: sites.filter(({ kind }) => kind === 'decoration'),
    standardDecorations: standardDecorationsAmong(sites),
    doubtful: onPackages
      .filter((site) => hasKeptResult(site) && !wanted.has(site) && !isHandle(site) && mayBeSetUp(site))
      .flatMap((site) => variableFrom(site) ?? []),
    needed: [
      ...[...wanted].filter((site) => isSurelyNeeded(site) && !isHandle(site)),
      ...handles.flatMap(({ variable }) => changesTo(variable, program).missed.filter(configuresItsSubject)),
    ],
  };
}

/** Whether the site's function returns its result to some caller that may use it. */
function isResultWanted({ isReturned, within }: Site, { flows }: Program): boolean {
  const dropsResult = (call: AnyNode): boolean => {
    const site = surroundingsOf(call).module.sites.get(call);
    const isDirect = call.type === 'CallExpression' && flows.calleesOf(call).includes(within as AnyNode);
    return isDirect && site !== undefined && !site.isResultUsed && !site.isReturned;
  };
  return isReturned && !(within && flows.callersOf(within).some(dropsResult));
}

/** Leaves out a call that is part of another statement, since it would run twice. */
function outermost(statements: readonly Statement[]): Statement[] {
  const holds = (outer: Statement, { module, node }: Statement): boolean =>
    outer.module === module && outer.node !== node && outer.node.start <= node.start && node.end <= outer.node.end;
  return statements.filter((statement) => !statements.some((outer) => holds(outer, statement)));
}

/** Whether tasks use a package that the code names. `extendZod(z)` sets up another package than its own. */
function concerns({ module, node, subject, locals }: Site): boolean {
  const isUsed = (folder: string | undefined): boolean => folder !== undefined && concernsTasks(folder);
  if (isUsed(packageOf(subject))) return true;
  const names = [...new FreeNameFinder(node).findings.free.keys()];
  const variables = names.flatMap((name) => locals(name) ?? variableIn(module, name) ?? []);
  return variables.some((variable) => isUsed(packageOf({ variable, path: [] })));
}

function isFixedAssignment({ kind, isComputed }: Site): boolean {
  return kind === 'assignment' && !isComputed;
}

function importsOf(module: ProgramModule): Reference[] {
  return module.imports.flatMap((imported) => {
    const source = sourceOfImport(module, imported);
    if (source?.kind !== 'package') return [];
    const name = nameOfPackage(source.folder);
    const isForEffect =
      !imported.variables || (imported.variables.length > 0 && imported.variables.every(({ isUsed }) => !isUsed));
    if (isForEffect && POLYFILLS.test(source.reference.module.slice(source.folder.length - name.length)))
      return [source.reference];
    if (isForEffect && isNamedAfterUsedPackage(name)) return [source.reference];
    const addsToPackage = isForEffect || /\/locales?\/./.test(imported.specifier) || name.includes('timezone');
    return addsToPackage && concernsTasks(source.folder) ? [source.reference] : [];
  });
}

function configuresItsSubject(site: Site): boolean {
  return site.kind === 'assignment' || (!site.isResultUsed && configures(methodsOf(site)[0]));
}

/** The variable for the call's result, if the package may keep that result and the program configures it anywhere. */
function handleFrom(site: Site, sites: readonly Site[]): Variable | undefined {
  if (site.kind !== 'call') return undefined;
  const mayBeKept = methodsOf(site).every(configuresWithResult) && isPackageSetUp(site);
  if (!mayBeKept && !methodsOf(site).every(handsOutItsOwn)) return undefined;
  const variable = variableFrom(site);
  if (!variable || variable.assignments.length > 0) return undefined;
  const isConfigured = sites.some(
    (other) => originOf(other.subject).variable === variable && configuresItsSubject(other),
  );
  return isConfigured ? variable : undefined;
}
