import type { Origin } from '../../plan/origin.ts';
import { encodeRows } from '../../records/codec/frames.ts';
import { badArgument, checkWholeNumber } from '../arguments.ts';
import type { LineageOwner } from '../lineage.ts';
import { Lineage } from '../lineage.ts';
import type { NodeBody } from '../recipe.ts';

/** A guess at the size of the row that each number of a range is made into. */
const BYTES_PER_NUMBER = 16;

/** Makes the source behind `parallelize`. It encodes the rows at once, so later changes to them are not seen. */
export function collection(
  origin: Origin,
  application: LineageOwner,
  data: Iterable<unknown>,
  slices: number,
): Lineage {
  if (typeof data?.[Symbol.iterator] !== 'function') throw badArgument(origin, 'the data', 'iterable', data);
  checkWholeNumber(origin, 'numSlices', slices, 1);
  const rows: unknown[] = Array.isArray(data) ? data : Array.from(data);
  const partitionData = evenSlices(rows.length, slices).map(([from, to]) => encodeRows(rows.slice(from, to)));
  const sourceBytes = partitionData.flat().reduce((sum, frame) => sum + frame.length, 0);
  // The rows are kept too: they keep their classes alive, which are needed to read results.
  const body = { operator: { kind: 'collection' }, partitionData, sourceBytes, rows } as const;
  return source(origin, application, slices, body);
}

export function range(
  origin: Origin,
  application: LineageOwner,
  numbers: { start: number; end: number; step: number },
  slices: number,
): Lineage {
  const { start, end, step } = numbers;
  for (const [name, value] of Object.entries(numbers)) {
    if (!Number.isSafeInteger(value)) throw badArgument(origin, name, 'a whole number', value);
  }
  if (step === 0) throw badArgument(origin, 'step', 'above or below 0', step);
  checkWholeNumber(origin, 'numSlices', slices, 1);
  const length = Math.max(Math.ceil((end - start) / step), 0);
  return source(origin, application, slices, {
    operator: { kind: 'range', start, step, length },
    sourceBytes: length * BYTES_PER_NUMBER,
  });
}

export function empty(origin: Origin, application: LineageOwner): Lineage {
  return source(origin, application, 0, { operator: { kind: 'collection' }, partitionData: [], sourceBytes: 0 });
}

/** Cuts `length` items into `count` runs, each as `[from, to)`. */
export function evenSlices(length: number, count: number): [number, number][] {
  const edge = (index: number): number => Math.floor((index * length) / count);
  return Array.from({ length: count }, (_, index) => [edge(index), edge(index + 1)]);
}

function source(origin: Origin, application: LineageOwner, numPartitions: number, body: NodeBody): Lineage {
  return new Lineage(application, origin, {
    parents: [],
    sparkClass: 'ParallelCollectionRDD',
    layout: () => ({ numPartitions }),
    build: () => body,
  });
}
