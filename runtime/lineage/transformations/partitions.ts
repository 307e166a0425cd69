// Transformations that take whole partitions.
import { partial } from '../../closure/library.ts';
import { UsageError } from '../../common/errors.ts';
import type { BatchFunction, PartitionFunction } from '../../plan/operators.ts';
import { formatOrigin, type Origin } from '../../plan/origin.ts';
import { mapConcurrently } from '../../tasks/map-concurrently.ts';
import { withoutIndex, zipRows } from '../../tasks/partitions.ts';
import { pipeThrough } from '../../tasks/pipe.ts';
import { badArgument, checkFunctions, checkWholeNumber } from '../arguments.ts';
import { derive, type Lineage } from '../lineage.ts';
import { capture, sameLayout } from '../recipe.ts';

type UserFunction = (...inputs: never[]) => unknown;

/** Calls `f` with each partition's index, and then the rows of that partition in each parent. */
export function eachPartitionWithIndex(
  origin: Origin,
  parents: Lineage[],
  f: UserFunction,
  keepsPartitioner = false,
): Lineage {
  checkFunctions(origin, { f });
  return derive(origin, {
    parents,
    layout: () => sameLayout(parents[0], keepsPartitioner),
    capture: () => capture(origin, f as PartitionFunction),
    preview: () => ({ kind: 'mapPartitions', fn: capture(origin, f as PartitionFunction) }),
    build(fn) {
      const counts = parents.map(({ node }) => node.numPartitions);
      if (counts.some((count) => count !== counts[0])) {
        throw new UsageError(
          `${formatOrigin(origin)}: the RDDs must have as many partitions each, but they have ${counts.join(' and ')}.`,
        );
      }
      return { operator: { kind: 'mapPartitions', fn } };
    },
  });
}

export function eachPartition(origin: Origin, parents: Lineage[], f: UserFunction, keepsPartitioner = false): Lineage {
  checkFunctions(origin, { f });
  return eachPartitionWithIndex(origin, parents, partial(withoutIndex, f), keepsPartitioner);
}

export function zip(origin: Origin, left: Lineage, right: Lineage): Lineage {
  return eachPartitionWithIndex(origin, [left, right], partial(zipRows, formatOrigin(origin)));
}

/**
 * Streams a partition through `f` in arrays of rows. Unlike `eachPartition`, it never makes the engine buffer a file or
 * a shuffle.
 */
export function eachBatch(origin: Origin, parent: Lineage, f: BatchFunction): Lineage {
  return derive(origin, {
    parents: [parent],
    layout: () => sameLayout(parent, false),
    capture: () => capture(origin, f),
    build: (fn) => ({ operator: { kind: 'mapBatches', fn } }),
  });
}

export function mapAsync(origin: Origin, parent: Lineage, f: (row: never) => unknown, concurrency: number): Lineage {
  checkFunctions(origin, { f });
  checkWholeNumber(origin, 'concurrency', concurrency, 1);
  return eachBatch(origin, parent, partial(mapConcurrently, f as (row: unknown) => unknown, concurrency));
}

export function pipe(
  origin: Origin,
  parent: Lineage,
  command: string | readonly string[],
  options: { env: Readonly<Record<string, string>>; checkCode: boolean },
): Lineage {
  const words = typeof command === 'string' ? splitCommand(command) : command;
  if (!Array.isArray(words) || words.length === 0) {
    throw badArgument(origin, 'the command', 'a program and its arguments, with every quote closed', command);
  }
  return eachBatch(origin, parent, partial(pipeThrough, { words, ...options }));
}

const WORD = /(?:[^\s'"\\]|\\.|'[^']*'|"(?:[^"\\]|\\.)*")+/gs;
const QUOTING = /\\(.)|'([^']*)'|"((?:[^"\\]|\\.)*)"/gs;

/** Splits on spaces, with a shell's quotes and backslashes but none of its expansions. Undefined if a quote is open. */
function splitCommand(command: string): string[] | undefined {
  if (command.replace(WORD, '').trim() !== '') return undefined;
  return (command.match(WORD) ?? []).map((word) => word.replace(QUOTING, unquote));
}

function unquote(_match: string, escaped?: string, singleQuoted?: string, doubleQuoted?: string): string {
  return escaped ?? singleQuoted ?? doubleQuoted!.replace(/\\(["\\])/g, '$1');
}
