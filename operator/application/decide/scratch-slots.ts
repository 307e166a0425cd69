// An executor's on-demand claims are named for its slot. A replacement takes the same slot and finds the files there,
// unless the slot has been retired because its claims are gone or out of reach.
import { LABELS } from '../../../crds/names.ts';
import { secondsAfter } from '../../kube/objects.ts';
import type { Pod } from '../../kube/pods.ts';
import type { Run } from '../run/run.ts';
import type { Plan } from './plan.ts';
import { endOf, executorsOf, troubleOf } from './pod-state.ts';

const PATIENCE_WITH_NODE_SECONDS = 5;
const PATIENCE_WITH_SCHEDULER_SECONDS = 5;
/** A cloud disk takes up to this long to move between two healthy nodes. */
const PATIENCE_WITH_ATTACHING_SECONDS = 60;

export interface Slot {
  number: number;
  /** True if an earlier executor had this slot. */
  isInherited: boolean;
}

function slotOf({ metadata }: Pod): number {
  return Number(metadata.labels?.[LABELS.scratchSlot]);
}

function hasClaims({ settings }: Run): boolean {
  return settings.executor.storage.onDemand.length > 0;
}

/** Notes the slots in use, and retires those whose pod has outlasted its grace period, as one on a dead node does. */
export function recordSlots(plan: Plan, run: Run): void {
  if (!hasClaims(run)) return;
  for (const pod of executorsOf(plan)) {
    const { highest = 0, retired } = plan.status.scratchSlots ?? {};
    plan.status.scratchSlots = { highest: Math.max(highest, slotOf(pod)), retired };
    const { deletionTimestamp } = pod.metadata;
    if (endOf(pod) || !deletionTimestamp || isRetired(plan, slotOf(pod))) continue;
    if (plan.waitUntil(secondsAfter(deletionTimestamp, PATIENCE_WITH_NODE_SECONDS))) retireSlot(plan, run, pod);
  }
}

export function retireSlot(plan: Plan, run: Run, pod: Pod): void {
  const slot = slotOf(pod);
  if (!hasClaims(run) || isRetired(plan, slot)) return;
  const { highest = slot, retired = [] } = plan.status.scratchSlots ?? {};
  plan.status.scratchSlots = { highest, retired: [...retired, slot] };
  plan.actions.push({ kind: 'deleteClaims', namespace: pod.metadata.namespace, runId: run.id, slot });
}

/** Says why the pod cannot start with the claims that it inherited, if that is so. A new claim is never replaced. */
export function whyClaimIsOutOfReach(plan: Plan, pod: Pod): string | undefined {
  const { labels, creationTimestamp } = pod.metadata;
  const message = labels?.[LABELS.inheritsScratch] && troubleOf(pod, plan.observed.warnings)?.message;
  if (!message) return undefined;
  const cause = message.slice(message.indexOf(':') + 2);
  if (!(pod.spec.nodeName ? /attach/i : /volume/i).test(cause)) return undefined;
  const seconds = pod.spec.nodeName ? PATIENCE_WITH_ATTACHING_SECONDS : PATIENCE_WITH_SCHEDULER_SECONDS;
  return plan.waitUntil(secondsAfter(creationTimestamp, seconds)) ? cause : undefined;
}

/** The pods that hold a slot. With claims, a pod holds its slot until it has ended, so its replacement waits. */
export function slotHolders(plan: Plan, run: Run, live: Pod[]): Pod[] {
  return hasClaims(run) ? executorsOf(plan).filter((pod) => !endOf(pod) && !isRetired(plan, slotOf(pod))) : live;
}

/** The lowest `count` slots that are neither held nor retired. */
export function freeSlots({ status }: Plan, holders: Pod[], count: number): Slot[] {
  const { highest = 0, retired = [] } = status.scratchSlots ?? {};
  const taken = new Set([...holders.map(slotOf), ...retired]);
  const slots: Slot[] = [];
  for (let number = 1; slots.length < count; number++) {
    if (!taken.has(number)) slots.push({ number, isInherited: number <= highest });
  }
  return slots;
}

function isRetired({ status }: Plan, slot: number): boolean {
  return status.scratchSlots?.retired?.includes(slot) ?? false;
}
