// Proves that no code in a part of a graph changes the objects that it is given.
import type { GraphNode } from '../graph.ts';
import { isHarmlessGlobal, isChangingMethod, readsOnly } from '../source/reads-only.ts';
import type { GraphWriter } from './graph-writer.ts';

/** A thread keeps what these make from one job to the next, and a later job could change a capture through it. */
const KEEPS_VALUES = /PerWorker/i;

export function nodesReadOnly(nodes: readonly GraphNode[], { functions, broadcasts }: GraphWriter): boolean {
  const examined = new Set<string>();
  for (const node of nodes) {
    if (node.kind !== 'function') continue;
    examined.add(node.name);
    for (const name of functions.get(node)?.analysis.class?.methods.values() ?? []) examined.add(name ?? '');
  }
  return nodes.every((node) => {
    switch (node.kind) {
      case 'function': {
        const analysis = functions.get(node)?.analysis;
        const isCaptured = (name: string): boolean => node.code.names.includes(name);
        return analysis !== undefined && readsOnly(analysis, isCaptured, (method) => examined.has(method));
      }
      case 'reference': {
        const { from, path } = node.reference;
        const names = path.filter((replay) => typeof replay === 'string');
        if (from === 'hibana') return !names.some((name) => KEEPS_VALUES.test(name));
        return from === 'global' && isHarmlessGlobal(names[0]) && !names.some(isChangingMethod);
      }
      case 'shared':
        return broadcasts.get(node.blobId)?.hasCode === false;
      default:
        return node.kind !== 'replay';
    }
  });
}
