import type { ApplicationState, ApplicationStatus, Condition } from '../../../crds/application-status.ts';
import { clip } from '../../../runtime/common/clip.ts';
import type { Briefing } from '../../../runtime/pod/messages.ts';
import { type Manifest, type Notice, type ObjectMeta, timestamp } from '../../kube/objects.ts';
import type { Pod } from '../../kube/pods.ts';
import type { Resource } from '../../kube/resources.ts';
import type { Run } from '../run/run.ts';
import type { Observation, Purpose } from './observation.ts';

/** A change to the cluster. Each can be repeated safely. */
export type Action =
  | { kind: 'create'; purpose: Purpose; resource: Resource; manifest: Manifest }
  | { kind: 'issueIdentity'; purpose: Purpose; run: Run }
  | {
      kind: 'delete';
      resource: Resource;
      object: Pick<ObjectMeta, 'name' | 'namespace'> & { uid?: string };
      graceSeconds?: number;
    }
  | { kind: 'deleteClaims'; namespace: string; runId: string; slot?: number }
  /** Ends a pod's containers and keeps their logs. */
  | { kind: 'stopPod'; pod: Pod };

export interface DriverLink {
  address: string;
  runId: string;
  briefing: Briefing;
}

const LONGEST_MESSAGE = 2000;

/**
 * What to do about one application: the actions in order, then the status, then the events. A step that fails ends
 * the plan there. So whatever destroys evidence is decided from `recorded`, never from what this plan has yet to write.
 */
export class Plan {
  readonly observed: Observation;
  readonly recorded: Readonly<ApplicationStatus>;
  readonly actions: Action[] = [];
  readonly notices: Notice[] = [];
  status: ApplicationStatus;
  /** The connection that the operator should hold to the driver, if any. */
  link: DriverLink | undefined;
  /** When to look again, if nothing changes before. */
  wakeAt: number | undefined;

  constructor(observed: Observation) {
    this.observed = observed;
    this.recorded = observed.application.status ?? {};
    this.status = structuredClone(this.recorded);
  }

  get state(): ApplicationState | undefined {
    return this.status.applicationState?.state;
  }

  get timestamp(): string {
    return timestamp(this.observed.now);
  }

  /**
   * Gives true once `time` has come. Before then it gives false, and asks for the plan to be made again at that time.
   */
  waitUntil(time: number): boolean {
    if (this.observed.now >= time) return true;
    this.wakeBy(time);
    return false;
  }

  /** Asks for the plan to be made again at `time`, or sooner. */
  wakeBy(time: number): void {
    this.wakeAt = Math.min(this.wakeAt ?? Infinity, time);
  }

  enter(state: ApplicationState | undefined, errorMessage?: string): void {
    this.status.applicationState = { state, errorMessage: clipped(errorMessage) };
  }

  condition(type: Condition['type']): Condition | undefined {
    return this.status.conditions?.find((condition) => condition.type === type);
  }

  /** Sets a condition of the status, and gives true if that changed it. */
  setCondition(type: Condition['type'], holds: boolean, reason: string, fullMessage?: string): boolean {
    const status = holds ? 'True' : 'False';
    const message = clipped(fullMessage);
    const previous = this.condition(type);
    const lastTransitionTime = previous?.status === status ? previous.lastTransitionTime : this.timestamp;
    const next: Condition = { type, status, reason, message, lastTransitionTime };
    const conditions = this.status.conditions ?? [];
    this.status.conditions = previous ? conditions.with(conditions.indexOf(previous), next) : [...conditions, next];
    return previous?.status !== status || previous.reason !== reason || previous.message !== message;
  }

  dropConditions(...types: Condition['type'][]): void {
    this.status.conditions = this.status.conditions?.filter(({ type }) => !types.includes(type));
  }

  notify(reason: string, message: string): void {
    this.notices.push({ type: 'Normal', reason, message });
  }

  warn(reason: string, message: string): void {
    this.notices.push({ type: 'Warning', reason, message });
  }

  create(purpose: Purpose, resource: Resource, manifest: Manifest): void {
    this.actions.push({ kind: 'create', purpose, resource, manifest });
  }

  /** Deletes an object. One that is already being deleted is left alone, unless a grace period of 0 now forces it. */
  delete(resource: Resource, { metadata }: { metadata: ObjectMeta }, graceSeconds?: number): void {
    const isForcedAnew = graceSeconds === 0 && metadata.deletionGracePeriodSeconds !== 0;
    if (!metadata.deletionTimestamp || isForcedAnew)
      this.actions.push({ kind: 'delete', resource, object: metadata, graceSeconds });
  }
}

/**
 * Shortens a message for the status. It also mends half a surrogate pair, which the server would change, so that the
 * status would be written again for ever.
 */
export function clipped<T extends string | undefined>(message: T): T {
  if (message === undefined) return message;
  return Buffer.from(clip(message, LONGEST_MESSAGE)).toString() as T;
}
