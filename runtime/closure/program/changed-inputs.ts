// Threads repeat set-up with the values that its variables hold at the action. This finds the cases where the program
// has changed such a value since the set-up ran, so that a thread may be set up differently from the driver.
import type { AnyNode } from 'acorn';
import { childNodes, isFunction } from '../source/syntax.ts';
import { dottedName } from './expressions.ts';
import { originOf } from './imports.ts';
import type { Member, Variable } from './model.ts';
import type { Program } from './program.ts';
import { memberNamedBy, surroundingsOf } from './scopes.ts';
import type { Statement } from './statements.ts';
import { fills } from './verbs.ts';

export interface ChangedInput {
  readonly variable: Variable;
  readonly change: AnyNode;
}

export function changedInputOf({ module, node, bodies }: Statement, program: Program): ChangedInput | undefined {
  const [position, end] = program.orderOf(module, node.end);
  const isEarlier = (other: AnyNode): boolean => {
    const around = surroundingsOf(other);
    const [otherPosition, start] = program.orderOf(around.module, other.start);
    return !around.within && (otherPosition < position || (otherPosition === position && start < end));
  };
  for (const input of [node, ...bodies].flatMap(membersReadBy)) {
    const change = changesOf(input, program).find((one) => program.mayHaveRun(one, isEarlier));
    if (change) return { variable: input.variable, change };
  }
  return undefined;
}

/**
 * The parts of top-level variables that evaluating the node reads. The functions inside it run later, and do not count.
 */
function membersReadBy(node: AnyNode): Member[] {
  const named = memberNamedBy(node);
  if (!named) return isFunction(node) ? [] : childNodes(node).flatMap(membersReadBy);
  const origin = originOf(named);
  return origin.variable.isLocal || origin.variable.imported ? [] : [origin];
}

function changesOf({ variable, path }: Member, program: Program): AnyNode[] {
  const overlaps = (other: readonly string[]): boolean =>
    other.every((key, at) => at >= path.length || key === path[at]);
  const sites = program.sites.filter(({ kind, subject, methods }) => {
    const origin = originOf(subject);
    if (origin.variable !== variable || !isPlainData(variable)) return false;
    return kind === 'assignment'
      ? overlaps(origin.path)
      : kind === 'call' && fills(methods[0]) && overlaps(origin.path.slice(0, -1));
  });
  return [...variable.assignments, ...sites.map(({ node }) => node)];
}

function isPlainData({ declaration }: Variable): boolean {
  const value = declaration?.value;
  if (value?.type === 'NewExpression') return ['Map', 'Set'].includes(dottedName(value.callee) ?? '');
  return value?.type === 'ObjectExpression' || value?.type === 'ArrayExpression';
}
