// The shapes of PromQL that the dashboards use again and again.
import { CHOSEN } from './dashboard.ts';

/** A metric of the chosen applications. */
export function chosen(metric: string): string {
  return `${metric}{${CHOSEN}}`;
}

export function rate(series: string): string {
  return `rate(${series}[$__rate_interval])`;
}

/** A series' last value in the time range, even if the series has ended. */
export function latest(series: string): string {
  return `last_over_time(${series}[$__range])`;
}

export function sum(query: string, by?: string): string {
  return by ? `sum by (${by}) (${query})` : `sum(${query})`;
}

export function quantile(share: number, buckets: string, by?: string): string {
  return `histogram_quantile(${share}, ${sum(buckets, by ? `le, ${by}` : 'le')})`;
}
