// A thread has one copy of each package, and cannot undo its set-up. So a function that an earlier action captured
// meets the set-up that the program has made since. This finds out when it does.
import { type GraphNode, reachableFrom, type ReplayNode } from '../graph.ts';
import { packageFolderOf } from '../origin/scripts.ts';
import type { Reach } from './stage-set-up.ts';

interface Applied extends Pick<ReplayNode, 'revision' | 'where'> {
  readonly packages: readonly string[];
}

/** By key: the set-up that is in force in this thread. */
const applied = new Map<string, Applied>();

export function noteSetUp(replay: ReplayNode, nodes: readonly GraphNode[]): void {
  const { key, revision, where, fn, args } = replay;
  applied.set(key, { revision, where, packages: packagesAmong(nodes, reachableFrom(nodes, [fn, ...args])) });
}

/** The place of some set-up that the part's action did not have, on a package that the part's functions use. */
export function setUpSince({ part: { nodes }, needed }: Reach): string | undefined {
  const own = new Map(nodes.flatMap((node) => (node.kind === 'replay' ? [[node.key, node.revision]] : [])));
  const later = [...applied].filter(([key, { revision }]) => !own.has(key) || own.get(key) !== revision);
  const used = later.length > 0 ? packagesAmong(nodes, needed) : [];
  // The folder of a plug-in, such as moment-timezone, begins with that of its package.
  const isUsed = (folder: string): boolean =>
    used.some((other) => other === folder || other.startsWith(`${folder}-`) || folder.startsWith(`${other}-`));
  return later.find(([, { packages }]) => packages.some(isUsed))?.[1].where;
}

function packagesAmong(nodes: readonly GraphNode[], indexes: ReadonlySet<number>): string[] {
  return [...indexes].flatMap((index) => {
    const node = nodes[index];
    return (node.kind === 'reference' && packageFolderOf(node.reference.module)) || [];
  });
}
