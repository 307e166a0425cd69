// Works out what a stage reads of each source's rows, by following a row through the stage's operators.
//
// The trace ends with the stage. Shuffle files and cached partitions serve later jobs too, so they get whole values.
import { inspect, type Known, UNKNOWN } from '../closure/driver/inspect.ts';
import type { Packed } from '../closure/packed.ts';
import { addToList } from '../common/lists-by-key.ts';
import type { Demand, FieldTree } from './demand/demand.ts';
import { Tracer, WholeRowNeeded } from './demand/tracer.ts';
import {
  anyOf,
  arrayOf,
  holding,
  type Holding,
  mayHoldRow,
  type RowPart,
  sequenceOf,
  UNRELATED,
} from './demand/values.ts';
import { childrenOf, type Flow, type FlowNode, nodesFrom, visitsToFollow } from './flow.ts';
import { leadingFiltersOf } from './leading-filters.ts';
import type { Aggregator, Operator } from './operators.ts';
import { formatOrigin } from './origin.ts';
import { jsonParserAfter } from './parsed-lines.ts';
import { packedIn, type StageNode, type StagePlan } from './stage.ts';

/** The fields that are read, or else the reason why all of them are. */
export type Reading =
  | { readonly fields: FieldTree; readonly dateFields: readonly string[] }
  | { readonly fields?: undefined; readonly reason: string };

type Start = 'operator' | 'cache';

const MOST_FIELDS_SHOWN = 30;
/**
 * The most nodes that a stage's analysis may visit. Each source is traced through all that follows it, so a long chain
 * after a wide union would hold the driver up.
 */
const MOST_VISITS = 1_000_000;
/**
 * The same limit for following caches. It is lower, since a loop may cache an RDD in each of thousands of rounds, and
 * is planned again for each job.
 */
const MOST_VISITS_FOR_CACHES = 10_000;
export const TOO_MANY_SOURCES = 'every field, because there are too many sources to follow each one';

/** Gives the plan with a demand on each source whose reader can use one, and the fields to take from each cache. */
export function withDemands(plan: StagePlan): StagePlan {
  if (!plan.nodes.some(({ operator, storage }) => usesDemand(operator) || storage)) return plan;
  const flow = flowOf(plan);
  const isFollowed = canFollowSources(flow);
  const withDemand = (source: StageNode): StageNode => {
    if (source.operator.kind === 'readLines') {
      const reading = isFollowed ? fieldsParsed(flow, source.id) : undefined;
      return reading ? { ...source, demand: { fields: reading.fields }, reads: describeReading(reading) } : source;
    }
    if (!isFollowed) return { ...source, demand: {}, reads: TOO_MANY_SOURCES };
    const reading = fieldsRead(flow, source.id);
    const { conditions, wholeFilters, last } = leadingFiltersOf(flow, source);
    const fieldsAfter = last && fieldsRead(flow, last.id).fields;
    const filters = conditions.length > 0 ? { conditions, wholeFilters, fieldsAfter } : undefined;
    const demand: Demand = { fields: reading.fields, dateFields: reading.fields && reading.dateFields, filters };
    return { ...source, demand, reads: describeReading(reading) };
  };
  const cachesAreFollowed = visitsToFollow(flow, ({ isCached }) => isCached) <= MOST_VISITS_FOR_CACHES;
  const withCachedFields = (node: StageNode): StageNode =>
    node.storage && cachesAreFollowed ? { ...node, cachedFields: fieldsRead(flow, node.id, 'cache').fields } : node;
  const nodes = plan.nodes.map((node) => withCachedFields(usesDemand(node.operator) ? withDemand(node) : node));
  return { ...plan, nodes };
}

export function usesDemand(operator: Operator): boolean {
  return (operator.kind === 'readRows' || operator.kind === 'readLines') && operator.usesDemand === true;
}

export function canFollowSources(flow: Flow): boolean {
  return visitsToFollow(flow, ({ operator }) => operator !== undefined && usesDemand(operator)) <= MOST_VISITS;
}

function flowOf(plan: StagePlan): Flow {
  const { output } = plan;
  const nodes = plan.nodes.map(({ id, label, callSite, operator, storage, inputs }): FlowNode => {
    const parentIds = inputs.map((input) => (input.kind === 'narrow' ? input.nodeId : undefined));
    return { id, label, callSite, operator, isCached: storage !== undefined, parentIds };
  });
  const end = output.kind === 'result' ? output : { kind: output.kind, aggregator: output.shuffle.aggregator };
  return { nodes, end, packed: packedIn(plan) };
}

/** What the rest of the stage reads of one node's rows, as its operator gives them or as they come out of its cache. */
export function fieldsRead(flow: Flow, nodeId: number, start: Start = 'operator'): Reading {
  const trace = new StageTrace(flow);
  try {
    const row = trace.from(nodeId, start);
    return { fields: row.toTree(), dateFields: row.dateFields() };
  } catch (error) {
    // A function can be nested too deeply for this stack.
    if (!(error instanceof WholeRowNeeded || error instanceof RangeError)) throw error;
    const place = error instanceof WholeRowNeeded ? error.place() : undefined;
    return { reason: place ? `${place} uses the whole row` : trace.blame };
  }
}

/**
 * What the stage reads of a source's lines once they are parsed, if the next step does nothing but parse them as JSON.
 */
export function fieldsParsed(flow: Flow, sourceId: number): Reading | undefined {
  const parser = jsonParserAfter(flow, sourceId);
  return parser && fieldsRead(flow, parser.id);
}

/** Puts a reading into words: `type, repo.name`, or `every field, because ...`. */
export function describeReading(reading: Reading): string {
  if (!reading.fields) return `every field, because ${reading.reason}`;
  const paths = pathsIn(reading.fields);
  const more = paths.length > MOST_FIELDS_SHOWN ? ` and ${paths.length - MOST_FIELDS_SHOWN} more` : '';
  return paths.length === 0 ? 'no field' : paths.slice(0, MOST_FIELDS_SHOWN).join(', ') + more;
}

function pathsIn(tree: FieldTree): string[] {
  return [...tree].flatMap(([name, inner]) => {
    const shown = /^[\p{ID_Continue}$]+$/u.test(name) ? name : JSON.stringify(name);
    return inner === true ? shown : pathsIn(inner).map((path) => `${shown}.${path}`);
  });
}

class StageTrace {
  /** What to say if the row escapes now, outside the user's functions. */
  blame = '';
  readonly #flow: Flow;
  readonly #tracer = new Tracer();

  constructor(flow: Flow) {
    this.#flow = flow;
  }

  from(startId: number, start: Start): RowPart {
    const tracer = this.#tracer;
    const rowsById = new Map<number | undefined, Holding>();
    // A union may have thousands of parents, so it is given only those that the row came through.
    const arrivals = new Map<FlowNode, Holding[]>();
    for (const node of nodesFrom(this.#flow, startId)) {
      const isUnion = node.operator?.kind === 'concat';
      const inputs = isUnion ? (arrivals.get(node) ?? []) : node.parentIds.map((id) => rowsById.get(id) ?? UNRELATED);
      if (node.id !== startId && !inputs.some(mayHoldRow)) continue;
      this.blame = `${formatOrigin(node)} uses the whole row`;
      const rows = node.id === startId ? holding(tracer.row) : this.#through(node.operator, inputs);
      this.blame = `${formatOrigin(node)} is cached`;
      const isPastCache = node.id === startId && start === 'cache';
      if (node.isCached && !isPastCache) tracer.escape(rows);
      rowsById.set(node.id, rows);
      for (const child of childrenOf(this.#flow, node.id)) addToList(arrivals, child, rows);
    }
    const last = this.#flow.nodes.at(-1)!;
    const isShuffled = this.#flow.end.kind === 'shuffle';
    this.blame = `whole rows ${isShuffled ? 'are shuffled after' : 'come out of'} ${formatOrigin(last)}`;
    this.#end(rowsById.get(last.id) ?? UNRELATED);
    return tracer.row;
  }

  #through(operator: Operator | undefined, inputs: Holding[]): Holding {
    const tracer = this.#tracer;
    const [row] = inputs;
    switch (operator?.kind) {
      case 'map':
        return this.#call(operator.fn, row);
      case 'filter':
        this.#call(operator.fn, row);
        return row;
      case 'flatMap':
        return tracer.items(this.#call(operator.fn, row));
      case 'keyBy':
        return arrayOf([this.#call(operator.fn, row), row]);
      case 'mapValues':
        return arrayOf([this.#half(row, 0), this.#call(operator.fn, this.#half(row, 1))]);
      case 'flatMapValues':
        return arrayOf([this.#half(row, 0), tracer.items(this.#call(operator.fn, this.#half(row, 1)))]);
      case 'keys':
        return this.#half(row, 0);
      case 'values':
        return this.#half(row, 1);
      case 'concat':
        return anyOf(inputs);
      case 'mapPartitions':
        return tracer.items(this.#call(operator.fn, UNRELATED, ...inputs.map(sequenceOf)));
      case 'stateful':
        if (!operator.ignoresRows) break;
        return operator.step === 'map' ? arrayOf([row, UNRELATED]) : row;
    }
    tracer.escape(anyOf(inputs));
    return UNRELATED;
  }

  #end(row: Holding): void {
    const tracer = this.#tracer;
    const { end } = this.#flow;
    if (end.kind === 'shuffle') return end.aggregator ? this.#combine(end.aggregator, row) : tracer.escape(row);
    const { action } = end;
    if (action.kind === 'foreach') tracer.escape(this.#call(action.fn, row));
    else if (action.kind === 'aggregate') tracer.escape(tracer.run(this.#member(action.fold, 'add'), [UNRELATED, row]));
    else if (action.kind !== 'count') tracer.escape(row);
  }

  /**
   * Follows a pair into the combiner before a shuffle. A value that is merged into a zero, or made into a combiner, is
   * not itself shuffled.
   */
  #combine(aggregator: Packed<Aggregator>, pair: Holding): void {
    const tracer = this.#tracer;
    const value = this.#half(pair, 1);
    tracer.escape(this.#half(pair, 0));
    const known = inspect(aggregator, this.#flow.packed);
    const startsFromZero = known.kind === 'object' && known.has('zero') && !known.has('createCombiner');
    if (!startsFromZero) tracer.escape(tracer.run(this.#member(aggregator, 'createCombiner'), [value]));
    tracer.escape(tracer.run(this.#member(aggregator, 'mergeValue'), [UNRELATED, value]));
  }

  /**
   * A pair's key or value. A row that is not written as a pair is needed whole, so that the error can show it if it is
   * not one.
   */
  #half(pair: Holding, index: 0 | 1): Holding {
    const isPair = pair.holders.every((holder) => holder.kind === 'array' && holder.members.size === 2);
    if (!isPair) this.#tracer.escape(pair);
    return this.#tracer.element(pair, index);
  }

  #call(fn: Packed, ...args: Holding[]): Holding {
    return args.some(mayHoldRow) ? this.#tracer.run(inspect(fn, this.#flow.packed), args) : UNRELATED;
  }

  #member(holder: Packed, name: string): Known {
    const known = inspect(holder, this.#flow.packed);
    return known.kind === 'object' ? known.member(name) : UNKNOWN;
  }
}
