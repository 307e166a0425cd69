import { log } from '../common/log.ts';
import { decodeRows, type Frame } from '../records/codec/frames.ts';

/** Adds one task's update to an accumulator, and gives that accumulator if the program still has it. */
export type MergeUpdate = (accumulatorId: number, update: unknown) => DriverAccumulator | undefined | void;

export interface DriverAccumulator {
  readonly id: number;
  readonly name: string | undefined;
  readonly shownValue: unknown;
}

/**
 * Merges a task's updates, and gives the accumulators that changed. As in Spark, a merge that throws is logged, and
 * fails neither the job nor the other merges.
 */
export function mergeUpdates(updates: Frame[], merge: MergeUpdate): DriverAccumulator[] {
  const changed: DriverAccumulator[] = [];
  logFailure("A task's accumulator updates could not be read.", () => {
    for (const [id, update] of decodeRows(updates) as [number, unknown][]) {
      logFailure(`An update of accumulator ${id} was lost.`, () => {
        const accumulator = merge(id, update);
        if (accumulator) changed.push(accumulator);
      });
    }
  });
  return changed;
}

function logFailure(message: string, action: () => void): void {
  try {
    action();
  } catch (error) {
    log.error(message, { error });
  }
}
