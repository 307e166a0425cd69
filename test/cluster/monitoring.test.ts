import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { parse, parseAllDocuments } from 'yaml';
import {
  application,
  attempt,
  CHART,
  helm,
  killPod,
  program,
  RELEASE,
  useNamespace,
  waitFor,
  withClaim,
} from './support/index.ts';
import { startPrometheus, type Series } from './support/prometheus.ts';

const RULES = join(CHART, 'alerts/rules.yaml');
const RIDES = 200_000;
const KEYS = 50_000;
const fixture = (name: string) => join(import.meta.dirname, 'fixtures', name);
const dashboards = readdirSync(join(CHART, 'dashboards')).map((name) => ({
  name,
  text: readFileSync(join(CHART, 'dashboards', name), 'utf8'),
}));

async function render(values: object, namespace: string = RELEASE.namespace) {
  const command = ['template', RELEASE.name, CHART, '--namespace', namespace, '--values=-'];
  const text = await helm(command, { input: JSON.stringify(values) });
  return parseAllDocuments(text).flatMap((document) => document.toJS() ?? []);
}

describe('the chart', () => {
  it('carries the dashboards and the alert rules unchanged', async () => {
    const objects = await render({ monitoring: { alerts: { enabled: true, labels: { release: 'ours' } } } });
    const configMaps = objects.filter(({ metadata }) => metadata.labels.grafana_dashboard === '1');
    expect(Object.assign({}, ...configMaps.map(({ data }) => data))).toEqual(
      Object.fromEntries(dashboards.map(({ name, text }) => [name, text])),
    );
    const rule = objects.find(({ kind }) => kind === 'PrometheusRule');
    expect([rule.metadata.labels.release, rule.spec]).toEqual(['ours', parse(readFileSync(RULES, 'utf8'))]);
  });

  it("needs none of the Prometheus Operator's resources unless it is told to", async () => {
    expect((await render({})).filter(({ apiVersion }) => apiVersion.includes('coreos'))).toEqual([]);
  });

  it('refuses a history server with no logs to read', async () => {
    await expect(render({ history: { enabled: true } })).rejects.toThrow('set history.claimName');
  });

  it('has alerts that fire when they should, and only then', async () => {
    const tests = fixture('alert-tests.yaml');
    expect(await attempt(['promtool', 'test', 'rules', tests])).toMatchObject({ code: 0 });
    const namesIn = (file: string, key: string) =>
      new Set(readFileSync(file, 'utf8').match(new RegExp(`(?<=${key}: )\\w+`, 'g')));
    expect(namesIn(tests, 'alertname')).toEqual(namesIn(RULES, 'alert'));
  });
});

describe('a job that shuffles, spills and loses an executor', () => {
  const ns = useNamespace('monitoring');
  const rides = () => `{namespace="${ns.name}", application="rides"}`;
  const startedAt = Date.now() / 1000;
  let prometheus: Awaited<ReturnType<typeof startPrometheus>>;
  let data: string;

  const valueOf = async (query: string) => Number((await prometheus.query(query))[0]?.value?.[1]);
  const until = (query: string) =>
    waitFor(query, async () => {
      await prometheus.discover();
      return (await prometheus.query(query)).length > 0;
    });
  const proceedTo = (step: string) => writeFileSync(join(data, step), '');

  beforeAll(async () => {
    const objects = await render({ monitoring: { podMonitors: { enabled: true } } });
    prometheus = await startPrometheus(
      objects.filter(({ kind }) => kind === 'PodMonitor'),
      RULES,
    );
    await prometheus.discover();
    data = await ns.createClaim('data');
    writeFileSync(join(data, 'rides.txt'), Array.from({ length: RIDES }, (_, id) => `${id}\n`).join(''));
    const spec = withClaim('data', '/data', {
      mainApplicationSource: readFileSync(fixture('monitored-job.ts'), 'utf8'),
      executor: { instances: 2 },
      sparkConf: {
        'hibana.testing.varyTaskMemory': 'true',
        'spark.eventLog.enabled': 'true',
        'spark.eventLog.dir': '/data/events',
      },
    });
    await ns.apply(application('rides', spec));
    await until(`hibana_executors${rides()} == 2 and on () count(hibana_executor_disk_bytes${rides()}) == 2`);
    proceedTo('count');
    await until(`hibana_stage_running${rides()} == 0`);
    await ns.waitForLog('rides', 'waiting to save');
    const [victim] = await ns.list('pods', 'spark-role=executor');
    await killPod(ns, victim.metadata.name);
    await until(`hibana_executors_lost_total${rides()} == 1`);
    proceedTo('save');
    await until(`hibana_jobs_total${rides()} == 2`);
  });

  afterAll(() => prometheus?.stop());

  it('has its true record counts in Prometheus, and the cost of the loss', async () => {
    const total = (name: string) => valueOf(`hibana_${name}_total${rides()}`);
    expect(await total('input_records')).toBe(RIDES);
    expect(await total('shuffle_write_records')).toBe(RIDES);
    // Once by each of its two jobs.
    expect(await total('shuffle_read_records')).toBe(2 * RIDES);
    expect(await total('output_records')).toBe(KEYS);
    expect(await total('spill_disk_bytes')).toBeGreaterThan(0);
    expect(await total('lost_map_outputs')).toBeGreaterThan(0);
    expect(await total('recomputed_partitions')).toBe(await total('lost_map_outputs'));
  });

  it("passes promtool with the driver's, the executors' and the operator's metrics", async () => {
    const { activeTargets } = await prometheus.api('targets');
    const ours = activeTargets.filter(
      ({ health, labels }) => health === 'up' && [ns.name, RELEASE.namespace].includes(labels.namespace),
    );
    expect(new Set(ours.map(({ labels }) => labels.container)).size).toBe(3);
    for (const { scrapeUrl } of ours) {
      const input = await (await fetch(scrapeUrl)).text();
      expect(await attempt(['promtool', 'check', 'metrics'], { input })).toEqual({ code: 0, stdout: '', stderr: '' });
    }
  });

  it('gives data to every query of every panel, and to every variable', async () => {
    // Ends between two scrapes, so that only the operator can tell of it.
    await ns.apply(application('brief', { mainApplicationSource: program('await sc.range(0, 10, 1, 3).count();') }));
    await until(`hibana_finished_application_tasks{namespace="${ns.name}", application="brief"} == 3`);
    const whileRunning = Date.now() / 1000;
    proceedTo('stop');
    await until(`hibana_finished_application_shuffle_write_records${rides()} == ${RIDES}`);

    const variables = { namespace: ns.name, application: 'rides', __rate_interval: '10s', __range: '1h' };
    const filled = (query: string) => query.replace(/\$(\w+)/g, (_, name) => variables[name]);
    const range = { start: String(startedAt), end: String(Date.now() / 1000 + 1), step: '0.5' };
    const hasNumber = ({ value, values = [value!] }: Series) =>
      values.some(([, number]) => Number.isFinite(Number(number)));
    const withoutData: string[] = [];
    for (const { name, text } of dashboards) {
      const { panels, templating } = JSON.parse(text);
      for (const { expr, instant } of panels.flatMap(({ targets = [] }) => targets)) {
        // A fallback would hide a misspelt name. No application here fails or is queued, so those states become any.
        const query = filled(expr)
          .replace(' or vector(0)', '')
          .replace(/state=~?"[^"]*(FAILED|QUEUED)[^"]*"/, 'state!=""');
        const replies = instant
          ? await Promise.all(
              [whileRunning, range.end].map((time) => prometheus.api('query', { query, time: String(time) })),
            )
          : [await prometheus.api('query_range', { query, ...range })];
        if (!replies.some(({ result }) => result.some(hasNumber))) withoutData.push(`${name}: ${query}`);
      }
      for (const { query } of templating.list.filter(({ type }) => type === 'query')) {
        const [, selector, label] = /^label_values\((.*), (\w+)\)$/.exec(filled(query))!;
        expect(await prometheus.api(`label/${label}/values`, { 'match[]': selector })).toContain(variables[label]);
      }
    }
    expect(withoutData).toEqual([]);
  });

  it('leaves no alert on a metric that does not exist', async () => {
    const known = await prometheus.api('label/__name__/values');
    expect(known).toEqual(expect.arrayContaining([...new Set(readFileSync(RULES, 'utf8').match(/hibana_\w+/g))]));
  });

  it("is shown afterwards by the chart's history server", async () => {
    const values = { history: { enabled: true, claimName: 'data', dir: 'events' } };
    const objects = await render(values, ns.name);
    await ns.apply(...objects.filter(({ metadata }) => metadata.labels['app.kubernetes.io/component'] === 'history'));
    await ns.kubectl(['rollout', 'status', 'deployment/hibana-history', '--timeout=120s']);
    const url = `http://${(await ns.get('service', 'hibana-history')).spec.clusterIP}:18080`;
    const response = await waitFor('the Service', () => fetch(`${url}/api/v1/applications`).catch(() => undefined));
    const [{ id, attempts }] = await response.json();
    expect(attempts[0].completed).toBe(true);
    expect(await (await fetch(`${url}/history/${id}/executors/`)).text()).toContain('was lost, which cost');
  });
});
