import { formatSize } from '../../../common/sizes.ts';
import { findingsOf } from '../../analysis/findings.ts';
import { type Measure, quantilesOf, successfulMetrics } from '../../analysis/quantiles.ts';
import { talliesByExecutor } from '../../analysis/stage-executors.ts';
import { count, duration, plural } from '../../model/wording.ts';
import { wholeNumberIn } from '../../server/http.ts';
import { compareIds } from '../../store/executor-table.ts';
import { elapsed, type StageRecord, type Tally, taskDuration, type TaskRecord } from '../../store/records.ts';
import { shuffleReadBytes } from '../../store/totals.ts';
import { stageGraph } from '../charts/stage-graph.ts';
import { timelineSection } from '../charts/timeline.ts';
import { accumulatorSection } from '../elements/accumulators.ts';
import { type Content, html, type Html } from '../elements/html.ts';
import { metricColumns } from '../elements/metric-columns.ts';
import { badge, clockTime, errorDetails, findingCards, heading, origin, section } from '../elements/parts.ts';
import { type Column, table } from '../elements/table.ts';
import { jobUrl, type Page, remembered, stageUrl, type View } from '../elements/view.ts';
import { workFigures } from '../elements/work-figures.ts';

const QUANTILES = { Min: 0, '25th': 0.25, Median: 0.5, '75th': 0.75, '95th': 0.95, Max: 1 };
const DISTINCT_ERRORS_SHOWN = 5;

const MEASURES: [name: string, format: (value: number) => string, measure: Measure][] = [
  ['Duration', duration, (task) => task.runMs],
  ['Input', formatSize, (task) => task.inputBytes],
  ['Input records', count, (task) => task.inputRecords],
  ['Shuffle read', formatSize, shuffleReadBytes],
  ['Shuffle read records', count, (task) => task.shuffleReadRecords],
  ['Fetch wait', duration, (task) => task.fetchWaitMs],
  ['Shuffle write', formatSize, (task) => task.shuffleWriteBytes],
  ['Shuffle write records', count, (task) => task.shuffleWriteRecords],
  ['Output', formatSize, (task) => task.outputBytes],
  ['Spill', formatSize, (task) => task.spilledDiskBytes],
  ['Peak memory', formatSize, (task) => task.peakMemoryBytes],
];

export function stagePage(view: View): Page {
  const { store, query } = view;
  const id = wholeNumberIn(query.get('id'), "The stage's id");
  const attempts = store.stages.attemptsOf(id);
  const attempt = wholeNumberIn(query.get('attempt'), 'The attempt', attempts.at(-1)?.attempt ?? 0);
  const stage = remembered(store.stages.get(id, attempt), `Stage ${id}`, 'spark.ui.retainedStages');
  const others = attempts.filter((other) => other !== stage);
  const body = [
    heading(html`Stage ${id}: ${origin(stage.summary)} ${badge(view, stage.outcome ?? 'running')}`, [
      html`<a href="${jobUrl(view, stage.jobId)}">Job ${stage.jobId}</a>`,
      others.length > 0 && `Attempt ${attempt}`,
      ...others.map((other) => html`<a href="${stageUrl(view, other)}">Attempt ${other.attempt}</a>`),
      html`Started ${clockTime(stage.startedAt)}`,
    ]),
    stage.reason && html`<p class="notice">${stage.reason}</p>`,
    errors(stage),
    workFigures(
      elapsed(stage, store.now),
      `${count(stage.tally.succeeded)}/${count(stage.taskCount)}`,
      stage.tally,
      stage.tally.metrics,
    ),
    findingCards(view, findingsOf(store, [stage])),
    accumulatorSection(view, [stage]),
    timelineSection(view, [stage], stage),
    section('Task quantiles', quantileTable(view, stage)),
    section('DAG', stageGraph(stage.summary)),
    fieldsSection(view, stage),
    section('By executor', executorTable(view, stage)),
    section('Tasks', taskTable(view, stage)),
  ];
  return { title: `Stage ${id}`, body };
}

/** Shows each of the stage's errors once, however many tasks had it, so that none hides on a late page of the tasks. */
function errors(stage: StageRecord): Content {
  const byMessage = new Map(stage.tasks.flatMap(({ error }) => (error ? [[error.message, error] as const] : [])));
  const shown = [...byMessage.values()].slice(0, DISTINCT_ERRORS_SHOWN);
  const details = shown.map((error, index) => errorDetails(error, index === 0 && stage.outcome === 'failed'));
  return shown.length > 0 && html`<div class="card failure">${details}</div>`;
}

function fieldsSection({ query }: View, { summary }: StageRecord): Content {
  const sources = summary.nodes.filter(({ reads }) => reads !== undefined);
  const columns: Column<(typeof sources)[number]>[] = [
    { title: 'Source', cell: (source) => origin(source) },
    { title: 'Reads', class: 'wide', cell: ({ reads }) => reads },
  ];
  return (
    sources.length > 0 && section('Fields read', table(sources, columns, { name: 'fields', query, whenEmpty: '' }))
  );
}

function quantileTable({ query }: View, stage: StageRecord): Html {
  const tasks = successfulMetrics(stage);
  const rows = MEASURES.filter(([name, , measure]) =>
    tasks.some((task) => name === 'Duration' || measure(task) > 0),
  ).map(([name, format, measure]) => ({ name, format, values: quantilesOf(tasks, measure, Object.values(QUANTILES)) }));
  const columns: Column<(typeof rows)[number]>[] = [
    { title: `Of ${plural(tasks.length, 'successful task')}`, cell: ({ name }) => name },
    { title: '', class: 'wide', cell: ({ values }) => boxPlot(values) },
    ...Object.keys(QUANTILES).map((title, index): Column<(typeof rows)[number]> => ({
      title,
      class: 'figure',
      cell: ({ format, values }) => format(values[index]),
    })),
  ];
  return table(rows, columns, { name: 'quantiles', query, whenEmpty: 'There are no finished tasks to compare.' });
}

function boxPlot(values: number[]): Html {
  const largest = values[values.length - 1] || 1;
  const [min, lower, median, upper] = values.map((value) => Number(((100 * value) / largest).toFixed(1)));
  return html`<svg class="box-plot" height="14" aria-hidden="true">
    <line x1="${min}%" x2="100%" y1="7" y2="7" />
    <line x1="100%" x2="100%" y1="3" y2="11" />
    <rect x="${lower}%" width="${(upper - lower).toFixed(1)}%" y="2" height="10" rx="2" />
    <line class="median" x1="${median}%" x2="${median}%" y2="14" />
  </svg>`;
}

function executorTable({ query }: View, stage: StageRecord): Html {
  type Row = [id: string, tally: Tally];
  const rows = [...talliesByExecutor(stage)].sort(([a], [b]) => compareIds(a, b));
  const columns: Column<Row>[] = [
    { title: 'Executor', class: 'wide', cell: ([id]) => id },
    { title: 'Succeeded', value: ([, tally]) => tally.succeeded, cell: ([, tally]) => count(tally.succeeded) },
    { title: 'Failed', optional: true, value: ([, tally]) => tally.failed, cell: ([, tally]) => count(tally.failed) },
    {
      title: 'Task time',
      value: ([, tally]) => tally.metrics.runMs,
      cell: ([, tally]) => duration(tally.metrics.runMs),
    },
    ...metricColumns(([, tally]: Row) => tally.metrics),
  ];
  return table(rows, columns, { name: 'executors', query, whenEmpty: 'There are no tasks to show.' });
}

function taskTable(view: View, stage: StageRecord): Html {
  const { now } = view.store;
  const columns: Column<TaskRecord>[] = [
    {
      title: 'Partition',
      class: 'plain',
      value: (task) => task.summary.partition,
      cell: (task) => task.summary.partition,
    },
    { title: 'Attempt', class: 'plain', value: (task) => task.summary.attempt, cell: (task) => task.summary.attempt },
    { title: 'Executor', cell: (task) => task.summary.executorId },
    { title: 'Status', class: 'wide', value: unusualness, cell: (task) => taskStatus(view, task) },
    {
      title: 'Launched',
      value: (task) => task.startedAt,
      cell: (task) => `+${duration(task.startedAt - stage.startedAt)}`,
    },
    { title: 'Duration', value: (task) => taskDuration(task, now), cell: (task) => duration(taskDuration(task, now)) },
    ...metricColumns((task: TaskRecord) => task.metrics),
  ];
  return table(stage.tasks, columns, { name: 'tasks', query: view.query, whenEmpty: 'There are no tasks to show.' });
}

function unusualness({ outcome, error, recomputed }: TaskRecord): number {
  if (error) return 3;
  return outcome === 'succeeded' ? Number(recomputed) : 2;
}

function taskStatus(view: View, task: TaskRecord): Content {
  return [
    badge(view, task.outcome ?? 'running'),
    task.recomputed && badge(view, 'recomputed'),
    task.speculative && badge(view, 'speculative'),
    task.error && errorDetails(task.error),
  ];
}
