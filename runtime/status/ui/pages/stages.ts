import { clip } from '../../../common/clip.ts';
import { unstartedStages } from '../../analysis/job-progress.ts';
import { count, duration } from '../../model/wording.ts';
import { elapsed, type StageRecord } from '../../store/records.ts';
import { stageColor } from '../charts/labels.ts';
import { type Content, html, type Html } from '../elements/html.ts';
import { metricColumns } from '../elements/metric-columns.ts';
import { badge, heading, origin, progress, section } from '../elements/parts.ts';
import { type Column, table } from '../elements/table.ts';
import { jobUrl, type Page, stageUrl, type View } from '../elements/view.ts';

export function stagesPage(view: View): Page {
  const { stages, totals } = view.store;
  const counts = Object.entries({ running: stages.running.size, ...totals.stages });
  const body = [
    heading(
      'Stages',
      counts.map(([state, number]) => number > 0 && `${count(number)} ${state}`),
    ),
    html`<div class="card">${stageTable(view, stages.list())}</div>`,
    unstartedSection(view),
  ];
  return { title: 'Stages', body };
}

export function stageTable(view: View, stages: StageRecord[]): Html {
  const took = (stage: StageRecord): number => elapsed(stage, view.store.now);
  const done = ({ outcome, taskCount, tally }: StageRecord): number =>
    outcome === 'succeeded' ? taskCount : Math.min(taskCount, tally.succeeded);
  const columns: Column<StageRecord>[] = [
    { title: 'Stage', class: 'plain', value: (stage) => stage.summary.id, cell: stageNumber },
    { title: 'Where', class: 'wide', cell: (stage) => stageTitle(view, stage) },
    { title: 'Status', cell: (stage) => badge(view, stage.outcome ?? 'running') },
    { title: 'Duration', value: took, cell: (stage) => duration(took(stage)) },
    { title: 'Tasks', cell: (stage) => progress(done(stage), stage.taskCount, stage.tally) },
    ...metricColumns((stage: StageRecord) => stage.tally.metrics),
  ];
  return table(stages, columns, { name: 'stages', query: view.query, whenEmpty: 'No stage has started.' });
}

function stageNumber({ summary, attempt }: StageRecord): Html {
  return html`<i class="dot ${stageColor(summary.id)}"></i
    >${summary.id}${attempt > 0 && html`<small>retry ${attempt}</small>`}`;
}

function stageTitle(view: View, stage: StageRecord): Html {
  return html`<a href="${stageUrl(view, stage)}">${origin(stage.summary)}</a>
    ${stage.reason && html`<small>${clip(stage.reason, 160)}</small>`}`;
}

function unstartedSection(view: View): Content {
  const rows = unstartedStages(view.store.jobs.list());
  const columns: Column<(typeof rows)[number]>[] = [
    { title: 'Stage', cell: ({ summary }) => summary.id },
    { title: 'Where', class: 'wide', cell: ({ summary }) => origin(summary) },
    { title: 'Status', cell: ({ state }) => badge(view, state) },
    { title: 'Job', cell: ({ job }) => html`<a href="${jobUrl(view, job.id)}">Job ${job.id}</a>` },
    { title: 'Tasks', class: 'figure', cell: ({ summary }) => count(summary.numPartitions) },
  ];
  const options = { name: 'unstarted', query: view.query, whenEmpty: '' };
  return rows.length > 0 && section('Pending and skipped', table(rows, columns, options));
}
