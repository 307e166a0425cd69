import { LABELS } from '../../../crds/names.ts';
import { type KubeObject, type Manifest, ownedBy } from '../../kube/objects.ts';
import { type Run, runLabels, runMetadata, shortName } from '../run.ts';

export interface Service extends KubeObject {
  spec: { clusterIP?: string };
}

export function servicePort({ application, settings }: Run): number {
  return application.spec.sparkUIOptions?.servicePort ?? settings.uiPort;
}

export function uiService(run: Run): Manifest {
  const { driver, sparkUIOptions: options } = run.application.spec;
  const labels = { ...driver?.serviceLabels, ...options?.serviceLabels };
  const annotations = { ...driver?.serviceAnnotations, ...options?.serviceAnnotations };
  const portName = options?.servicePortName ?? 'spark-driver-ui-port';
  return {
    apiVersion: 'v1',
    kind: 'Service',
    metadata: { ...runMetadata(run, shortName(run.application, 'ui-svc'), labels), annotations },
    spec: {
      type: options?.serviceType ?? 'ClusterIP',
      selector: { ...runLabels(run), [LABELS.role]: 'driver' },
      ports: [{ name: portName, port: servicePort(run), targetPort: run.settings.uiPort }],
    },
  };
}

/** Nothing unless the operator has a format for it. `path` is empty or starts with a slash. */
export function ingressAddress({
  application,
  defaults,
}: Run): { url: string; host: string; path: string } | undefined {
  const address = defaults.ingressUrlFormat
    ?.replace(/\{\{\s*\$appName\s*\}\}/g, application.metadata.name)
    .replace(/\{\{\s*\$appNamespace\s*\}\}/g, application.metadata.namespace)
    .replace(/\/$/, '');
  if (!address) return undefined;
  const [, scheme, host, path] = /^(https?:\/\/)?([^/]*)(.*)$/.exec(address)!;
  const usualScheme = application.spec.sparkUIOptions?.ingressTLS ? 'https://' : 'http://';
  return { url: `${scheme ?? usualScheme}${host}${path}`, host, path };
}

/** It belongs to the Service, and goes with it. */
export function uiIngress(run: Run, service: Service, { host, path }: { host: string; path: string }): Manifest {
  const options = run.application.spec.sparkUIOptions;
  const backend = { service: { name: service.metadata.name, port: { number: servicePort(run) } } };
  const metadata = runMetadata(run, shortName(run.application, 'ui-ingress'));
  return {
    apiVersion: 'networking.k8s.io/v1',
    kind: 'Ingress',
    metadata: {
      ...metadata,
      annotations: options?.ingressAnnotations,
      ownerReferences: ownedBy('v1', 'Service', service).map((owner) => ({ ...owner, blockOwnerDeletion: false })),
    },
    spec: {
      ingressClassName: run.defaults.ingressClass,
      tls: options?.ingressTLS,
      rules: [{ host: host || undefined, http: { paths: [{ path: path || '/', pathType: 'Prefix', backend }] } }],
    },
  };
}
