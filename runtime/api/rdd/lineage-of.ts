import type { Origin } from '../../plan/origin.ts';
import { badArgument } from '../lineage/arguments.ts';
import { Lineage } from '../lineage/lineage.ts';

/** The lineage behind an argument that should be an RDD. */
export function lineageOf(origin: Origin, rdd: unknown): Lineage {
  const lineage = (rdd as { lineage?: unknown } | null | undefined)?.lineage;
  if (lineage instanceof Lineage) return lineage;
  throw badArgument(origin, 'the other RDD', 'an RDD', rdd);
}
