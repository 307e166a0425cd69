// Finds the uses of standard (TC39) decorators in what esbuild and tsc compile them to.
import type { AnyNode, CallExpression } from 'acorn';
import type { DecoratedElement } from '../graph.ts';
import { ESBUILD_ELEMENT, HELPERS } from '../insides.ts';
import { childNodes, propertyKey } from '../source/syntax.ts';
import { callChain, dottedName, stringIn } from './expressions.ts';
import { originOf, packageOf } from './imports.ts';
import type { ProgramModule, Site } from './model.ts';
import { memberNamedBy } from './scopes.ts';

/** The decorators of one class, or of one of its members. */
export interface StandardDecoration {
  readonly module: ProgramModule;
  /** The array of decorators. */
  readonly list: AnyNode;
  readonly type: AnyNode;
  /** Absent for a member with a computed name. */
  readonly element: DecoratedElement | undefined;
}

/** Gives the decorations that may store something in a package. */
export function standardDecorationsAmong(sites: readonly Site[]): StandardDecoration[] {
  const onPackages = sites.filter(({ subject }) => packageOf(subject));
  const reachesPackage = (decorator: AnyNode): boolean => {
    const member = memberNamedBy(decorator.type === 'CallExpression' ? callChain(decorator).first.callee : decorator);
    if (!member || packageOf(member)) return member !== undefined;
    const { module, declaration } = originOf(member).variable;
    return onPackages.some((site) => site.module === module && declaration && holds(declaration.value, site.node));
  };
  return sites
    .flatMap(({ module, node }) => (node.type === 'CallExpression' && decorationBy(module, node)) || [])
    .filter(({ list }) => childNodes(list).some(reachesPackage));
}

function decorationBy(module: ProgramModule, call: CallExpression): StandardDecoration | undefined {
  const helper = dottedName(call.callee)?.replace(/.*\./, '') ?? '';
  const isOfEsbuild = HELPERS.decorateElement.test(helper);
  if (!isOfEsbuild && !HELPERS.esDecorate.test(helper)) return undefined;
  const list = arrayIn(module, call.arguments[isOfEsbuild ? 3 : 2]);
  // esbuild applies the decorators after the class, and tsc in a static block of it.
  const classes = module.nodes.filter(({ type }) => type === 'ClassDeclaration' || type === 'ClassExpression');
  const type = isOfEsbuild
    ? classes.filter(({ end }) => end <= call.start).sort((a, b) => b.end - a.end)[0]
    : classes.findLast((one) => holds(one, call));
  return list && type && { module, list, type, element: isOfEsbuild ? elementByFlags(call) : elementByContext(call) };
}

/** The array that is assigned to this variable. */
function arrayIn(module: ProgramModule, name: AnyNode | undefined): AnyNode | undefined {
  const variable = name && memberNamedBy(name)?.variable;
  for (const node of variable ? module.nodes : []) {
    const isAssignment = node.type === 'AssignmentExpression';
    const [target, value] = isAssignment
      ? [node.left, node.right]
      : node.type === 'VariableDeclarator'
        ? [node.id, node.init]
        : [];
    if (target && value?.type === 'ArrayExpression' && memberNamedBy(target)?.variable === variable) return value;
  }
  return undefined;
}

function elementByFlags({ arguments: [, flagsNode, nameNode] }: CallExpression): DecoratedElement | undefined {
  const flags = Number(flagsNode.type === 'Literal' && flagsNode.value);
  const name = stringIn(nameNode);
  if (name === undefined) return undefined;
  return {
    kind: ESBUILD_ELEMENT.kinds[flags & ESBUILD_ELEMENT.kindMask],
    name,
    static: (flags & ESBUILD_ELEMENT.static) !== 0,
    private: (flags & ESBUILD_ELEMENT.private) !== 0,
  };
}

function elementByContext({ arguments: [, , , context] }: CallExpression): DecoratedElement | undefined {
  const literal = (key: string): unknown => {
    const entry = childNodes(context).find((one) => propertyKey(one) === key);
    return entry?.type === 'Property' && entry.value.type === 'Literal' ? entry.value.value : undefined;
  };
  const kind = literal('kind') as DecoratedElement['kind'];
  const name = kind === 'class' ? '' : literal('name');
  if (typeof name !== 'string') return undefined;
  return { kind, name, static: literal('static') === true, private: literal('private') === true };
}

function holds(outer: AnyNode, inner: AnyNode): boolean {
  return outer.start <= inner.start && inner.end <= outer.end;
}
