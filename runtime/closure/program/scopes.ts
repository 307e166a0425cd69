// Walks a whole module and resolves its names: which variable each one means, and what surrounds each call and
// function.
import type { AnyNode } from 'acorn';
import { boundNames, childNodes, declaredNames, hoistedNames, isFunction } from '../source/syntax.ts';
import { callChain, importIn, memberPath } from './expressions.ts';
import type { Member, ProgramModule, Surroundings, Variable } from './model.ts';
import { newVariable, pathsIn } from './top-level.ts';

/** The functions that are given to these are written to run in tasks. */
const TAKES_TASK_CODE = /^(perWorker|everywhere|mapPartitions\w*|foreach(Partition)?|mapAsync|(flatMap|map)Values)$/;
const BLOCK = /^(Block|For\w*)Statement$|^SwitchCase$/;
const LOOP = /^(For\w*|While|DoWhile)Statement$/;
const BRANCH = /^(If|Switch|Try)Statement$|^(Conditional|Logical|Chain)Expression$|^AssignmentPattern$/;

/** Finds a variable of the top level. In the shell that may be one of an earlier input. */
type FindVariable = (name: string) => Variable | undefined;

const variables = new WeakMap<AnyNode, Variable>();
const surroundings = new WeakMap<AnyNode, Surroundings>();

export function surroundingsOf(node: AnyNode): Surroundings {
  return surroundings.get(node) as Surroundings;
}

/** The variable and the fixed members that an expression such as `dayjs.tz` names. Nothing for a global. */
export function memberNamedBy(node: AnyNode): Member | undefined {
  const { base, path } = memberPath(node);
  const variable = variables.get(base);
  if (variable) return { variable, path };
  const isExports = base.type === 'Identifier' && base.name === 'exports';
  const exported = isExports ? surroundings.get(base)?.module.exports.get(path[0]) : undefined;
  return exported && { variable: exported, path: path.slice(1) };
}

/** Gives the module's nodes, each before those inside it. */
export function resolveNames(module: ProgramModule, find: FindVariable): AnyNode[] {
  const nodes: AnyNode[] = [];
  const visit = (node: AnyNode, around: Surroundings): void => {
    nodes.push(node);
    surroundings.set(node, around);
    const imported = node.type === 'Identifier' ? undefined : importIn(node);
    if (imported && memberPath(node).base === node)
      variables.set(node, newVariable(module, '', { imported, isLocal: true }));
    if (node.type === 'Identifier') return noteUse(node, around.locals(node.name) ?? find(node.name), around);
    if (node.type === 'ImportDeclaration') return;
    if (node.type === 'MemberExpression' && !node.computed) return visit(node.object, around);
    const inner = inside(node, around);
    const takesTaskCode = node.type === 'CallExpression' && TAKES_TASK_CODE.test(callChain(node).methods.at(-1) ?? '');
    for (const child of childNodes(node)) {
      if (node.type === 'VariableDeclarator' && child === node.id && child.type === 'Identifier') {
        const variable = around.locals(child.name) ?? find(child.name);
        if (variable) variables.set(child, variable);
      } else {
        visit(child, takesTaskCode && child !== node.callee ? { ...inner, isInTask: true } : inner);
      }
    }
  };
  for (const statement of module.statements)
    visit(statement, { module, statement, isInTask: false, isConditional: false, locals: () => undefined });
  return nodes;
}

function noteUse(name: AnyNode, variable: Variable | undefined, { within }: Surroundings): void {
  if (!variable) return;
  variables.set(name, variable);
  variable.isUsed = true;
  if (within) variable.isCaptured = true;
}

/** The surroundings of the nodes inside this one. */
function inside(node: AnyNode, outer: Surroundings): Surroundings {
  let inner = outer;
  if (isFunction(node)) inner = { ...outer, within: node, loop: undefined, isConditional: false };
  else if (LOOP.test(node.type)) inner = { ...outer, loop: outer.loop ?? node, isConditional: true };
  else if (BRANCH.test(node.type) || (node.type === 'PropertyDefinition' && !node.static))
    inner = { ...outer, isConditional: true };

  const scope = scopeOpenedBy(node, outer.module);
  if (!scope) return inner;
  for (const name of scope.keys()) {
    const hidden = outer.module.variables.get(name);
    if (hidden) hidden.isShadowed = true;
  }
  return { ...inner, locals: (name) => scope.get(name) ?? outer.locals(name) };
}

function scopeOpenedBy(node: AnyNode, module: ProgramModule): Map<string, Variable> | undefined {
  const scope = new Map<string, Variable>();
  const declare = (name: string, facts: Partial<Variable> = {}): void =>
    void scope.set(name, newVariable(module, name, { ...facts, isLocal: true }));
  if (isFunction(node) && 'params' in node) {
    for (const name of [...node.params.flatMap(boundNames), ...hoistedNames(node.body)]) declare(name);
  } else if (node.type === 'CatchClause') {
    for (const name of boundNames(node.param ?? null)) declare(name);
  } else if (BLOCK.test(node.type)) {
    for (const statement of childNodes(node))
      for (const [name, facts] of declaredBy(statement)) declare(name, { ...facts, block: node });
  } else {
    return undefined;
  }
  return scope;
}

function declaredBy(statement: AnyNode): [string, Partial<Variable>][] {
  if (statement.type !== 'VariableDeclaration')
    return declaredNames(statement).map((name) => [name, { declaration: { value: statement, names: [name] } }]);
  return statement.declarations.flatMap(({ id, init }) => {
    let value = init;
    while (value?.type === 'AssignmentExpression') value = value.right;
    const imported = value && importIn(value);
    const pattern = id.type === 'Identifier' ? undefined : id;
    const declaration = value ? { pattern, value, names: boundNames(id) } : undefined;
    return pathsIn(id).map(([name, path]): [string, Partial<Variable>] => [
      name,
      imported && path ? { imported: { ...imported, path: [...imported.path, ...path] } } : { declaration },
    ]);
  });
}
