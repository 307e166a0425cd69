import { API_VERSION } from '../../crds/names.ts';

const API_VERSIONS = {
  pods: 'v1',
  services: 'v1',
  secrets: 'v1',
  configmaps: 'v1',
  persistentvolumeclaims: 'v1',
  events: 'v1',
  nodes: 'v1',
  poddisruptionbudgets: 'policy/v1',
  ingresses: 'networking.k8s.io/v1',
  leases: 'coordination.k8s.io/v1',
  sparkapplications: API_VERSION,
  scheduledsparkapplications: API_VERSION,
};

/** The kinds of object that the operator reads or writes. */
export type Resource = keyof typeof API_VERSIONS;

/** Gives the API path of an object or a collection. With no namespace, the collection is the whole cluster's. */
export function pathOf(resource: Resource, namespace?: string, name?: string): string {
  const apiVersion = API_VERSIONS[resource];
  const root = apiVersion === 'v1' ? '/api/v1' : `/apis/${apiVersion}`;
  const scope = namespace === undefined ? '' : `/namespaces/${encodeURIComponent(namespace)}`;
  return `${root}${scope}/${resource}${name === undefined ? '' : `/${encodeURIComponent(name)}`}`;
}
