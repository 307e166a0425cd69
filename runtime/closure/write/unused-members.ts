// A class travels whole, but a member that no function mentions never runs in a task: what it uses can stay behind.
import type { ClassExpression } from 'acorn';
import type { GraphNode } from '../graph.ts';
import { analyse, parse } from '../source/analyse.ts';
import { sourceOf } from '../source/function-text.ts';
import { FreeNameFinder } from '../source/free-names.ts';

/** The language and Hibana call these without naming them. */
const CALLED_UNNAMED = new Set([
  'constructor',
  'toString',
  'toJSON',
  'valueOf',
  'then',
  'next',
  'return',
  'getPartition',
  'compareTo',
  'comparedTo',
  'cmp',
]);

export interface ClassMember {
  readonly name: string;
  /** How often the name stands in the member's own text. */
  readonly ownMentions: number;
}

function mentionsIn(text: string, name: string): number {
  if (!text.includes(name)) return 0;
  return text.split(/[^\p{ID_Continue}$]+/u).filter((word) => word === name).length;
}

/** Gives the members of a class that use the variable, provided that all of them are methods with plain names. */
function methodsUsing(type: object, variable: string): ClassMember[] | undefined {
  if (analyse(type)?.kind !== 'class') return undefined;
  const source = sourceOf(type);
  const methods: ClassMember[] = [];
  for (const member of (parse(source) as ClassExpression).body.body) {
    if (member.type === 'StaticBlock' || (member.type === 'PropertyDefinition' && member.static)) continue;
    if (!member.value || !new FreeNameFinder(member.value).findings.free.has(variable)) continue;
    if (member.type !== 'MethodDefinition' || member.computed || !('name' in member.key)) return undefined;
    const { name } = member.key;
    if (CALLED_UNNAMED.has(name)) return undefined;
    methods.push({ name, ownMentions: mentionsIn(source.slice(member.start, member.end), name) });
  }
  return methods.length > 0 ? methods : undefined;
}

/** The first of these hops that only some members of a class use, with those members. */
export function membersBehind<Replay extends { holder: object; hop: string }>(
  hops: readonly Replay[],
): (Replay & { members: ClassMember[] }) | undefined {
  for (const one of hops) {
    const { holder, hop } = one;
    const members = hop.startsWith('.') ? [{ name: hop.slice(1), ownMentions: 0 }] : methodsUsing(holder, hop);
    if (members) return { ...one, members };
  }
  return undefined;
}

export function isMentioned({ name, ownMentions }: ClassMember, nodes: readonly GraphNode[]): boolean {
  const mentions = nodes.map((node) => (node.kind === 'function' ? mentionsIn(node.code.text, name) : 0));
  return mentions.reduce((a, b) => a + b, 0) > ownMentions;
}
