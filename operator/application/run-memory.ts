import type { KubeClient } from '../kube/client.ts';
import type { Pod } from '../kube/pods.ts';
import type { Observation, Purpose } from './decide/observation.ts';
import { isBeingSetUp } from './decide/pod-state.ts';
import type { DriverConnection } from './driver-connection.ts';
import type { Refused } from './effects.ts';
import type { Application } from './run.ts';

interface PodEvent {
  reason: string;
  message: string;
  lastTimestamp?: string;
}

const SLOW_START_MS = 4000;
/** Warnings that hold no pod up. */
const HARMLESS = ['MissingClusterDNS', 'DNSConfigForming'];

/** What the operator has learned about a run beyond its objects. Losing it costs a repeated request, and no more. */
export class RunMemory {
  readonly made = new Set<string>();
  readonly refusals: Observation['refusals'] = {};
  warnings: Observation['warnings'] = {};
  connection: DriverConnection | undefined;
  readonly #subject: string;
  #warningsReadAt = 0;

  constructor(application: Application) {
    this.#subject = subjectOf(application);
  }

  isAbout(application: Application): boolean {
    return this.#subject === subjectOf(application);
  }

  refused(purpose: Purpose, refused: Refused, now: number): void {
    const earlier = this.refusals[purpose];
    this.refusals[purpose] = { ...refused, at: now, since: earlier?.kind === refused.kind ? earlier.since : now };
  }

  /**
   * A volume that cannot be mounted shows only in the kubelet's events. Watching those of a whole cluster would be
   * dear, so they are read for a pod that is slow. Gives the time at which to call again.
   */
  async readWarnings(client: KubeClient, pods: Pod[], now: number): Promise<number | undefined> {
    const slow = pods.find(isBeingSetUp);
    if (!slow) return undefined;
    const { namespace, uid, creationTimestamp } = slow.metadata;
    const dueAt = Math.max(Date.parse(creationTimestamp), this.#warningsReadAt) + SLOW_START_MS;
    if (now < dueAt) return dueAt;

    this.#warningsReadAt = now;
    const fieldSelector = `involvedObject.uid=${uid},type=Warning,source=kubelet`;
    const { items } = await client.list<PodEvent>('events', namespace, { fieldSelector });
    const blocking = items.filter(({ reason }) => !HARMLESS.includes(reason));
    const last = blocking.sort((a, b) => (a.lastTimestamp ?? '').localeCompare(b.lastTimestamp ?? '')).at(-1);
    this.warnings = last ? { [uid]: `${last.reason}: ${last.message}` } : {};
    return now + SLOW_START_MS;
  }

  hangUp(): void {
    this.connection?.close();
    this.connection = undefined;
  }
}

/** The first run is under way before its status is written. */
function subjectOf({ metadata, status }: Application): string {
  return `${metadata.uid}/${status?.runs ?? 1}`;
}
