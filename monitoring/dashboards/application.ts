import { buildDashboard, type Dashboard } from '../dashboard.ts';
import { finishedApplications } from '../finished-applications.ts';
import { figure, graph, listing, type Panel } from '../panels.ts';
import { chosen, latest, quantile, rate, sum } from '../queries.ts';

const now = (metric: string, by?: string): string => sum(chosen(`hibana_${metric}`), by);
const perSecond = (metric: string, by?: string): string => sum(rate(chosen(`hibana_${metric}`)), by);

export function applicationDashboard(): Dashboard {
  return buildDashboard({
    uid: 'hibana-application',
    title: 'Hibana / One application',
    description: 'Why an application is slow, and what its lost executors cost.',
    scope: 'one',
    sections: {
      Summary: [headline()],
      Stages: stages(),
      'Shuffle, spill and storage': data(),
      Recovery: recovery(),
      Executors: executors(),
      Result: [[finishedApplications()]],
    },
  });
}

function headline(): Panel[] {
  return [
    figure({ title: 'Jobs ended', query: now('jobs_total') }),
    figure({ title: 'Task time', query: now('task_run_seconds_total'), unit: 's' }),
    figure({ title: 'Records read', query: now('input_records_total') }),
    figure({ title: 'Records shuffled', query: now('shuffle_write_records_total') }),
    figure({ title: 'Records written', query: now('output_records_total') }),
    figure({ title: 'Spilled', query: now('spill_disk_bytes_total'), unit: 'bytes' }),
    figure({ title: 'Executors lost', query: now('executors_lost_total'), isTrouble: true }),
    figure({ title: 'Time recomputing', query: now('recomputation_seconds_total'), unit: 's' }),
  ];
}

function stages(): Panel[][] {
  const ofStage = (name: string): string => latest(chosen(`hibana_stage_${name}`));
  const durations = chosen('hibana_stage_duration_seconds_bucket');
  const table = listing({
    title: 'Running and recent stages',
    description: "Skew is the slowest task's time over the median of the others. A second attempt follows a loss.",
    keys: ['stage', 'attempt', 'name'],
    columns: [
      ['Progress', ofStage('progress_ratio'), 'percentunit'],
      ['Tasks', ofStage('tasks')],
      ['Elapsed', ofStage('elapsed_seconds'), 's'],
      ['Slowest task', ofStage('slowest_task_seconds'), 's'],
      ['Skew', ofStage('skew_ratio')],
      ['Shuffle read', ofStage('shuffle_read_bytes'), 'bytes'],
      ['Shuffle write', ofStage('shuffle_write_bytes'), 'bytes'],
      ['Spill', ofStage('spill_disk_bytes'), 'bytes'],
    ],
    sortBy: 'Elapsed',
  });
  const whileRunning = `${chosen('hibana_stage_progress_ratio')} and ${chosen('hibana_stage_running')} == 1`;
  return [
    [table],
    [
      graph({ title: 'Progress', unit: 'percentunit', series: { 'Stage {{stage}}: {{name}}': whileRunning } }),
      graph({
        title: 'Tasks ended',
        unit: 'ops',
        isStacked: true,
        series: { '{{outcome}}': perSecond('tasks_total', 'outcome') },
      }),
      graph({
        title: 'Stage duration, since the start',
        unit: 's',
        series: { median: quantile(0.5, durations), '95th percentile': quantile(0.95, durations) },
      }),
    ],
  ];
}

function data(): Panel[][] {
  return [
    [
      graph({
        title: 'Shuffle bytes',
        unit: 'binBps',
        series: {
          written: perSecond('shuffle_write_bytes_total'),
          read: perSecond('shuffle_read_bytes_total'),
          'read from peers': perSecond('shuffle_remote_read_bytes_total'),
        },
      }),
      graph({
        title: 'Shuffle records',
        unit: 'cps',
        series: { written: perSecond('shuffle_write_records_total'), read: perSecond('shuffle_read_records_total') },
      }),
      graph({
        title: 'What the cores do',
        description: "A task's time is counted when it ends.",
        series: {
          available: now('cores'),
          'in tasks': perSecond('task_run_seconds_total'),
          'waiting for fetches': perSecond('shuffle_fetch_wait_seconds_total'),
          recomputing: perSecond('recomputation_seconds_total'),
        },
      }),
    ],
    [
      graph({
        title: 'Input, output and spill',
        unit: 'binBps',
        series: {
          input: perSecond('input_bytes_total'),
          output: perSecond('output_bytes_total'),
          spill: perSecond('spill_disk_bytes_total'),
        },
      }),
      graph({
        title: 'Cache size',
        unit: 'bytes',
        series: {
          'in memory': now('cache_memory_bytes'),
          'on disk': now('cache_disk_bytes'),
          capacity: now('cache_capacity_bytes'),
        },
      }),
      graph({
        title: 'Cache reads',
        unit: 'ops',
        series: { hits: perSecond('cache_hits_total'), misses: perSecond('cache_misses_total') },
      }),
    ],
  ];
}

function recovery(): Panel[][] {
  return [
    [
      graph({
        title: 'Executors',
        series: {
          live: now('executors'),
          'lost so far': now('executors_lost_total'),
          'decommissioned so far': now('executors_decommissioned_total'),
        },
      }),
      graph({
        title: 'Partitions lost and recomputed, so far',
        series: {
          'map outputs lost': now('lost_map_outputs_total'),
          'cached partitions lost': now('lost_cached_partitions_total'),
          recomputed: now('recomputed_partitions_total'),
        },
      }),
      graph({ title: 'Stage attempts, so far', series: { '{{outcome}}': now('stages_total', 'outcome') } }),
    ],
  ];
}

function executors(): Panel[][] {
  const delays = rate(chosen('hibana_executor_event_loop_delay_seconds_bucket'));
  const EACH = 'executor {{executor}}';
  return [
    [
      graph({
        title: 'Memory',
        unit: 'bytes',
        series: {
          [EACH]: now('executor_resident_memory_bytes', 'executor'),
          "executors' limit": `max(${chosen('hibana_executor_memory_limit_bytes')})`,
          driver: now('driver_resident_memory_bytes'),
        },
      }),
      graph({ title: 'CPU cores', series: { [EACH]: perSecond('executor_cpu_seconds_total', 'executor') } }),
      graph({ title: 'Scratch space', unit: 'bytes', series: { [EACH]: now('executor_disk_bytes', 'executor') } }),
    ],
    [
      graph({
        title: 'Garbage collection',
        description: "As a share of one core's time.",
        unit: 'percentunit',
        series: { [EACH]: perSecond('executor_gc_seconds_total', 'executor') },
      }),
      graph({
        title: 'Event-loop delay, 99th percentile',
        description: 'The main thread serves shuffle blocks and sends heartbeats: when it is late, so are they.',
        unit: 's',
        series: { [EACH]: quantile(0.99, delays, 'executor') },
      }),
    ],
  ];
}
