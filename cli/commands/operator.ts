import { KubeConfig } from '../../operator/kube/kube-config.ts';
import { hostname } from 'node:os';
import { type OperatorOptions, runOperator } from '../../operator/operator.ts';
import { UsageError } from '../../runtime/common/errors.ts';
import { isInPod } from '../../runtime/common/in-pod.ts';
import { log } from '../../runtime/common/log.ts';

export type { OperatorOptions };

/** How long the operator may take to stop. It is less than the 30 s that a pod has by default. */
const STOP_DEADLINE_MS = 20_000;

export async function run(options: OperatorOptions): Promise<void> {
  const { POD_NAME, POD_NAMESPACE, NODE_NAME } = process.env;
  const kubeConfig = loadKubeConfig();
  const stopping = new AbortController();
  const stop = (): void => {
    stopping.abort();
    setTimeout(() => exitAtOnce('Could not stop in time.'), STOP_DEADLINE_MS).unref();
  };
  process.on('SIGTERM', stop).on('SIGINT', stop);

  await runOperator(options, {
    kubeConfig,
    // A restarted container has its pod's name, and so takes its own lease back with no wait.
    name: POD_NAME ?? `${hostname()}-${process.pid}`,
    namespace: POD_NAMESPACE ?? kubeConfig.getContextObject(kubeConfig.currentContext)?.namespace ?? 'default',
    node: NODE_NAME,
    stop: stopping.signal,
    onLeaseLost: () => exitAtOnce('Lost the lease.'),
  });
  process.exit(0);
}

/**
 * Loads the pod's credentials, or those that KUBECONFIG names. It never falls back on the home folder's kubeconfig,
 * since an operator acts on a whole cluster.
 */
function loadKubeConfig(): KubeConfig {
  const kubeConfig = new KubeConfig();
  if (process.env.KUBECONFIG) kubeConfig.loadFromDefault();
  else if (isInPod()) kubeConfig.loadFromCluster();
  else throw new UsageError('The operator runs in a pod, which the Helm chart makes. To run it here, set KUBECONFIG.');
  return kubeConfig;
}

function exitAtOnce(reason: string): never {
  log.error(reason);
  process.exit(1);
}
