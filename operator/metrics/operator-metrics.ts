import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client';
import type { ApplicationStatus } from '../../crds/application-status.ts';
import type { ClusterView } from '../cluster/cluster.ts';
import type { RequestOutcome } from '../kube/client.ts';
import type { QueueObserver } from '../kube/work-queue.ts';
import { registerClusterGauges } from './cluster-gauges.ts';

const PREFIX = 'hibana_operator_';
const WORK_BUCKETS = [0.001, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 30];
const START_BUCKETS = [1, 2, 3, 5, 10, 20, 30, 60, 120, 300, 600];
const CONTROLLERS = ['application', 'schedule'] as const;

/** Every counter starts at zero, so that a rate can be taken of its first rise. */
export class OperatorMetrics {
  readonly registry = new Registry();
  readonly #leader = this.#gauge('leader', '1 on the replica that does the work.');
  readonly #queueDepth = this.#gauge('queue_depth', 'Objects waiting to be reconciled.', 'controller');
  readonly #submissions = this.#counter('submissions_total', 'Driver pods made.');
  readonly #restarts = this.#counter('restarts_total', 'Runs that a restart policy called for.');
  readonly #requeues = this.#counter(
    'requeues_total',
    'Driver pods given up before their program started, for want of room or for a lost node.',
  );
  readonly #executorFailures = this.#counter('executor_failures_total', 'Executors that failed.');
  readonly #finished = this.#counter(
    'applications_finished_total',
    'Applications that reached a final state.',
    'state',
  );
  readonly #reconciles = this.#counter('reconciles_total', 'Reconciles.', 'controller', 'result');
  readonly #requests = this.#counter('api_requests_total', 'Requests to the API server.', 'method', 'outcome');
  readonly #startLatency = this.#histogram('start_latency_seconds', 'From SUBMITTED to RUNNING.', START_BUCKETS);
  readonly #reconcileTime = this.#histogram(
    'reconcile_duration_seconds',
    'Time in a reconcile.',
    WORK_BUCKETS,
    'controller',
  );
  readonly #queueWait = this.#histogram(
    'queue_wait_seconds',
    'Time waiting for a reconcile.',
    WORK_BUCKETS,
    'controller',
  );

  constructor() {
    collectDefaultMetrics({ register: this.registry });
    // These default gauges are removed: they are named like counters, which promtool rejects.
    for (const kind of ['handles', 'requests', 'resources'])
      this.registry.removeSingleMetric(`nodejs_active_${kind}_total`);

    for (const state of ['COMPLETED', 'FAILED']) this.#finished.inc({ state }, 0);
    for (const controller of CONTROLLERS) {
      this.#queueDepth.set({ controller }, 0);
      this.#reconcileTime.zero({ controller });
      this.#queueWait.zero({ controller });
      for (const result of ['success', 'error']) this.#reconciles.inc({ controller, result }, 0);
    }
    for (const method of ['GET', 'POST', 'PUT', 'PATCH', 'DELETE']) {
      for (const outcome of ['success', 'refused', 'throttled', 'error']) this.#requests.inc({ method, outcome }, 0);
    }
  }

  lead(cluster: ClusterView): void {
    this.#leader.set(1);
    registerClusterGauges(this.registry, cluster);
  }

  countRequest(method: string, outcome: RequestOutcome): void {
    this.#requests.inc({ method, outcome });
  }

  queueObserver(controller: (typeof CONTROLLERS)[number]): QueueObserver {
    return {
      depthChanged: (depth) => this.#queueDepth.set({ controller }, depth),
      started: (waitedMs) => this.#queueWait.observe({ controller }, waitedMs / 1000),
      ended: (tookMs, succeeded) => {
        this.#reconcileTime.observe({ controller }, tookMs / 1000);
        this.#reconciles.inc({ controller, result: succeeded ? 'success' : 'error' });
      },
    };
  }

  /** Counts what changed between two statuses, once the later one has been written. */
  countChange(before: ApplicationStatus, after: ApplicationStatus): void {
    for (const [pod, state] of Object.entries(after.executorState ?? {})) {
      if (state === 'FAILED' && before.executorState?.[pod] !== 'FAILED') this.#executorFailures.inc();
    }
    const from = before.applicationState?.state;
    const to = after.applicationState?.state;
    if (from === to) return;
    if (to === 'SUBMITTED') this.#submissions.inc();
    if (to === 'RUNNING')
      this.#startLatency.observe((Date.now() - Date.parse(after.lastSubmissionAttemptTime!)) / 1000);
    if (to === 'COMPLETED' || to === 'FAILED') this.#finished.inc({ state: to });
    if (from === 'SUBMITTED' && (to === undefined || to === 'PENDING_RERUN')) this.#requeues.inc();
    else if (to === 'PENDING_RERUN' && from !== 'INVALIDATING') this.#restarts.inc();
  }

  #counter(name: string, help: string, ...labelNames: string[]): Counter {
    return new Counter({ name: PREFIX + name, help, labelNames, registers: [this.registry] });
  }

  #gauge(name: string, help: string, ...labelNames: string[]): Gauge {
    return new Gauge({ name: PREFIX + name, help, labelNames, registers: [this.registry] });
  }

  #histogram(name: string, help: string, buckets: number[], ...labelNames: string[]): Histogram {
    return new Histogram({ name: PREFIX + name, help, buckets, labelNames, registers: [this.registry] });
  }
}
