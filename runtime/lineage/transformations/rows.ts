// Transformations that take one row at a time. The engine fuses a run of them into one loop.
import type { RowFunction } from '../../plan/operators.ts';
import type { Origin } from '../../plan/origin.ts';
import { checkFunctions, warnOfSecondParameter } from '../arguments.ts';
import type { JobRunner } from '../deferred.ts';
import { derive, type Lineage } from '../lineage.ts';
import { capture, type NodeBody, sameLayout } from '../recipe.ts';

type StepKind = 'map' | 'filter' | 'flatMap' | 'keyBy';
type RowKind = StepKind | 'mapValues' | 'flatMapValues';

const KEEPS_KEYS: ReadonlySet<RowKind> = new Set(['filter', 'mapValues', 'flatMapValues']);

export function eachRow(
  origin: Origin,
  parent: Lineage,
  kind: RowKind,
  f: (row: never) => unknown,
  keepsPartitioner = KEEPS_KEYS.has(kind),
): Lineage {
  checkFunctions(origin, { f });
  warnOfSecondParameter(origin, f);
  return derive(origin, {
    parents: [parent],
    layout: () => sameLayout(parent, keepsPartitioner),
    capture: () => capture(origin, f as RowFunction),
    preview: () => ({ kind, fn: capture(origin, f as RowFunction) }),
    build: (fn) => ({ operator: { kind, fn } }),
  });
}

export function halfOfPairs(
  origin: Origin,
  parent: Lineage,
  kind: 'keys' | 'values',
  keepsPartitioner = false,
): Lineage {
  return derive(origin, {
    parents: [parent],
    layout: () => sameLayout(parent, keepsPartitioner),
    preview: () => ({ kind }),
    build: () => ({ operator: { kind } }),
  });
}

/** Makes, for one partition, the function that gets each of its rows. */
export type StepFactory = (partition: number, ownData: never) => (row: never) => unknown;

/**
 * A factory with data for each partition. A task is sent only its own data, so its cost does not grow with the number
 * of partitions.
 */
export interface FactoryWithData {
  factory: StepFactory;
  /** One item for each partition. It must survive structured cloning. */
  partitionData: readonly unknown[];
}

type Prepared = StepFactory | FactoryWithData;

export interface StatefulStep {
  step: StepKind;
  keepsPartitioner?: boolean;
  /**
   * True if the step never looks into a row, so that a source may still leave fields unread. A `map` must then give
   * `[row, number]`, and a `filter` or `flatMap` may only keep, drop or repeat the row.
   */
  ignoresRows?: boolean;
  /**
   * Gives the step's factory, once the parent has its node. Any job that it runs on the parent must be part of
   * `series`.
   */
  prepare: (run: JobRunner, series: object) => Prepared | Promise<Prepared>;
}

/** Makes a row step whose function is made anew for each partition, and so can keep a counter or a random generator. */
export function eachRowWithState(
  origin: Origin,
  parent: Lineage,
  { step, keepsPartitioner, ignoresRows, prepare }: StatefulStep,
): Lineage {
  const body = (prepared: Prepared): NodeBody => {
    const { factory, partitionData } =
      typeof prepared === 'function' ? { factory: prepared, partitionData: undefined } : prepared;
    const create = capture(origin, factory as (partition: number, ownData: unknown) => RowFunction);
    return { operator: { kind: 'stateful', step, create, ignoresRows }, partitionData };
  };
  return derive(origin, {
    parents: [parent],
    layout: () => sameLayout(parent, keepsPartitioner ?? false),
    // The preview has a stand-in function, since preparing may take a job and the analysis of fields never looks at it.
    preview: () => body(() => Boolean).operator,
    build(_captured, _layout, run) {
      const series = {};
      const factory = prepare(run, series);
      if (!(factory instanceof Promise)) return body(factory);
      // What those jobs counted holds only while the parent's rows stay the same.
      return factory.then((prepared) => ({ ...body(prepared), basedOn: series }));
    },
  });
}
