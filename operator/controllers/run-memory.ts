import { CONTAINERS, driverPodName } from '../../crds/names.ts';
import type { Conf } from '../../runtime/settings/setting.ts';
import type { KubeClient } from '../kube/client.ts';
import { checksOf, type Pod } from '../kube/pods.ts';
import type { Observation, Purpose } from '../application/decide/observation.ts';
import { endOf, isBeingSetUp, KILLING_EVENT } from '../application/decide/pod-state.ts';
import type { DriverConnection } from './driver-connection.ts';
import type { Refused } from './effects.ts';
import { confIn } from '../application/manifests/environment.ts';
import type { PodSpec } from '../application/run/template.ts';
import type { Application } from '../application/run/run.ts';

interface PodEvent {
  type: string;
  reason: string;
  message: string;
  lastTimestamp?: string;
}

const SLOW_START_MS = 4000;
/** The reasons of warnings that do not keep a pod from starting. */
const HARMLESS = ['FailedScheduling', 'MissingClusterDNS', 'DNSConfigForming'];

/** What the operator remembers about a run that is not stored in its objects. A new leader finds it out again. */
export class RunMemory {
  readonly made = new Set<string>();
  readonly refusals: Observation['refusals'] = {};
  readonly warnings: Observation['warnings'] = {};
  readonly since = Date.now();
  driverConf: Conf | undefined;
  connection: DriverConnection | undefined;
  readonly #subject: string;
  readonly #endsRead = new Set<string>();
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
   * Reads the events of pods that are slow to start, or that the kubelet may have killed. Only the events tell of a
   * volume that cannot be mounted or a hook that failed, and watching a whole cluster's would cost too much. Gives the
   * time at which to call again.
   */
  async readWarnings(client: KubeClient, pods: Pod[], now: number): Promise<number | undefined> {
    for (const pod of pods) {
      if (!checksOf(pod) || !endOf(pod) || this.#endsRead.has(pod.metadata.uid)) continue;
      await this.#readLastEvent(client, pod, isAboutKilling);
      this.#endsRead.add(pod.metadata.uid);
    }
    const slow = pods.find((pod) => isBeingSetUp(pod) && !endOf(pod));
    if (!slow) return undefined;
    const dueAt = Math.max(Date.parse(slow.metadata.creationTimestamp), this.#warningsReadAt) + SLOW_START_MS;
    if (now < dueAt) return dueAt;

    this.#warningsReadAt = now;
    await this.#readLastEvent(client, slow, ({ type, reason }) => type === 'Warning' && !HARMLESS.includes(reason));
    return now + SLOW_START_MS;
  }

  /** Reads the driver's settings from its pod, for a run whose status does not say which defaults it began with. */
  async readDriverConf(client: KubeClient, { metadata, status }: Application): Promise<void> {
    if (this.driverConf || status?.defaults !== undefined) return;
    const pod = await client.get<{ spec: PodSpec }>('pods', metadata.namespace, driverPodName(metadata.name));
    this.driverConf = confIn(pod?.spec.containers?.find(({ name }) => name === CONTAINERS.driver)?.env ?? []);
  }

  async #readLastEvent(client: KubeClient, { metadata }: Pod, isWanted: (event: PodEvent) => boolean): Promise<void> {
    const fieldSelector = `involvedObject.uid=${metadata.uid}`;
    const { items } = await client.list<PodEvent>('events', metadata.namespace, { fieldSelector });
    const wanted = items.filter(isWanted).sort((a, b) => (a.lastTimestamp ?? '').localeCompare(b.lastTimestamp ?? ''));
    const last = wanted.at(-1);
    if (last) this.warnings[metadata.uid] = `${last.reason}: ${last.message}`;
    else delete this.warnings[metadata.uid];
  }

  hangUp(): void {
    this.connection?.close();
    this.connection = undefined;
  }
}

function isAboutKilling({ reason, message }: PodEvent): boolean {
  return KILLING_EVENT.test(`${reason}: ${message}`);
}

/** Names the run. The first one is under way before its status is written, so no status also means run 1. */
function subjectOf({ metadata, status }: Application): string {
  return `${metadata.uid}/${status?.runs ?? 1}`;
}
