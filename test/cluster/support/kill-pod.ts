import { chooseCluster } from '../../testbed/choose-cluster.ts';
import { outputOf } from './commands.ts';
import type { TestNamespace } from './namespace.ts';

/** A crash. Even a forced deletion begins with SIGTERM, on which an executor hands its blocks to its peers. */
export async function killPod(namespace: TestNamespace, name: string): Promise<void> {
  const pod = await namespace.get('pod', name);
  const container = pod.status.containerStatuses[0].containerID.replace('containerd://', '');
  await outputOf(chooseCluster().onNode(['ctr', '--namespace=k8s.io', 'tasks', 'kill', '--signal=KILL', container]));
}
