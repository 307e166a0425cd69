import { partial } from '../../closure/library.ts';
import { sequence } from '../../common/numbers.ts';
import type { Origin } from '../../plan/origin.ts';
import { numberFromStart, numberInTurns } from '../../tasks/counters.ts';
import type { Lineage } from '../lineage.ts';
import { eachRowWithState } from './rows.ts';

export function zipWithIndex(origin: Origin, parent: Lineage): Lineage {
  return eachRowWithState(origin, parent, {
    step: 'map',
    ignoresRows: true,
    async prepare(run, series) {
      // Nothing comes after the last partition, so it need not be counted.
      const partitions = sequence(0, Math.max(parent.node.numPartitions - 1, 0));
      const counts = await run.rows<number>(parent, { kind: 'count' }, { origin, partitions, series });
      const starts = [0];
      for (const count of counts) starts.push(starts.at(-1)! + count);
      return { factory: numberFromStart, partitionData: starts };
    },
  });
}

export function zipWithUniqueId(origin: Origin, parent: Lineage): Lineage {
  return eachRowWithState(origin, parent, {
    step: 'map',
    ignoresRows: true,
    prepare: () => partial(numberInTurns, parent.node.numPartitions),
  });
}
