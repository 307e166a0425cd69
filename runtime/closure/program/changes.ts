// Finds what the program does to a variable's value after its declaration.
import { childNodes } from '../source/syntax.ts';
import { originOf, packageOf } from './imports.ts';
import type { Member, Site, Variable } from './model.ts';
import { isPackageSetUp, methodsOf } from './package-calls.ts';
import type { Program } from './program.ts';
import { type Statement, StatementReader } from './statements.ts';
import { acts, configures, fills, loads, onlyReads } from './verbs.ts';

export interface Changes {
  readonly statements: readonly Statement[];
  /** Other variables whose declarations leave something behind in this value, as `ajv.compile(schema)` does. */
  readonly siblings: readonly Variable[];
  /** The sites that may change it, and are not repeated. */
  readonly missed: readonly Site[];
}

/** The variable that is declared with the result of this call. */
export function variableFrom({ module, node, locals }: Site): Variable | undefined {
  const declarator = module.nodes.find((one) => one.type === 'VariableDeclarator' && one.init === node);
  const name = declarator?.type === 'VariableDeclarator' && declarator.id.type === 'Identifier' && declarator.id.name;
  return (
    (name ? locals(name) : undefined) ??
    [...module.variables.values()].find(({ declaration }) => {
      const value = declaration?.value;
      return (value?.type === 'AwaitExpression' ? value.argument : value) === node;
    })
  );
}

const found = new WeakMap<Program, Map<Variable, Changes>>();

export function changesTo(variable: Variable, program: Program): Changes {
  const byVariable = found.get(program) ?? new Map<Variable, Changes>();
  const changes = byVariable.get(variable) ?? findChanges(variable, program);
  found.set(program, byVariable.set(variable, changes));
  return changes;
}

function findChanges(subject: Variable, program: Program): Changes {
  const variable = subject.inCall?.original ?? subject;
  const isIt = (member: Member): boolean => originOf(member).variable === variable;
  const isGiven = (site: Site): boolean =>
    site.given.some((member) => isIt(member) && originOf(member).path.length === 0);
  const isCalledItself = ({ subject, methods }: Site): boolean =>
    originOf(subject).path.length === 0 && methods.length === 1;
  const configuresIt = (site: Site): boolean => {
    if (site.kind !== 'call') return site.kind !== 'construction' && isIt(site.subject);
    const methods = methodsOf(site);
    if (isIt(site.subject)) return !isCalledItself(site) && methods.some(configures) && !methods.some(acts);
    if (!isGiven(site)) return false;
    return packageOf(site.subject) ? isPackageSetUp(site) : !site.subject.variable.isLocal && methods.every(configures);
  };
  const mayChangeIt = (site: Site): boolean => {
    // Most calls that give a result make a new value, as `schema.extend({ … })` does.
    if (site.kind === 'call' && (site.isReturned || site.isResultUsed))
      return isIt(site.subject) && !isCalledItself(site) && (fills(site.methods[0]) || loads(site.methods[0]));
    return configuresIt(site) || (isIt(site.subject) && !isCalledItself(site) && !methodsOf(site).every(onlyReads));
  };
  const finished = variable.block
    ? childNodes(variable.block).filter((node) => program.hasFinished(node))
    : program.finishedStatements;
  const statements = new StatementReader(program.flows, (site) => configuresIt(site) || isPackageSetUp(site))
    .statementsAmong(finished)
    .filter(({ sites }) => sites.some(configuresIt));
  const repeated = new Set(statements.flatMap(({ sites }) => sites));
  const siblings = program.sites
    .filter((site) => site.isResultUsed && site.methods[0]?.startsWith('compile') && isIt(site.subject))
    .filter(({ node }) => program.hasFinished(node))
    .flatMap((site) => variableFrom(site) ?? [])
    .filter(({ block }) => block === variable.block)
    .map((sibling) => subject.inCall?.call.variableFor(sibling) ?? sibling);
  const missed = program.sites.filter(
    (site) => !repeated.has(site) && mayChangeIt(site) && program.mayHaveRun(site.node),
  );
  return { statements, siblings, missed };
}
