import { buildDashboard, CHOSEN, type Dashboard } from '../dashboard.ts';
import { APPLICATION_LINK, finishedApplications } from '../finished-applications.ts';
import { figure, graph, listing, type Panel, type Unit } from '../panels.ts';
import { chosen, latest, rate, sum } from '../queries.ts';

const FINISHED = 'hibana_finished_application_duration_seconds';

export function applicationsDashboard(): Dashboard {
  return buildDashboard({
    uid: 'hibana-applications',
    title: 'Hibana / All applications',
    description: 'What is running, what it uses, and what has finished.',
    scope: 'many',
    sections: {
      Now: [headline(), [runningApplications()]],
      Work: [
        [
          each('Busy cores', rate(chosen('hibana_task_run_seconds_total'))),
          each('Executor memory', chosen('hibana_executor_resident_memory_bytes'), 'bytes'),
          each('Input', rate(chosen('hibana_input_bytes_total')), 'binBps'),
        ],
        [
          each('Shuffle write', rate(chosen('hibana_shuffle_write_bytes_total')), 'binBps'),
          each('Spill to disk', rate(chosen('hibana_spill_disk_bytes_total')), 'binBps'),
          each('Cores busy with recomputation', rate(chosen('hibana_recomputation_seconds_total'))),
        ],
      ],
      Finished: [[finishedApplications()]],
    },
  });
}

function headline(): Panel[] {
  // With no application running there is no series, and the figure would show the last one that there was.
  const now = (metric: string): string => `${sum(chosen(metric))} or vector(0)`;
  const ended = (state: string): string =>
    `count(count by (namespace, application) (${latest(`${FINISHED}{${CHOSEN}, state="${state}"}`)})) or vector(0)`;
  return [
    figure({ title: 'Running applications', query: now('hibana_driver_info') }),
    figure({ title: 'Executors', query: now('hibana_executors') }),
    figure({ title: 'Cores', query: now('hibana_cores') }),
    figure({ title: 'Running tasks', query: now('hibana_tasks_running') }),
    figure({ title: 'Completed', description: 'In the time range.', query: ended('COMPLETED') }),
    figure({ title: 'Failed', description: 'In the time range.', query: ended('FAILED'), isTrouble: true }),
  ];
}

function runningApplications(): Panel {
  return listing({
    title: 'Running applications',
    keys: ['namespace', 'application'],
    columns: [
      ['Age', `time() - ${chosen('hibana_driver_start_time_seconds')}`, 's'],
      ['Executors', chosen('hibana_executors')],
      ['Running tasks', chosen('hibana_tasks_running')],
      ['Task time', chosen('hibana_task_run_seconds_total'), 's'],
      ['Shuffled', chosen('hibana_shuffle_write_bytes_total'), 'bytes'],
      ['Spilled', chosen('hibana_spill_disk_bytes_total'), 'bytes'],
      ['Worst skew', chosen('hibana_stage_skew_ratio')],
      ['Executors lost', chosen('hibana_executors_lost_total')],
      ['Recomputed', chosen('hibana_recomputed_partitions_total')],
    ],
    sortBy: 'Task time',
    link: APPLICATION_LINK,
  });
}

function each(title: string, query: string, unit?: Unit): Panel {
  return graph({
    title,
    unit,
    isStacked: true,
    series: { '{{namespace}}/{{application}}': sum(query, 'namespace, application') },
  });
}
