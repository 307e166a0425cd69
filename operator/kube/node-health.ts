// Which nodes Kubernetes has lost touch with.
import type { Cache } from './cache.ts';
import type { KubeObject } from './objects.ts';
import { type Condition, conditionOf, type Pod } from './pods.ts';

export interface Node extends KubeObject {
  status: { conditions?: Condition[] };
}

export interface NodeHealth {
  /** Each lost node, with the time at which Kubernetes marked it. */
  lost: ReadonlyMap<string, number>;
  /** When most nodes last looked lost at once. It is `Infinity` while they do, and 0 if they never have. */
  outageEndedAt: number;
}

interface Census {
  lost: Map<string, number>;
  total: number;
}

const CENSUS_LIFE_MS = 2000;

export function trimNode({ metadata: { name, uid, resourceVersion }, status }: Node): Node {
  const conditions = status?.conditions?.filter(({ type }) => type === 'Ready');
  return { metadata: { name, uid, resourceVersion } as Node['metadata'], status: { conditions } };
}

/** When Kubernetes marked the node as silent, if it has. A node that reports a fault of its own is not lost. */
function lostSince(node: Node): number | undefined {
  const ready = conditionOf(node, 'Ready');
  return ready?.status === 'Unknown' ? Date.parse(ready.lastTransitionTime ?? '') || 0 : undefined;
}

export function censusOfNodes(nodes: Iterable<Node>): Census {
  const census: Census = { lost: new Map(), total: 0 };
  for (const node of nodes) {
    const since = lostSince(node);
    if (since !== undefined) census.lost.set(node.metadata.name, since);
    census.total++;
  }
  return census;
}

/**
 * Judges the nodes by the job pods on them, for an operator that may not read nodes. When Kubernetes loses a node, it
 * marks the pods not ready and leaves their containers marked ready.
 */
export function censusOfPods(pods: Iterable<Pod>, ownNode: string): Census {
  const lost = new Map<string, number>();
  const healthy = new Set([ownNode]);
  for (const pod of pods) {
    const ready = conditionOf(pod, 'Ready');
    if (!ready || !pod.spec.nodeName || pod.spec.readinessGates) continue;
    if (ready.status === 'True') healthy.add(pod.spec.nodeName);
    else if (conditionOf(pod, 'ContainersReady')?.status === 'True') {
      lost.set(pod.spec.nodeName, Date.parse(ready.lastTransitionTime ?? '') || 0);
    }
  }
  for (const node of healthy) lost.delete(node);
  return { lost, total: lost.size + healthy.size };
}

export function healthAfter(previous: NodeHealth, { lost, total }: Census, now: number): NodeHealth {
  if (lost.size > total / 2) return { lost, outageEndedAt: Infinity };
  return { lost, outageEndedAt: Math.min(previous.outageEndedAt, now) };
}

/** Keeps a `NodeHealth` current. */
export class NodeMonitor {
  readonly #nodes: Cache<Node>;
  readonly #pods: Cache<Pod>;
  readonly #ownNode: string;
  #health: NodeHealth = { lost: new Map(), outageEndedAt: 0 };
  #countedAt = 0;

  /** `onChange` hears of each node that is lost or comes back. */
  constructor(nodes: Cache<Node>, pods: Cache<Pod>, ownNode: string, onChange: (node: string) => void) {
    this.#nodes = nodes;
    this.#pods = pods;
    this.#ownNode = ownNode;
    nodes.onChange((node) => {
      if (lostSince(node) === undefined) return;
      this.#countedAt = 0;
      onChange(node.metadata.name);
    });
  }

  health(now: number): NodeHealth {
    if (now - this.#countedAt < CENSUS_LIFE_MS) return this.#health;
    const census = this.#nodes.covers()
      ? censusOfNodes(this.#nodes.all())
      : censusOfPods(this.#pods.all(), this.#ownNode);
    this.#countedAt = now;
    this.#health = healthAfter(this.#health, census, now);
    return this.#health;
  }
}
