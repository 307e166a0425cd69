/* eslint-disable @typescript-eslint/no-explicit-any -- Reads Kubernetes objects and Prometheus' replies. */
import { mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { kubectl, start } from './commands.ts';
import { waitFor } from './wait.ts';

export interface Series {
  metric: Record<string, string>;
  value?: [number, string];
  values?: [number, string][];
}

/**
 * A real Prometheus that scrapes what the given PodMonitors select. Debian builds it without Kubernetes discovery, so
 * `discover` lists the pods and hands them over in files, with the `__meta_` labels that it would have given them. The
 * PodMonitors' own relabelling then decides what is scraped, and where.
 */
export async function startPrometheus(podMonitors: any[], ruleFile: string) {
  const folder = mkdtempSync(join(tmpdir(), 'hibana-prometheus-'));
  const targetFile = (monitor: any) => join(folder, `${monitor.metadata.name}.json`);
  const config = {
    global: { scrape_interval: '1s', evaluation_interval: '1s' },
    rule_files: [ruleFile],
    scrape_configs: podMonitors.map((monitor) => scrapeConfig(monitor, targetFile(monitor))),
  };
  writeFileSync(join(folder, 'config.yaml'), JSON.stringify(config));
  const flags = [`--config.file=${folder}/config.yaml`, `--storage.tsdb.path=${folder}/data`];
  const server = start(['prometheus', ...flags, '--web.listen-address=127.0.0.1:0']);
  const address = await waitFor('Prometheus to start', () => {
    if (server.child.exitCode !== null) throw new Error(server.output.stderr);
    return /Listening on" address=(\S+)[^]*Server is ready|Server is ready[^]*Listening on" address=(\S+)/.exec(
      server.output.stderr,
    );
  });

  async function api(path: string, parameters: Record<string, string> = {}): Promise<any> {
    const response = await fetch(
      `http://${address[1] ?? address[2]}/api/v1/${path}?${new URLSearchParams(parameters)}`,
    );
    const reply: any = await response.json();
    if (reply.status !== 'success') throw new Error(`${JSON.stringify(parameters)}: ${reply.error}`);
    return reply.data;
  }

  return {
    api,
    query: async (query: string): Promise<Series[]> => (await api('query', { query })).result,
    async discover() {
      for (const monitor of podMonitors) {
        writeFileSync(join(folder, 'next'), JSON.stringify((await podsOf(monitor)).flatMap(targetsOf)));
        renameSync(join(folder, 'next'), targetFile(monitor));
      }
    },
    async stop() {
      server.child.kill();
      await server.outcome;
      rmSync(folder, { recursive: true, force: true });
    },
  };
}

/** What the Prometheus Operator makes of a PodMonitor with one endpoint. */
function scrapeConfig(monitor: any, targetFile: string) {
  const [endpoint] = monitor.spec.podMetricsEndpoints;
  const rule = ({ sourceLabels, targetLabel, ...rest }: any) => ({
    ...rest,
    source_labels: sourceLabels,
    target_label: targetLabel,
  });
  const port = { action: 'keep', sourceLabels: ['__meta_kubernetes_pod_container_port_name'], regex: endpoint.port };
  const standard = [
    { action: 'drop', sourceLabels: ['__meta_kubernetes_pod_phase'], regex: 'Failed|Succeeded' },
    ...(endpoint.port ? [port] : []),
    { sourceLabels: ['__meta_kubernetes_namespace'], targetLabel: 'namespace' },
    { sourceLabels: ['__meta_kubernetes_pod_container_name'], targetLabel: 'container' },
    { sourceLabels: ['__meta_kubernetes_pod_name'], targetLabel: 'pod' },
  ];
  return {
    job_name: monitor.metadata.name,
    metrics_path: endpoint.path,
    honor_labels: endpoint.honorLabels ?? false,
    file_sd_configs: [{ files: [targetFile] }],
    relabel_configs: [...standard, ...(endpoint.relabelings ?? [])].map(rule),
    metric_relabel_configs: (endpoint.metricRelabelings ?? []).map(rule),
  };
}

async function podsOf({ metadata, spec }: any): Promise<any[]> {
  const selector = Object.entries(spec.selector.matchLabels).map(([name, value]) => `${name}=${value}`);
  const pods = JSON.parse(
    await kubectl(['get', 'pods', '--all-namespaces', `--selector=${selector}`, '--output=json']),
  );
  const { any, matchNames = [metadata.namespace] } = spec.namespaceSelector ?? {};
  return pods.items.filter((pod: any) => pod.status.podIP && (any || matchNames.includes(pod.metadata.namespace)));
}

function targetsOf({ metadata, spec, status }: any) {
  const asLabels = (kind: string, entries: object = {}) =>
    Object.entries(entries).map(([name, value]) => [
      `__meta_kubernetes_pod_${kind}_${name.replace(/\W/g, '_')}`,
      value,
    ]);
  const ofPod = {
    __meta_kubernetes_namespace: metadata.namespace,
    __meta_kubernetes_pod_name: metadata.name,
    __meta_kubernetes_pod_phase: status.phase,
    ...Object.fromEntries([...asLabels('label', metadata.labels), ...asLabels('annotation', metadata.annotations)]),
  };
  return spec.containers.flatMap((container: any) =>
    (container.ports ?? []).map((port: any) => ({
      targets: [`${status.podIP}:${port.containerPort}`],
      labels: {
        ...ofPod,
        __meta_kubernetes_pod_container_name: container.name,
        __meta_kubernetes_pod_container_port_name: port.name,
      },
    })),
  );
}
