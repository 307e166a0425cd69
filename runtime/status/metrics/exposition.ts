// Metrics as plain data, read off the store at each scrape, and their way to Prometheus' text format.
import { AggregatorRegistry } from 'prom-client';
import type { Reply } from '../server/http.ts';
import { DURATION_BUCKETS_SECONDS, type Durations } from '../store/totals.ts';

export type Labels = Record<string, string | number>;

export interface Sample {
  value: number;
  labels: Labels;
  /** The name of a histogram's part, such as `…_bucket`. */
  metricName?: string;
}

export interface Family {
  name: string;
  help: string;
  type: 'counter' | 'gauge' | 'histogram';
  values: Sample[];
}

export function counter(name: string, help: string, values: number | Sample[]): Family {
  return { name, help, type: 'counter', values: samples(values) };
}

export function gauge(name: string, help: string, values: number | Sample[]): Family {
  return { name, help, type: 'gauge', values: samples(values) };
}

export function histogram(name: string, help: string, { counts, totalSeconds }: Durations): Family {
  const values: Sample[] = [];
  let count = 0;
  for (const [bucket, inBucket] of counts.entries()) {
    count += inBucket;
    const le = DURATION_BUCKETS_SECONDS[bucket] ?? '+Inf';
    values.push({ metricName: `${name}_bucket`, labels: { le }, value: count });
  }
  values.push({ metricName: `${name}_sum`, labels: {}, value: totalSeconds });
  values.push({ metricName: `${name}_count`, labels: {}, value: count });
  return { name, help, type: 'histogram', values };
}

/** One sample for each entry, whose key, in snake case, is the label's value. */
export function by(label: string, values: Record<string, number>): Sample[] {
  return Object.entries(values).map(([key, value]) => ({
    labels: { [label]: key.replace(/[A-Z]/g, (capital) => `_${capital.toLowerCase()}`) },
    value,
  }));
}

export async function metricsReply(families: Family[], labels: Labels = {}): Promise<Reply> {
  // This is prom-client's way to make a registry from values that were counted elsewhere.
  const registry = AggregatorRegistry.aggregate([families.map((family) => ({ ...family, aggregator: 'first' }))]);
  registry.setDefaultLabels({ ...podLabels(), ...labels });
  return { type: registry.contentType, body: await registry.metrics() };
}

/** The labels that name a pod's application, so that the dashboards work however Prometheus came to scrape it. */
function podLabels(): Labels {
  const { HIBANA_NAMESPACE: namespace, HIBANA_APPLICATION: application } = process.env;
  return namespace && application ? { namespace, application } : {};
}

function samples(values: number | Sample[]): Sample[] {
  return typeof values === 'number' ? [{ value: values, labels: {} }] : values;
}
