// Carries out a plan's actions.
import { LABELS } from '../../crds/names.ts';
import { type Authority, issueIdentity } from '../../runtime/rpc/certificates.ts';
import { runName } from '../../runtime/rpc/identity.ts';
import type { ClusterView } from '../cluster/cluster.ts';
import { ApiError } from '../kube/client.ts';
import { controllerOf, type Manifest } from '../kube/objects.ts';
import type { Pod } from '../kube/pods.ts';
import type { Resource } from '../kube/resources.ts';
import type { ApiRefusal } from '../application/decide/observation.ts';
import type { Action } from '../application/decide/plan.ts';
import { identitySecret, secretName } from '../application/manifests/run-objects.ts';
import type { Service } from '../application/manifests/web-ui.ts';
import { belongsToRun } from '../application/run/run.ts';

/**
 * The API server's refusal to create an object, which the next plan takes into account. Any other failure is thrown.
 */
export type Refused = Pick<ApiRefusal, 'kind' | 'message'>;

/**
 * These are created again each time, because they may have been deleted: an Ingress with its Service, a claim by hand.
 */
const MADE_AGAIN: Resource[] = ['ingresses', 'persistentvolumeclaims'];

export class Effects {
  readonly #cluster: ClusterView;
  readonly #authority: Authority;

  constructor(cluster: ClusterView, authority: Authority) {
    this.#cluster = cluster;
    this.#authority = authority;
  }

  /** `made` holds the names of objects that no cache watches, so that a waiting run creates each only once. */
  async apply(action: Action, made: Set<string>): Promise<Refused | undefined> {
    const { client } = this.#cluster;
    switch (action.kind) {
      case 'create':
        return this.#create(action.resource, action.manifest, made);
      case 'issueIdentity': {
        const { run } = action;
        if (made.has(secretName(run.application, run.id))) return undefined;
        return this.#create(
          'secrets',
          identitySecret(run, await issueIdentity(this.#authority, runName(run.id))),
          made,
        );
      }
      case 'delete':
        await client.delete(action.resource, action.object, action.graceSeconds);
        return undefined;
      case 'deleteClaims': {
        const ofSlot = action.slot === undefined ? '' : `,${LABELS.scratchSlot}=${action.slot}`;
        await client.deleteMatching(
          'persistentvolumeclaims',
          action.namespace,
          `${LABELS.submission}=${action.runId}${ofSlot}`,
        );
        return undefined;
      }
      case 'stopPod':
        await client.stopPod(action.pod.metadata);
        return undefined;
    }
  }

  async #create(resource: Resource, manifest: Manifest, made: Set<string>): Promise<Refused | undefined> {
    const { client, services } = this.#cluster;
    const { name } = manifest.metadata;
    try {
      if (resource === 'pods') return await this.#createPod(manifest);
      if (resource === 'services') {
        const service = await client.create<Service>(resource, manifest);
        if (!service) return { kind: 'other', message: `A Service named ${name} already exists.` };
        services.written(service);
      } else if (MADE_AGAIN.includes(resource) || !made.has(name)) {
        await client.create(resource, manifest);
        made.add(name);
      }
      return undefined;
    } catch (error) {
      if (!(error instanceof ApiError) || [401, 409, 429].includes(error.code)) throw error;
      return { kind: kindOfRefusal(error), message: error.message };
    }
  }

  async #createPod(manifest: Manifest): Promise<Refused | undefined> {
    const { client, pods } = this.#cluster;
    const { namespace, name, labels, ownerReferences } = manifest.metadata;
    const pod = (await client.create<Pod>('pods', manifest)) ?? (await client.get<Pod>('pods', namespace, name));
    if (!pod) throw new ApiError(409, `The pod ${name} has just gone`);

    const owner = controllerOf(pod);
    const [application] = ownerReferences!;
    if (owner?.uid === application.uid && belongsToRun(pod, labels![LABELS.submission])) {
      pods.written(pod);
      return undefined;
    }
    // The garbage collector is about to remove the pod of a deleted application of the same name.
    const isLeaving =
      pod.metadata.deletionTimestamp ??
      (owner?.apiVersion === application.apiVersion && owner.name === application.name);
    if (isLeaving) return { kind: 'other', message: `An earlier pod named ${name} has yet to go.` };
    return { kind: 'final', message: `A pod named ${name} already exists, and does not belong to this application.` };
  }
}

function kindOfRefusal(error: ApiError): ApiRefusal['kind'] {
  if (error.message.includes('exceeded quota')) return 'quota';
  return [400, 413, 422].includes(error.code) ? 'final' : 'other';
}
