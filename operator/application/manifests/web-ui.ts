import { LABELS } from '../../../crds/names.ts';
import { type KubeObject, type Manifest, ownedBy } from '../../kube/objects.ts';
import { type Run, runLabels, runMetadata, shortName } from '../run/run.ts';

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

/**
 * The host and path of the web UI's Ingress, if the operator has a format for them. `path` is empty or starts with a
 * slash.
 */
export function ingressAddress(run: Run): { url: string; host: string; path: string } | undefined {
  const address = withNames(run.defaults.ingressUrlFormat, run.application.metadata);
  if (!address || address === '/') return undefined;
  const { scheme, host, path } = splitAddress(address);
  const usualScheme = ingressTls(run) ? 'https://' : 'http://';
  return { url: `${scheme ?? usualScheme}${host}${path}`, host, path };
}

export function splitAddress(address: string): { scheme?: string; host: string; path: string } {
  const [, scheme, host, path] = /^(https?:\/\/)?([^/]*)(.*?)\/?$/s.exec(address)!;
  return { scheme, host, path };
}

/** The web UI's Ingress. The Service owns it, so it is deleted with the Service. */
export function uiIngress(run: Run, service: Service, { host, path }: { host: string; path: string }): Manifest {
  const options = run.application.spec.sparkUIOptions;
  const backend = { service: { name: service.metadata.name, port: { number: servicePort(run) } } };
  const metadata = runMetadata(run, shortName(run.application, 'ui-ingress'));
  return {
    apiVersion: 'networking.k8s.io/v1',
    kind: 'Ingress',
    metadata: {
      ...metadata,
      annotations: {
        ...withNames(run.defaults.ingressAnnotations, run.application.metadata),
        ...options?.ingressAnnotations,
      },
      ownerReferences: ownedBy('v1', 'Service', service).map((owner) => ({ ...owner, blockOwnerDeletion: false })),
    },
    spec: {
      ingressClassName: run.defaults.ingressClass,
      tls: ingressTls(run),
      rules: [{ host: host || undefined, http: { paths: [{ path: path || '/', pathType: 'Prefix', backend }] } }],
    },
  };
}

function ingressTls(run: Run): object[] | undefined {
  return (
    run.application.spec.sparkUIOptions?.ingressTLS ?? withNames(run.defaults.ingressTls, run.application.metadata)
  );
}

/** Fills in `{{$appName}}` and `{{$appNamespace}}` in all the text of a default. Neither name needs escaping in JSON. */
export function withNames<T>(value: T, metadata: { name: string; namespace: string }): T {
  if (value === undefined) return value;
  const json = JSON.stringify(value)
    .replace(/\{\{\s*\$appName\s*\}\}/g, metadata.name)
    .replace(/\{\{\s*\$appNamespace\s*\}\}/g, metadata.namespace);
  return JSON.parse(json) as T;
}
