import { isDeepStrictEqual } from 'node:util';
import { LABELS, MANAGER } from '../../crds/names.ts';
import type { Service } from '../application/manifests/web-ui.ts';
import type { Application } from '../application/run/run.ts';
import { Cache } from '../kube/cache.ts';
import type { KubeClient } from '../kube/client.ts';
import { EventRecorder } from '../kube/event-recorder.ts';
import type { KubeObject } from '../kube/objects.ts';
import { type Pod, trimPod } from '../kube/pods.ts';
import { type Node, trimNode } from '../kube/node-health.ts';
import type { Schedule } from '../schedule/reconcile.ts';

/** How often to look again at an object in a namespace that is being skipped. */
export const SKIPPED_INTERVAL_MS = 5000;

/** The controllers' view of the cluster, and their means of changing it. */
export class ClusterView {
  readonly client: KubeClient;
  readonly events: EventRecorder;
  readonly applications: Cache<Application>;
  readonly schedules: Cache<Schedule>;
  readonly pods: Cache<Pod>;
  readonly services: Cache<Service>;
  readonly nodes: Cache<Node>;

  /** An empty list of namespaces means all of them. */
  constructor(client: KubeClient, namespaces: string[]) {
    const labelSelector = `${LABELS.managedBy}=${MANAGER}`;
    this.client = client;
    this.events = new EventRecorder(client);
    this.applications = new Cache(client, { resource: 'sparkapplications', namespaces });
    this.schedules = new Cache(client, { resource: 'scheduledsparkapplications', namespaces });
    this.pods = new Cache(client, { resource: 'pods', namespaces, labelSelector, trim: trimPod });
    this.services = new Cache(client, { resource: 'services', namespaces, labelSelector });
    const ifForbidden = 'Lost nodes will be judged by the job pods on them.';
    this.nodes = new Cache(client, { resource: 'nodes', namespaces: [], trim: trimNode, ifForbidden });
  }

  /** False while the operator may not see all that it needs to in that namespace. */
  serves(namespace: string): boolean {
    return [this.applications, this.schedules, this.pods, this.services].every((cache) => cache.covers(namespace));
  }

  get caches(): Pick<Cache<KubeObject>, 'resource' | 'lastContact' | 'start'>[] {
    return [this.applications, this.schedules, this.pods, this.services, this.nodes];
  }

  /** Stores an object's status, unless it is unchanged. */
  async writeStatus<T extends KubeObject & { status?: object }>(
    cache: Cache<T>,
    object: T,
    status: object,
  ): Promise<void> {
    const asStored: unknown = JSON.parse(JSON.stringify(status));
    if (isDeepStrictEqual(asStored, object.status ?? {})) return;
    cache.written(await this.client.replaceStatus(cache.resource, object, asStored));
  }
}
