// Actions that boil the rows down to one value. The driver merges the partitions' values in partition order.
import { partial } from '../closure/library.ts';
import { synchronous } from '../engine/pipeline/misuse.ts';
import { checkFunctions, checkWholeNumber } from '../lineage/arguments.ts';
import { derive, type Lineage } from '../lineage/lineage.ts';
import { capture, sameLayout } from '../lineage/recipe.ts';
import { keyedStep } from '../lineage/transformations/keyed-step.ts';
import { reducing } from '../lineage/transformations/keyed.ts';
import { eachBatch } from '../lineage/transformations/partitions.ts';
import { eachRowWithState, halfOfPairs } from '../lineage/transformations/rows.ts';
import type { Aggregator, MergeFunction } from '../plan/operators.ts';
import { copyValue } from '../records/codec/copy.ts';
import { resultMap, ValueMap } from '../records/value-map.ts';
import { type Fold, fold, keepingGetters } from '../tasks/fold.ts';
import { HashPartitioner } from '../tasks/partitioner.ts';
import { addToMaybe, foldPartition, type Maybe, mergeMaybes, parentInTree } from '../tasks/tree.ts';
import type { ActionRun } from './action-run.ts';
import { collect, onlyRow } from './collect.ts';

export interface Aggregation<T, U> {
  zero: U;
  seqOp: (accumulated: U, row: T) => U;
  combOp: (a: U, b: U) => U;
}

/** Folds each partition's rows, and gives one value for each partition. */
export function foldPartitions<T>(run: ActionRun, lineage: Lineage, steps: Fold): Promise<T[]> {
  return run.rows<T>(lineage, { kind: 'aggregate', fold: capture(run.origin, steps) });
}

export async function reduce<T>(run: ActionRun, lineage: Lineage, f: (a: T, b: T) => T): Promise<T> {
  checkFunctions(run.origin, { f });
  const values = await run.rows<T>(lineage, { kind: 'reduce', fn: capture(run.origin, f as MergeFunction) });
  return merge(run, onlyRow(run.origin, values), values.slice(1), f);
}

export async function aggregate<T, U>(
  run: ActionRun,
  lineage: Lineage,
  { zero, seqOp, combOp }: Aggregation<T, U>,
): Promise<U> {
  checkFunctions(run.origin, { seqOp, combOp });
  const start = copyValue(zero);
  return merge(run, start, await foldPartitions<U>(run, lineage, fold(zero, seqOp)), keepingGetters(zero, combOp));
}

/** Merges the partitions' values on the executors, in rounds, for as long as a round saves the driver work. */
export async function treeAggregate<T, U>(
  run: ActionRun,
  lineage: Lineage,
  aggregation: Aggregation<T, U>,
  depth: number,
): Promise<U> {
  const { origin } = run;
  const { zero, seqOp } = aggregation;
  checkFunctions(origin, { seqOp, combOp: aggregation.combOp });
  const combOp = keepingGetters(zero, aggregation.combOp);
  checkWholeNumber(origin, 'depth', depth, 1);
  const start = copyValue(zero);
  // The rounds' functions are captured now, in the action's own call, though the number of rounds is known only later.
  const aggregator = capture(origin, { zero: { value: zero }, ...reducing(combOp) } as Aggregator);
  const lastFold = capture(origin, fold(zero, combOp));

  let values = eachBatch(origin, lineage, partial(foldPartition, fold(zero, seqOp), origin.label));
  let width = (await run.plan(values)).numPartitions;
  const fanIn = Math.max(Math.ceil(width ** (1 / depth)), 2);
  while (width > fanIn + Math.ceil(width / fanIn)) {
    const parents = Math.floor(width / fanIn);
    const keyed = eachRowWithState(origin, values, { step: 'keyBy', prepare: () => partial(parentInTree, parents) });
    const partitioner = new HashPartitioner(parents);
    const merged = keyedStep(origin, {
      parents: [keyed],
      partitioner,
      operator: () => ({ kind: 'combine', aggregator }),
    });
    values = halfOfPairs(origin, merged, 'values');
    width = parents;
  }
  return merge(run, start, await run.rows<U>(values, { kind: 'aggregate', fold: lastFold }), combOp);
}

export async function treeReduce<T>(run: ActionRun, lineage: Lineage, f: (a: T, b: T) => T, depth: number): Promise<T> {
  checkFunctions(run.origin, { f });
  const aggregation: Aggregation<T, Maybe<T>> = {
    zero: [],
    seqOp: partial(addToMaybe<T>, f),
    combOp: partial(mergeMaybes<T>, f),
  };
  return onlyRow(run.origin, await treeAggregate(run, lineage, aggregation, depth));
}

export async function reduceByKeyLocally<K, V>(
  run: ActionRun,
  pairs: Lineage,
  f: (a: V, b: V) => V,
): Promise<Map<K, V>> {
  const { origin } = run;
  checkFunctions(origin, { f });
  const reducedInPlace = derive(origin, {
    parents: [pairs],
    layout: () => sameLayout(pairs, false),
    capture: () => capture(origin, reducing(f) as Aggregator),
    build: (aggregator) => ({ operator: { kind: 'combine', aggregator } }),
  });
  const reduced = new ValueMap<K, V>();
  for (const [key, value] of await collect<[K, V]>(run, reducedInPlace)) {
    reduced.set(key, reduced.has(key) ? synchronous(f(reduced.get(key) as V, value), origin.label) : value);
  }
  return resultMap([...reduced]);
}

function merge<U>(run: ActionRun, start: U, values: U[], f: (a: U, b: U) => U): U {
  return values.reduce((merged, value) => synchronous(f(merged, value), run.origin.label), start);
}
