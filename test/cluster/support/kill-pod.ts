import { chooseCluster } from '../../testbed/choose-cluster.ts';
import { outputOf } from './commands.ts';
import type { TestNamespace } from './namespace.ts';

/** Crashes a pod. A forced deletion would not do: it begins with SIGTERM, on which an executor hands over its blocks. */
export function killPod(namespace: Pick<TestNamespace, 'get'>, name: string): Promise<void> {
  return signalPod(namespace, name, 'KILL');
}

/** Sends a signal to a pod's first container, behind Kubernetes' back. */
export async function signalPod(namespace: Pick<TestNamespace, 'get'>, name: string, signal: string): Promise<void> {
  const { spec, status } = await namespace.get('pod', name);
  const container = status.containerStatuses[0].containerID.replace('containerd://', '');
  const ctr = chooseCluster().ctr(spec.nodeName);
  await outputOf([...ctr, '--namespace=k8s.io', 'tasks', 'kill', `--signal=${signal}`, container]);
}
