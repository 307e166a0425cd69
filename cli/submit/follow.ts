import { setTimeout as sleep } from 'node:timers/promises';
import { UsageError } from '../../runtime/common/errors.ts';
import type { Cluster, StoredApplication } from './cluster.ts';
import { FollowedDriver } from './followed-driver.ts';

const OUTAGE_LIMIT_MS = 120_000;
const OPERATOR_PATIENCE_MS = 20_000;
const LONGEST_PAUSE_MS = 5000;

/** Shows an application's states, progress and log until it ends. Gives the exit code of its program. */
export async function follow(cluster: Cluster, created: StoredApplication): Promise<number> {
  const driver = new FollowedDriver(cluster);
  const startedAt = Date.now();
  let shown = '';
  let changedAt = startedAt;

  for (;;) {
    const application = await refreshPatiently(cluster, created);
    const { name } = created.metadata;
    if (!application) {
      // With a short timeToLiveSeconds, the application may be deleted between two polls, after its driver was seen to
      // end.
      const code = await driver.finish();
      if (code === undefined) throw new UsageError(`${name} was deleted before its result was known.`);
      return code;
    }

    const state = application.status?.applicationState?.state;
    driver.attach(application);
    if (state === 'COMPLETED' || state === 'FAILED') {
      const code = await driver.finish();
      console.error(`${name}: ${statusLine(application, 0)}`);
      // A deadline or the loss of executors fails an application whatever its driver's code.
      return state === 'COMPLETED' ? 0 : code || 1;
    }

    const description = statusLine(application, Date.now() - startedAt);
    if (description !== '' && description !== shown) {
      console.error(`${name}: ${description}`);
      shown = description;
      changedAt = Date.now();
    }
    // Each poll fetches the whole program again, so a quiet job is polled less often.
    const wasWoken = await driver.pause(Math.min((Date.now() - changedAt) / 5, LONGEST_PAUSE_MS));
    if (wasWoken) changedAt = Date.now();
  }
}

function statusLine({ metadata, spec, status }: StoredApplication, waitedMs: number): string {
  if (!status) {
    if (waitedMs < OPERATOR_PATIENCE_MS) return '';
    return `no operator has taken it up yet. Check that one is running, and that it watches namespace ${metadata.namespace}.`;
  }
  const { state = 'WAITING', errorMessage } = status.applicationState ?? {};
  // The final state follows at once, with the same message.
  if ((state === 'SUCCEEDING' || state === 'FAILING') && !spec.restartPolicy) return '';
  const progress = state === 'RUNNING' && status.progress ? `, ${status.progress.summary}` : '';
  // The log has the whole of an error.
  return `${state}${progress}${errorMessage ? `: ${errorMessage.split('\n')[0]}` : ''}`;
}

/**
 * Fetches the application, and tries again through a restart of the API server or a lapse of the network, as the job
 * goes on.
 */
async function refreshPatiently(
  cluster: Cluster,
  application: StoredApplication,
): Promise<StoredApplication | undefined> {
  const deadline = Date.now() + OUTAGE_LIMIT_MS;
  for (;;) {
    try {
      return await cluster.refresh(application);
    } catch (cause) {
      if (Date.now() > deadline) {
        const { name } = application.metadata;
        const reason = (cause as Error).message;
        throw new UsageError(`Lost sight of ${name} at ${cluster.server}: ${reason}. It may still be running.`, {
          cause,
        });
      }
      await sleep(1000);
    }
  }
}
