import { buildDashboard, type Dashboard } from '../dashboard.ts';
import { finishedApplications } from '../finished-applications.ts';
import { figure, graph, type Panel } from '../panels.ts';
import { quantile, rate, sum } from '../queries.ts';

const IN_NAMESPACES = 'namespace=~"$namespace"';

const perSecond = (metric: string, by?: string): string => sum(rate(`hibana_operator_${metric}`), by);

export function operatorDashboard(): Dashboard {
  return buildDashboard({
    uid: 'hibana-operator',
    title: 'Hibana / Operator',
    description: 'Whether applications start promptly, and whether the operator keeps up.',
    scope: 'many',
    sections: { Summary: [headline()], Applications: applications(), Controller: controller() },
  });
}

function headline(): Panel[] {
  const inState = (states: string): string =>
    `sum(hibana_operator_applications{${IN_NAMESPACES}, state=~"${states}"}) or vector(0)`;
  return [
    figure({
      title: 'Leaders',
      description: 'There should be one.',
      query: 'sum(hibana_operator_leader) or vector(0)',
    }),
    figure({ title: 'Queued', query: inState('QUEUED') }),
    figure({ title: 'Starting', query: inState('NEW|SUBMITTED|PENDING_RERUN') }),
    figure({ title: 'Running', query: inState('RUNNING') }),
    figure({ title: 'Failed', query: inState('FAILED|SUBMISSION_FAILED'), isTrouble: true }),
    figure({
      title: 'Longest wait',
      description: 'The age of the oldest application that is not running yet.',
      unit: 's',
      query: `max(hibana_operator_oldest_waiting_seconds{${IN_NAMESPACES}}) or vector(0)`,
    }),
  ];
}

function applications(): Panel[][] {
  const starts = 'increase(hibana_operator_start_latency_seconds_bucket[15m])';
  const byState = (metric: string): Record<string, string> => ({
    '{{state}}': sum(`hibana_operator_${metric}{${IN_NAMESPACES}}`, 'state'),
  });
  return [
    [
      graph({ title: 'Applications by state', isStacked: true, series: byState('applications') }),
      graph({ title: 'Executors by state', isStacked: true, series: byState('executors') }),
    ],
    [
      graph({
        title: 'Start latency',
        description: 'From submission to RUNNING, over 15 minutes, in all namespaces.',
        unit: 's',
        series: { median: quantile(0.5, starts), '95th percentile': quantile(0.95, starts) },
      }),
      graph({
        title: 'Submissions, endings and restarts',
        description: 'In all namespaces.',
        unit: 'ops',
        series: {
          submitted: perSecond('submissions_total'),
          '{{state}}': perSecond('applications_finished_total', 'state'),
          restarted: perSecond('restarts_total'),
          'drivers that gave up their pod': perSecond('requeues_total'),
          'executor failures': perSecond('executor_failures_total'),
        },
      }),
    ],
    [finishedApplications()],
  ];
}

function controller(): Panel[][] {
  const slowest = (metric: string): string => quantile(0.99, rate(`hibana_operator_${metric}_bucket`), 'controller');
  // Every Prometheus client exports process_*: these are the targets that are operators.
  const ofOperators = (query: string): string => `${query} and on (job, instance) hibana_operator_leader`;
  return [
    [
      graph({
        title: 'Reconciles',
        unit: 'ops',
        series: { '{{controller}}: {{result}}': perSecond('reconciles_total', 'controller, result') },
      }),
      graph({
        title: 'Time in the queue and in work, 99th percentile',
        unit: 's',
        series: {
          '{{controller}}: queue': slowest('queue_wait_seconds'),
          '{{controller}}: work': slowest('reconcile_duration_seconds'),
        },
      }),
      graph({ title: 'Queue depth', series: { '{{controller}}': sum('hibana_operator_queue_depth', 'controller') } }),
    ],
    [
      graph({
        title: 'API requests',
        unit: 'ops',
        series: { '{{outcome}}': perSecond('api_requests_total', 'outcome') },
      }),
      graph({
        title: 'Silence of watches',
        description: 'Time since the API server was last heard from. Under 90 s is healthy.',
        unit: 's',
        series: { '{{resource}}': 'max by (resource) (hibana_operator_watch_last_contact_seconds)' },
      }),
      graph({ title: 'CPU cores', series: { '{{instance}}': ofOperators(rate('process_cpu_seconds_total')) } }),
      graph({
        title: 'Memory',
        unit: 'bytes',
        series: { '{{instance}}': ofOperators('process_resident_memory_bytes') },
      }),
    ],
  ];
}
