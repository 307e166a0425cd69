import { checkFlag, checkWholeNumber } from '../lineage/arguments.ts';
import type { Lineage } from '../lineage/lineage.ts';
import { eachRowWithState } from '../lineage/transformations/rows.ts';
import { chooseSeed, type Sampling } from '../lineage/transformations/samples.ts';
import { pickPositions } from '../tasks/counters.ts';
import { Random } from '../tasks/random.ts';
import type { ActionRun } from './action-run.ts';

/** Counts the rows, draws their positions on the driver, and fetches exactly those. */
export async function takeSample<T>(
  run: ActionRun,
  lineage: Lineage,
  num: number,
  { withReplacement, seed }: Sampling,
): Promise<T[]> {
  checkFlag(run.origin, 'withReplacement', withReplacement);
  checkWholeNumber(run.origin, 'num', num, 0);
  const random = new Random(chooseSeed(run.origin, seed));
  if (num === 0) return [];
  const series = {};
  const counts = await run.rows<number>(lineage, { kind: 'count' }, { series });
  const total = counts.reduce((a, b) => a + b, 0);
  if (total === 0) return [];

  const drawn = withReplacement
    ? Array.from({ length: num }, () => random.below(total))
    : distinctBelow(total, num, random);
  const positions = byPartition(drawn, counts);
  const picked = eachRowWithState(run.origin, lineage, {
    step: 'flatMap',
    prepare: () => ({ factory: pickPositions, partitionData: positions }),
  });
  const partitions = [...positions.keys()].filter((partition) => positions[partition].length > 0);
  return shuffled(await run.rows<T>(picked, { kind: 'collect' }, { partitions, series }), random);
}

/** Draws `count` different numbers below `limit` by Floyd's method, which needs only one draw for each. */
function distinctBelow(limit: number, count: number, random: Random): number[] {
  const chosen = new Set<number>();
  for (let top = Math.max(limit - count, 0); top < limit; top++) {
    const number = random.below(top + 1);
    chosen.add(chosen.has(number) ? top : number);
  }
  return [...chosen];
}

/** Turns positions in the whole RDD into positions within each partition, given the partitions' row counts. */
function byPartition(drawn: number[], counts: number[]): number[][] {
  const positions = counts.map((): number[] => []);
  let partition = 0;
  let start = 0;
  for (const position of drawn.sort((a, b) => a - b)) {
    while (position >= start + counts[partition]) start += counts[partition++];
    positions[partition].push(position - start);
  }
  return positions;
}

function shuffled<T>(rows: T[], random: Random): T[] {
  for (let last = rows.length - 1; last > 0; last--) {
    const other = random.below(last + 1);
    [rows[last], rows[other]] = [rows[other], rows[last]];
  }
  return rows;
}
