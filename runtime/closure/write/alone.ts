// Writes a value that belongs to no action: a broadcast value, or a class that travels with its rows.
import type { Constructor } from '../class-table.ts';
import type { RootedGraph } from '../graph.ts';
import type { GraphWriter } from './graph-writer.ts';
import { Packing } from './packing.ts';
import { type RootOptions, Remedies } from './remedies.ts';

/** Writes the value with its large data inside the graph, so that it needs no other blob. */
export function writeAlone(
  value: unknown,
  options: RootOptions,
  tokenFor: (type: Constructor) => string | undefined,
): { rooted: RootedGraph; writer: GraphWriter } {
  const packing = new Packing(new Remedies(tokenFor));
  const root = packing.addValue(value, options);
  if (root.failure) throw root.failure;
  const writer = packing.writer();
  return { rooted: { graph: writer.finish(), root: root.slot }, writer };
}
