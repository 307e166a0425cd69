// The thin layer around `reconcile`: it gathers an observation, and carries out the plan.
import { driverPodName } from '../../crds/names.ts';
import type { Authority } from '../../runtime/rpc/certificates.ts';
import type { Identity } from '../../runtime/rpc/identity.ts';
import { type ClusterView, SKIPPED_INTERVAL_MS } from '../cluster/cluster.ts';
import { controllerOf, keyOf } from '../kube/objects.ts';
import { type Pod, trimPod } from '../kube/pods.ts';
import { WorkQueue } from '../kube/work-queue.ts';
import type { OperatorMetrics } from '../metrics/operator-metrics.ts';
import { NodeMonitor } from '../kube/node-health.ts';
import { Admission } from '../application/admission/admission.ts';
import { removeAbandonedPods } from '../application/decide/abandoned-pods.ts';
import type { Purpose } from '../application/decide/observation.ts';
import type { Plan } from '../application/decide/plan.ts';
import { reconcile } from '../application/decide/reconcile.ts';
import type { Defaults } from '../application/run/defaults.ts';
import { DriverConnection } from './driver-connection.ts';
import { Effects, type Refused } from './effects.ts';
import { RunMemory } from './run-memory.ts';
import { type Application, isUnderWay } from '../application/run/run.ts';

export interface ApplicationControllerOptions {
  cluster: ClusterView;
  metrics: OperatorMetrics;
  defaults: Defaults;
  maxRunningPerNamespace: number;
  authority: Authority;
  /** The operator's own certificate and key, with which it dials drivers. */
  identity: Identity;
  /** The node that the operator runs on. */
  node?: string;
}

const WORKERS = 16;
const UNWATCHED_POD_INTERVAL_MS = 5000;

export class ApplicationController {
  readonly #options: ApplicationControllerOptions;
  readonly #cluster: ClusterView;
  readonly #queue: WorkQueue;
  readonly #admission: Admission;
  readonly #effects: Effects;
  readonly #nodes: NodeMonitor;
  readonly #memories = new Map<string, RunMemory>();

  /** The cluster's caches must be filled. */
  constructor(options: ApplicationControllerOptions) {
    const { cluster, metrics, authority, maxRunningPerNamespace } = options;
    this.#options = options;
    this.#cluster = cluster;
    this.#queue = new WorkQueue((key) => this.#reconcile(key), metrics.queueObserver('application'));
    this.#admission = new Admission(maxRunningPerNamespace, { stepsAside: options.defaults.stepAside });
    this.#effects = new Effects(cluster, authority);
    this.#nodes = new NodeMonitor(cluster.nodes, cluster.pods, options.node ?? '', (node) => {
      for (const pod of cluster.pods.all()) if (pod.spec.nodeName === node) this.#queue.addOwnerOf(pod);
    });

    cluster.applications.onChange((application) => this.#queue.add(keyOf(application)));
    cluster.pods.onChange((pod) => this.#queue.addOwnerOf(pod));
    cluster.services.onChange((service) => this.#queue.addOwnerOf(service));
    // Every application joins the queue before the first turn is decided.
    for (const application of cluster.applications.all()) {
      this.#admission.update(application, application.status, Date.now());
      this.#queue.add(keyOf(application));
    }
    // An application may have been deleted while no operator ran.
    for (const pod of cluster.pods.all()) if (pod.metadata.deletionTimestamp) this.#queue.addOwnerOf(pod);
    this.#queue.start(WORKERS);
  }

  async stop(): Promise<void> {
    await this.#queue.stop();
    for (const memory of this.#memories.values()) memory.hangUp();
  }

  async #reconcile(key: string): Promise<number | undefined> {
    const applicationDueAt = await this.#reconcileApplication(key);
    const wakeAt = Math.min(applicationDueAt, await this.#removeAbandonedPods(key));
    return wakeAt === Infinity ? undefined : wakeAt;
  }

  /** Gives the time at which to look again, or `Infinity`. */
  async #removeAbandonedPods(key: string): Promise<number> {
    const { applications, pods } = this.#cluster;
    const served = pods.withOwnerKey(key).filter(({ metadata }) => this.#cluster.serves(metadata.namespace));
    const { actions, wakeAt } = removeAbandonedPods(applications.get(key), served, Date.now());
    for (const action of actions) await this.#effects.apply(action, new Set());
    return wakeAt;
  }

  /** Gives the time at which to look again, or `Infinity`. */
  async #reconcileApplication(key: string): Promise<number> {
    const application = this.#cluster.applications.get(key);
    if (!application || !this.#cluster.serves(application.metadata.namespace)) {
      this.#forget(key);
      this.#wake(this.#admission.remove(key));
      return application ? Date.now() + SKIPPED_INTERVAL_MS : Infinity;
    }
    const memory = this.#memoryOf(application);
    const unwatchedDriver = await this.#confirmMissingDriver(application);
    const warningsDueAt = await this.#investigate(application, memory);

    const plan = await this.#planAndApply(application, memory, unwatchedDriver).catch((error: unknown) => {
      this.#wake(this.#admission.update(application, application.status, Date.now()));
      throw error;
    });
    for (const notice of plan.notices) this.#cluster.events.record('SparkApplication', application, notice);
    this.#options.metrics.countChange(plan.recorded, plan.status);
    if (plan.condition('Complete') ?? plan.condition('Failed')) this.#forget(key);

    const pollAt = unwatchedDriver && Date.now() + UNWATCHED_POD_INTERVAL_MS;
    return Math.min(plan.wakeAt ?? Infinity, warningsDueAt ?? Infinity, pollAt ?? Infinity);
  }

  /**
   * Reads the events and settings of a run that is under way, which no cache holds. Gives the time to read them again.
   */
  async #investigate(application: Application, memory: RunMemory): Promise<number | undefined> {
    if (!isUnderWay(application.status)) return undefined;
    const { client, pods } = this.#cluster;
    await memory.readDriverConf(client, application);
    return memory.readWarnings(client, pods.ownedBy(application), Date.now());
  }

  async #planAndApply(application: Application, memory: RunMemory, unwatchedDriver?: Pod): Promise<Plan> {
    const key = keyOf(application);
    for (let now = Date.now(); ;) {
      this.#wake(this.#admission.update(application, application.status, now));
      const pods = this.#cluster.pods.ownedBy(application);
      const plan = reconcile({
        now,
        application,
        defaults: this.#options.defaults,
        pods: unwatchedDriver ? [...pods, unwatchedDriver] : pods,
        services: this.#cluster.services.ownedBy(application),
        nodes: this.#nodes.health(now),
        watchedSince: memory.since,
        driverConf: memory.driverConf,
        warnings: memory.warnings,
        refusals: { ...memory.refusals },
        link: memory.connection?.state ?? {},
        turn: this.#admission.turn(key, now),
      });
      // The queue is updated before anything is awaited, so that no other worker takes the same turn.
      this.#wake(this.#admission.update(application, plan.status, now));
      this.#holdLink(key, memory, plan);

      const refusal = await this.#applyActions(plan, memory);
      if (!refusal) {
        await this.#cluster.writeStatus(this.#cluster.applications, application, plan.status);
        return plan;
      }
      // The next plan, made at the very time of the refusal, reports it and does not try again.
      now = Date.now();
      memory.refused(refusal.purpose, refusal.refused, now);
    }
  }

  async #applyActions(plan: Plan, memory: RunMemory): Promise<{ purpose: Purpose; refused: Refused } | undefined> {
    const granted = new Set<Purpose>();
    for (const action of plan.actions) {
      const refused = await this.#effects.apply(action, memory.made);
      if (!('purpose' in action)) continue;
      if (refused) return { purpose: action.purpose, refused };
      granted.add(action.purpose);
    }
    for (const purpose of granted) delete memory.refusals[purpose];
    return undefined;
  }

  /**
   * Asks the API server for a driver that the cache lacks. The pod may only have lost the label by which it is watched.
   */
  async #confirmMissingDriver(application: Application): Promise<Pod | undefined> {
    const { namespace, name, uid } = application.metadata;
    const { client, pods } = this.#cluster;
    const key = keyOf({ metadata: { namespace, name: driverPodName(name) } });
    if (!isUnderWay(application.status) || pods.get(key)) return undefined;
    const pod = await client.get<Pod>('pods', namespace, driverPodName(name));
    return pod && controllerOf(pod)?.uid === uid && !pods.get(key) ? trimPod(pod) : undefined;
  }

  #holdLink(key: string, memory: RunMemory, { link }: Plan): void {
    if (!link) memory.hangUp();
    else if (memory.connection) memory.connection.update(link);
    else memory.connection = new DriverConnection(link, this.#options.identity, () => this.#queue.add(key));
  }

  #memoryOf(application: Application): RunMemory {
    const key = keyOf(application);
    const known = this.#memories.get(key);
    if (known?.isAbout(application)) return known;
    this.#forget(key);
    const memory = new RunMemory(application);
    this.#memories.set(key, memory);
    return memory;
  }

  #forget(key: string): void {
    this.#memories.get(key)?.hangUp();
    this.#memories.delete(key);
  }

  #wake(keys: string[]): void {
    for (const key of keys) this.#queue.add(key);
  }
}
