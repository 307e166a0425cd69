// Tells `toDebugString` which fields each source of a lineage would read. It runs the analysis that a job would run, on
// functions that it packs for itself and then drops.
import type { Packed } from '../closure/packed.ts';
import type { Flow } from '../plan/flow.ts';
import type { Operator } from '../plan/operators.ts';
import {
  canFollowSources,
  describeReading,
  fieldsParsed,
  fieldsRead,
  TOO_MANY_SOURCES,
  usesDemand,
} from '../plan/stage-demand.ts';
import { ancestry, type Lineage } from './lineage.ts';

/**
 * Describes what `source` reads in the stage that ends at `last`, or gives undefined if that source always reads whole
 * rows. `reader` is the RDD that reads the stage's shuffle, if there is one.
 */
export type FieldPreview = (source: Lineage, last: Lineage, reader: Lineage | undefined) => string | undefined;

/** Prepares the preview for a lineage. The action is not known, so the preview assumes one that needs whole rows. */
export function previewFields(root: Lineage): FieldPreview {
  const lineages = [...ancestry(root)];
  const canSkipFields = (lineage: Lineage): boolean => lineage.isResolved && usesDemand(lineage.node.operator);
  if (!lineages.some(canSkipFields)) return () => undefined;
  const operators = new Map(lineages.map((lineage) => [lineage, operatorOf(lineage)]));

  const stages = new Map<string, { flow: Flow; isFollowed: boolean }>();
  return (source, last, reader) => {
    if (!canSkipFields(source)) return undefined;
    const key = `${last.id} ${reader?.id}`;
    if (!stages.has(key)) {
      const flow = flowOf(last, reader, operators);
      stages.set(key, { flow, isFollowed: canFollowSources(flow) });
    }
    const { flow, isFollowed } = stages.get(key)!;
    if (source.node.operator.kind === 'readLines') {
      const reading = isFollowed ? fieldsParsed(flow, source.id) : undefined;
      return reading && describeReading(reading);
    }
    return isFollowed ? describeReading(fieldsRead(flow, source.id)) : TOO_MANY_SOURCES;
  };
}

function operatorOf(lineage: Lineage): Operator | undefined {
  try {
    return lineage.previewOperator();
  } catch {
    // A function that cannot be sent is reported by the first action.
    return undefined;
  }
}

/** The stage that ends at `last`, in the form that the analysis of fields takes. */
function flowOf(last: Lineage, reader: Lineage | undefined, operators: Map<Lineage, Operator | undefined>): Flow {
  const narrowParents = ({ parents, layout }: Lineage): (Lineage | undefined)[] =>
    parents.map((parent, index) => (layout.shuffled?.[index] ? undefined : parent));
  const members = new Set([last]);
  for (const member of members) for (const parent of narrowParents(member)) if (parent) members.add(parent);
  // An RDD is made after its parents, so its id is higher.
  const nodes = [...members]
    .sort((a, b) => a.id - b.id)
    .map((lineage) => ({
      ...lineage.origin,
      id: lineage.id,
      operator: operators.get(lineage),
      isCached: lineage.storageLevel.useMemory || lineage.storageLevel.useDisk,
      parentIds: narrowParents(lineage).map((parent) => parent?.id),
    }));
  const next = reader && operators.get(reader);
  const aggregator = next?.kind === 'combine' ? next.aggregator : undefined;
  const functions = nodes.flatMap(({ operator }): Packed[] => (operator && 'fn' in operator ? [operator.fn] : []));
  const end: Flow['end'] = reader ? { kind: 'shuffle', aggregator } : { kind: 'result', action: { kind: 'collect' } };
  return { nodes, end, packed: functions };
}
