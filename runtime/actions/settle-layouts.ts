import { captureAll, resolveAll, unresolved } from '../lineage/deferred.ts';
import { Lineage } from '../lineage/lineage.ts';
import type { Origin } from '../plan/origin.ts';
import type { ApplicationRunner } from './application-runner.ts';
import type { JobOptions } from './job-options.ts';

/**
 * Makes the partition counts and partitioners of a lineage exact. It only lists files and samples the keys of sorts.
 * Looking at an RDD is not an action, so the functions that need not run for that are not captured.
 */
export function settleLayouts(
  application: ApplicationRunner,
  origin: Origin,
  root: Lineage,
  options: JobOptions | undefined,
): Promise<void> {
  return application.perform(origin, options, async (run) => {
    const pending = unresolved([root]);
    const deciding = pending.filter((work) => !(work instanceof Lineage) || work.parents.length === 0);
    captureAll(deciding);
    await resolveAll(deciding, run);
    for (const work of pending) if (work instanceof Lineage) work.refreshLayout();
  });
}
