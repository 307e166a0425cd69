import type { Application } from '../application/run/run.ts';
import { type ClusterView, SKIPPED_INTERVAL_MS } from '../cluster/cluster.ts';
import { hasCode } from '../kube/client.ts';
import { keyOf, type Manifest } from '../kube/objects.ts';
import { WorkQueue } from '../kube/work-queue.ts';
import type { OperatorMetrics } from '../metrics/operator-metrics.ts';
import { reconcileSchedule, type Schedule } from '../schedule/reconcile.ts';

const WORKERS = 4;
const KIND = 'ScheduledSparkApplication';

export class ScheduleController {
  readonly #cluster: ClusterView;
  readonly #queue: WorkQueue;

  /** The cluster's caches must be filled. */
  constructor(cluster: ClusterView, metrics: OperatorMetrics) {
    this.#cluster = cluster;
    this.#queue = new WorkQueue((key) => this.#reconcile(key), metrics.queueObserver('schedule'));
    cluster.schedules.onChange((schedule) => this.#queue.add(keyOf(schedule)));
    cluster.applications.onChange((run) => this.#queue.addOwnerOf(run));
    for (const schedule of cluster.schedules.all()) this.#queue.add(keyOf(schedule));
    this.#queue.start(WORKERS);
  }

  stop(): Promise<void> {
    return this.#queue.stop();
  }

  async #reconcile(key: string): Promise<number | undefined> {
    const { client, events, schedules, applications } = this.#cluster;
    const schedule = schedules.get(key);
    if (!schedule) return undefined;
    if (!this.#cluster.serves(schedule.metadata.namespace)) return Date.now() + SKIPPED_INTERVAL_MS;
    const plan = reconcileSchedule(schedule, applications.ownedBy(schedule), Date.now());
    for (const run of plan.replace) await client.delete('sparkapplications', run.metadata);
    if (plan.create) await this.#create(schedule, plan.create);
    await this.#cluster.writeStatus(schedules, schedule, plan.status);
    for (const notice of plan.notices) events.record(KIND, schedule, notice);
    for (const run of plan.prune) await client.delete('sparkapplications', run.metadata);
    return plan.wakeAt;
  }

  async #create(schedule: Schedule, manifest: Manifest): Promise<void> {
    const { client, events, applications } = this.#cluster;
    try {
      const run = await client.create<Application>('sparkapplications', manifest);
      if (run) applications.written(run);
    } catch (error) {
      if (hasCode(error, 400, 403, 422)) {
        events.record(KIND, schedule, { type: 'Warning', reason: 'FailedCreate', message: error.message });
      }
      throw error;
    }
  }
}
