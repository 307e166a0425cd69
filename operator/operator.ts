// The operator's life: start, wait for the lease, run the controllers, stop.
import { once } from 'node:events';
import type { KubeConfig } from './kube/kube-config.ts';
import { type Authority, issueIdentity } from '../runtime/rpc/certificates.ts';
import { OPERATOR_NAME } from '../runtime/rpc/identity.ts';
import { log } from '../runtime/common/log.ts';
import { ApplicationController } from './controllers/application-controller.ts';
import type { Defaults } from './application/run/defaults.ts';
import { awaitAuthority } from './cluster/authority.ts';
import { checkDefaults } from './check-defaults.ts';
import { ClusterView } from './cluster/cluster.ts';
import { KubeClient } from './kube/client.ts';
import { connect } from './kube/connection.ts';
import { LeaderElection } from './kube/leader-election.ts';
import { OperatorMetrics } from './metrics/operator-metrics.ts';
import { serveProbes } from './probe-server.ts';
import { ScheduleController } from './controllers/schedule-controller.ts';

export interface OperatorOptions extends Defaults {
  /** The namespaces to watch. An empty list means all of them. */
  namespaces: string[];
  /** How many applications may run at once in a namespace. 0 means no limit. */
  maxRunningPerNamespace: number;
  port: number;
}

export interface Replica {
  kubeConfig: KubeConfig;
  name: string;
  /** The node that it runs on, if it runs in a pod. */
  node?: string;
  /** The operator's own namespace, which holds the lease and the certificate authority. */
  namespace: string;
  stop: AbortSignal;
  /**
   * Called when the lease is lost. It must end the process at once, because another replica may be about to take over.
   */
  onLeaseLost: () => void;
}

const LEASE_NAME = 'hibana-operator';
const LEASE_SECONDS = 15;

/** Resolves after `stop`, once the work in hand is done and the lease is free. */
export async function runOperator(options: OperatorOptions, replica: Replica): Promise<void> {
  const { kubeConfig, name, node, namespace, stop, onLeaseLost } = replica;
  checkDefaults(options);
  const metrics = new OperatorMetrics();
  const client = new KubeClient(connect(kubeConfig), {
    onRequest: (method, outcome) => metrics.countRequest(method, outcome),
  });
  const cluster = new ClusterView(client, options.namespaces);
  let isReady = false;
  const server = await serveProbes(options.port, metrics.registry, () => isReady);
  const authority = await awaitAuthority(client, namespace, stop);
  // A standby is ready too, or a rolling update could never replace the leader.
  isReady = true;

  const scope = options.namespaces.length > 0 ? `the namespaces ${options.namespaces.join(', ')}` : 'every namespace';
  log.info(`Serving ${scope}. Waiting for the lease ${namespace}/${LEASE_NAME}.`);
  const election = new LeaderElection(client, {
    namespace,
    leaseName: LEASE_NAME,
    identity: name,
    leaseSeconds: LEASE_SECONDS,
  });
  if (authority && (await election.acquire(stop))) {
    const workEnded = new AbortController();
    const holding = election.hold(workEnded.signal, onLeaseLost);
    const stopped = stop.aborted ? Promise.resolve() : once(stop, 'abort');

    // The caches are filled only now, so that they hold everything that the last leader wrote.
    isReady = false;
    await Promise.race([Promise.all(cluster.caches.map((cache) => cache.start(workEnded.signal))), stopped]);
    isReady = true;
    if (!stop.aborted) await lead(options, { cluster, metrics, authority, node }, stopped);

    workEnded.abort();
    await holding;
    await election.release();
  }
  server.close();
  log.info('Stopped.');
}

async function lead(
  options: OperatorOptions,
  means: { cluster: ClusterView; metrics: OperatorMetrics; authority: Authority; node?: string },
  stopped: Promise<unknown>,
): Promise<void> {
  const { cluster, metrics, authority } = means;
  const identity = await issueIdentity(authority, OPERATOR_NAME);
  const { maxRunningPerNamespace } = options;
  metrics.lead(cluster);
  const controllers = [
    new ApplicationController({ ...means, identity, maxRunningPerNamespace, defaults: options }),
    new ScheduleController(cluster, metrics),
  ];
  log.info('Leading.');
  await stopped;
  await Promise.all(controllers.map((controller) => controller.stop()));
  await cluster.events.flush();
}
