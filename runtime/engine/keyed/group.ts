import type { Origin } from '../../plan/origin.ts';
import type { Column } from '../../records/codec/frames.ts';
import { drain } from '../pipeline/drain.ts';
import { type Chunk, type Stream, streamOf } from '../pipeline/stream.ts';
import type { Bucket } from '../spill/buckets.ts';
import { numbered, type NumberedPairs } from '../spill/numbered-pairs.ts';
import type { ValuesByKey } from '../tables/value-lists.ts';
import type { TaskScope } from '../pipeline/task-scope.ts';
import { GroupTable, type Side } from './group-table.ts';

const GROUPS_IN_A_CHUNK = 1024;
/** A chunk ends once it has this many values, so that they die young and are not copied by the collector. */
const VALUES_IN_A_CHUNK = 4096;

interface GroupOptions {
  /** True for an array of groups, one for each side; false for the only side's group. */
  nested: boolean;
  scope: TaskScope;
  origin: Origin;
}

type Grouping = GroupOptions & { sideCount: number };

/** Gives each key with its values, in the order that the keys first came. */
export async function group(sides: Side[], options: GroupOptions): Promise<Stream> {
  const grouping = { ...options, sideCount: sides.length };
  const table = new GroupTable({ ...grouping, depth: 0, expectedBytes: totalBytes(sides) });
  for (const [index, side] of sides.entries()) await drain(await side.open(), table.sinkFor(index), options.scope);
  const chunks: Iterable<Chunk> =
    table.buckets?.results((bucket) => groupBucket(bucket, 1, grouping)) ?? takeGroups(table, options.nested);
  return streamOf(chunks);
}

function totalBytes(sides: Side[]): number | undefined {
  let total = 0;
  for (const { expectedBytes } of sides) {
    if (expectedBytes === undefined) return undefined;
    total += expectedBytes;
  }
  return total;
}

/** Groups the pairs in one bucket. Each group has the ordinal of its first pair. */
function groupBucket(bucket: Bucket, depth: number, grouping: Grouping): Iterable<NumberedPairs> {
  const table = new GroupTable({ ...grouping, depth });
  for (let side = 0; side < grouping.sideCount; side++) {
    for (const batch of bucket(side)) table.addNumbered(side, batch);
  }
  if (table.buckets) return table.buckets.results((inner) => groupBucket(inner, depth + 1, grouping));
  return numbered(takeGroups(table, grouping.nested), table.firstOrdinals);
}

function* takeGroups(table: GroupTable, nested: boolean): Generator<{ kind: 'pairs'; keys: Column; values: Column }> {
  const { keys, sides } = table.take();
  for (let from = 0; from < keys.size;) {
    const to = endOfChunk(sides, from, keys.size);
    const groups = new Array<unknown>(to - from);
    for (let id = from; id < to; id++)
      groups[id - from] = nested ? sides.map((side) => groupOf(side, id)) : groupOf(sides[0], id);
    yield { kind: 'pairs', keys: keys.keys(from, to), values: groups };
    from = to;
  }
  table.release();
}

function endOfChunk(sides: ValuesByKey[], from: number, keyCount: number): number {
  const last = Math.min(from + GROUPS_IN_A_CHUNK, keyCount);
  let to = from;
  for (let valueCount = 0; to < last && valueCount < VALUES_IN_A_CHUNK; to++) {
    for (const { starts } of sides) valueCount += starts[to + 1] - starts[to];
  }
  return to;
}

function groupOf({ starts, slice }: ValuesByKey, id: number): unknown[] {
  return slice(starts[id], starts[id + 1]);
}
