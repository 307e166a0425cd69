import { CHART, RELEASE } from '../../testbed/test-cluster.ts';
import { helm } from './commands.ts';
import { leaderPod, operatorNamespace } from './operator.ts';
import { killPod } from './kill-pod.ts';
import { waitFor } from './wait.ts';

const OURS = ['--namespace', RELEASE.namespace];

export async function releaseValues() {
  return JSON.parse(await helm(['get', 'values', RELEASE.name, ...OURS, '--output=json']));
}

/** Installs or upgrades the release with exactly these values. */
export async function upgradeRelease(values: object, { chart = CHART, waits = true } = {}): Promise<void> {
  const flags = ['--install', '--values=-', '--reset-values', '--force-conflicts', ...(waits ? ['--wait'] : [])];
  await helm(['upgrade', RELEASE.name, chart, ...OURS, ...flags], { input: JSON.stringify(values) });
}

/** Kills the leader, and spares the test the wait for its lease to run out and its container to restart. */
export async function killLeader(): Promise<void> {
  const name = await waitFor('a leader to kill', async () => {
    const leader = (await leaderPod()).metadata.name;
    try {
      await killPod(operatorNamespace, leader);
      return leader;
    } catch (error) {
      // A leader that has just lost its lease exits by itself, and its pod's status says so a moment later.
      if (/not found|already finished/.test(String(error))) return undefined;
      throw error;
    }
  });
  await operatorNamespace.kubectl([
    'delete',
    `pod/${name}`,
    'lease/hibana-operator',
    '--wait=false',
    '--ignore-not-found',
  ]);
}
