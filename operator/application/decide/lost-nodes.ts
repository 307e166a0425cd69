// What a run knows of nodes that have gone silent. It often knows a minute before Kubernetes does.
import type { Pod } from '../../kube/pods.ts';
import type { Plan } from './plan.ts';
import { endOf, executorIdOf, executorsOf } from './pod-state.ts';

/** New pods avoid a silent node for this long. By then Kubernetes has marked it, and its own taints keep pods away. */
const AVOIDED_FOR_MS = 300_000;
const MOST_AVOIDED = 10;
/** Nodes that go silent together are marked up to a heartbeat and a check apart, and come back as far apart. */
const MARKING_SPREAD_MS = 15_000;
const OUTAGE_INTERVAL_MS = 2000;

/** When Kubernetes marked the pod's node as lost, if it has. */
export function nodeLostAt({ observed }: Plan, { spec }: Pod): number | undefined {
  return spec.nodeName === undefined ? undefined : observed.nodes.lost.get(spec.nodeName);
}

/**
 * True once a loss that was marked at `markedAt` is known not to be part of an outage. When most nodes look lost, the
 * fault is more likely the control plane's, and the jobs on them are well.
 */
export function isLoneLoss(plan: Plan, markedAt: number): boolean {
  return !isInOutage(plan) && plan.waitUntil(Math.max(markedAt, plan.observed.nodes.outageEndedAt) + MARKING_SPREAD_MS);
}

/**
 * Whether most nodes look lost. If so it asks to look again soon, since the end of an outage changes none of the
 * application's objects.
 */
export function isInOutage(plan: Plan): boolean {
  if (plan.observed.nodes.outageEndedAt !== Infinity) return false;
  plan.wakeBy(plan.observed.now + OUTAGE_INTERVAL_MS);
  return true;
}

export function noteSilentNode(plan: Plan, node: string | undefined): void {
  if (node === undefined) return;
  const others = recentlySilent(plan).filter(([name]) => name !== node);
  plan.status.silentNodes = Object.fromEntries([...others.slice(0, MOST_AVOIDED - 1), [node, plan.timestamp]]);
}

export function forgetSilentNode({ status }: Plan, node: string): void {
  delete status.silentNodes?.[node];
}

/** The nodes on record as silent, and those of executors that the driver has only just lost. */
export function nodesToAvoid(plan: Plan): string[] {
  const lostIds = new Set(plan.observed.link.report?.lost.map(({ id }) => Number(id)));
  const justLost = executorsOf(plan).filter(
    (pod) => lostIds.has(executorIdOf(pod)) && !endOf(pod) && !pod.metadata.deletionTimestamp,
  );
  const nodes = [...justLost.flatMap(({ spec }) => spec.nodeName ?? []), ...recentlySilent(plan).map(([name]) => name)];
  return [...new Set(nodes)].slice(0, MOST_AVOIDED);
}

/** The nodes that went silent lately, newest first. */
function recentlySilent({ status, observed }: Plan): [node: string, time: string][] {
  return Object.entries(status.silentNodes ?? {})
    .filter(([, time]) => observed.now - Date.parse(time) < AVOIDED_FOR_MS)
    .sort(([, a], [, b]) => b.localeCompare(a));
}
