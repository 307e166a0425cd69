// Judges from its text what a package's function does.
import type { AnyNode } from 'acorn';
import { isNativeCode } from '../../common/native-function.ts';
import { analyse, parse } from '../source/analyse.ts';
import { sourceOf } from '../source/function-text.ts';
import { childNodes, isFunction } from '../source/syntax.ts';
import { changesMembers, type Usage } from '../source/usage.ts';
import { internalsOf, variablesOf } from './inspector.ts';

/** How many calls deep a function's helpers are followed. */
const DEEPEST_HELPER = 2;
const STORING_METHOD = /^(set|add|push|unshift|register|defineMetadata|seed)/;

/** Whether it gives back nothing, or only its `this`, so that it can only be called for its effect. */
export function returnsNothing(fn: object): boolean {
  const text = sourceOf(fn);
  if (isNativeCode(fn) || text.startsWith('async') || !text.endsWith('}')) return false;
  return !/\b(return|yield)\b(?!\s*(this\s*)?[;}])/.test(text);
}

function stores(usage: Usage): boolean {
  if (usage.assigned || changesMembers(usage)) return true;
  return [...usage.members].some(([key, member]) => (member.called ? STORING_METHOD.test(key) : stores(member)));
}

/** Whether it stores something in a variable from outside it, and so beyond the object that it is called on. */
export function storesOutside(fn: unknown): boolean {
  const analysis = typeof fn === 'function' ? analyse(fn) : undefined;
  return analysis !== undefined && analysis.kind !== 'class' && [...analysis.free.values()].some(stores);
}

/** Whether it, or a helper that it calls, stores something in a variable from outside it or in its `this`. */
export function keepsState(fn: unknown, depth = 0): boolean {
  const analysis = typeof fn === 'function' ? analyse(fn) : undefined;
  if (!analysis || analysis.kind === 'class') return false;
  const { free, receiver } = analysis;
  // A helper's `this` is most often an object that it is constructing.
  if ([...free.values()].some(stores) || (depth === 0 && stores(receiver))) return true;
  if (depth >= DEEPEST_HELPER) return false;
  return variablesOf(internalsOf(fn as object)).some(
    ([name, value]) => free.get(name)?.called && keepsState(value, depth + 1),
  );
}

/** Whether it may return an object from outside itself, such as an entry of its module's table, and not a new one. */
export function returnsWhatItKeeps(fn: object): boolean {
  const analysis = analyse(fn);
  if (!analysis || analysis.kind === 'class') return false;
  const syntax = parse(analysis.kind === 'method' ? `{${analysis.text}}` : analysis.text);
  const root =
    syntax?.type === 'ObjectExpression' && syntax.properties[0].type === 'Property'
      ? syntax.properties[0].value
      : syntax;
  if (!root || !('params' in root)) return false;
  const nodes = ownNodesIn(root.body);
  const isKept = (node: AnyNode | null | undefined, depth = 0): boolean => {
    switch (node?.type) {
      case 'Identifier':
        if (analysis.free.has(node.name)) return !Object.hasOwn(globalThis, node.name);
        return depth === 0 && nodes.some((other) => isKept(valueGivenTo(node.name, other), 1));
      case 'MemberExpression':
        return node.object.type === 'ThisExpression' || isKept(node.object, depth);
      case 'AssignmentExpression':
        return isKept(node.left, depth);
      case 'SequenceExpression':
        return isKept(node.expressions.at(-1), depth);
      case 'LogicalExpression':
        return isKept(node.left, depth) || isKept(node.right, depth);
      case 'ConditionalExpression':
        return isKept(node.consequent, depth) || isKept(node.alternate, depth);
      default:
        return false;
    }
  };
  return isKept(root.body) || nodes.some((node) => node.type === 'ReturnStatement' && isKept(node.argument));
}

function ownNodesIn(node: AnyNode): AnyNode[] {
  return isFunction(node) ? [] : [node, ...childNodes(node).flatMap(ownNodesIn)];
}

function valueGivenTo(name: string, node: AnyNode): AnyNode | null | undefined {
  const isIt = (target: AnyNode): boolean => target.type === 'Identifier' && target.name === name;
  if (node.type === 'VariableDeclarator') return isIt(node.id) ? node.init : undefined;
  return node.type === 'AssignmentExpression' && isIt(node.left) ? node.right : undefined;
}
