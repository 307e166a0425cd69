import { listing, type Panel } from './panels.ts';
import { chosen, latest } from './queries.ts';

export const APPLICATION_LINK = {
  column: 'application',
  title: 'Stages, shuffles and recovery',
  url: '/d/hibana-application?var-namespace=${__data.fields.namespace}&var-application=${__value.text}&${datasource:queryparam}&${__url_time_range}',
};

export function finishedApplications(): Panel {
  const total = (name: string): string => latest(chosen(`hibana_finished_application_${name}`));
  return listing({
    title: 'Finished applications',
    description: 'Totals as the operator recorded them, so a job shorter than the scrape interval is here too.',
    keys: ['namespace', 'application', 'state'],
    columns: [
      ['Duration', total('duration_seconds'), 's'],
      ['Tasks', total('tasks')],
      ['Failed tasks', total('failed_tasks')],
      ['Input', total('input_bytes'), 'bytes'],
      ['Shuffled', total('shuffle_write_bytes'), 'bytes'],
      ['Shuffled records', total('shuffle_write_records')],
      ['Spilled', total('spilled_bytes'), 'bytes'],
      ['Executors lost', total('executors_lost')],
      ['Recomputed', total('recomputed_partitions')],
    ],
    sortBy: 'Duration',
    link: APPLICATION_LINK,
  });
}
