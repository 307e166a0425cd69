import { inspect } from '../closure/driver/inspect.ts';
import { sharesChangingDate } from '../closure/driver/shared-dates.ts';
import type { FilterDemand } from './demand/demand.ts';
import { conditionsOf } from './demand/filter-conditions.ts';
import { childrenOf, type Flow, type FlowNode } from './flow.ts';
import type { StageNode } from './stage.ts';

export interface LeadingFilters extends FilterDemand {
  /** The last of the whole filters, if there is one. */
  readonly last: FlowNode | undefined;
}

/**
 * What the filters that directly follow a source test. It stops at an RDD that is cached or has a second reader, which
 * needs the dropped rows too.
 */
export function leadingFiltersOf(flow: Flow, source: StageNode): LeadingFilters {
  const nodes: FlowNode[] = [];
  const functions = [];
  let parent = { id: source.id, isCached: source.storage !== undefined };
  while (!parent.isCached) {
    const [child, ...others] = childrenOf(flow, parent.id);
    if (child?.operator?.kind !== 'filter' || others.length > 0) break;
    if (sharesChangingDate(child.operator.fn, flow.packed)) break;
    nodes.push(child);
    functions.push(inspect(child.operator.fn, flow.packed));
    parent = child;
  }
  const read = conditionsOf(functions);
  return { ...read, last: nodes[read.wholeFilters - 1] };
}
