// Tasks over time: a row for each executor, a lane for each of its cores.
import { addToList } from '../../../common/lists-by-key.ts';
import { clamp } from '../../../common/numbers.ts';
import type { ExecutorId } from '../../../protocol/messages.ts';
import { count, duration, plural } from '../../model/wording.ts';
import { compareIds } from '../../store/executor-table.ts';
import type { ExecutorRecord, Span, StageRecord } from '../../store/records.ts';
import { type Content, html, type Html } from '../elements/html.ts';
import { empty, section } from '../elements/parts.ts';
import { stageUrl, type View } from '../elements/view.ts';
import { STAGE_COLORS, stageColor } from './labels.ts';
import { type Bar, packLanes, timed, type TimedTask } from './lanes.ts';

const MOST_EXECUTORS = 24;
const MOST_LANES = 16;
const MOST_BARS = 2000;
const MOST_BARS_IN_LANE = 250;
const LANE_HEIGHTS = { few: 18, many: 7, fewUpTo: 16 };
const ROW_PADDING = 5;
const TICK_STEPS_MS = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1e3, 2e3, 5e3, 1e4, 15e3, 3e4, 6e4, 12e4, 3e5, 6e5, 18e5];
const HOUR_MS = 3_600_000;
const MOST_TICKS = 9;

interface Row {
  id: ExecutorId;
  executor: ExecutorRecord | undefined;
  tasks: TimedTask[];
}

interface Scale {
  from: number;
  length: number;
  laneHeight: number;
  resolution: number;
}

/** Draws the stages' tasks over the `span` of a job or stage. The chart reaches further if the tasks do. */
export function timelineSection(view: View, stages: StageRecord[], span?: Span): Html {
  const { store } = view;
  const tasks = tasksByExecutor(stages, store.now);
  if (tasks.size === 0) return section('Timeline', empty('There are no tasks to show.'));
  const { from, to } = extentOf(tasks, span, store.now);
  const wasLost = (executor?: ExecutorRecord): boolean =>
    executor?.removal?.planned === false && executor.endedAt! >= from && executor.endedAt! <= to;
  for (const executor of store.executors.list()) {
    if (wasLost(executor) && !tasks.has(executor.info.id)) tasks.set(executor.info.id, []);
  }

  const rows = [...tasks]
    .map(([id, own]): Row => ({ id, executor: store.executors.get(id), tasks: own }))
    .sort((a, b) => Number(wasLost(b.executor)) - Number(wasLost(a.executor)) || busyTime(b) - busyTime(a))
    .slice(0, MOST_EXECUTORS)
    .sort((a, b) => compareIds(a.id, b.id));
  const lanes = rows.reduce((sum, row) => sum + laneCount(row), 0);
  const length = Math.max(1, to - from);
  const laneHeight = lanes <= LANE_HEIGHTS.fewUpTo ? LANE_HEIGHTS.few : LANE_HEIGHTS.many;
  const scale = { from, length, laneHeight, resolution: length / Math.min(MOST_BARS_IN_LANE, MOST_BARS / lanes) };

  const forgotten = stages.reduce((sum, stage) => sum + stage.forgottenTasks, 0);
  const notes = [
    tasks.size > rows.length && `Of ${count(tasks.size)} executors, these are the lost and the busiest. `,
    forgotten > 0 && `${plural(forgotten, 'older task')} had to be forgotten: see spark.ui.retainedTasks.`,
  ];
  const chart = html`<div class="timeline">${rows.map((row) => drawRow(view, row, scale))}${drawAxis(scale)}</div>
    ${notes.some(Boolean) && html`<p class="footnote">${notes}</p>`}`;
  return section('Timeline', chart, legend(stages));
}

function tasksByExecutor(stages: StageRecord[], now: number): Map<ExecutorId, TimedTask[]> {
  const byExecutor = new Map<ExecutorId, TimedTask[]>();
  for (const stage of stages) {
    for (const task of stage.tasks) addToList(byExecutor, task.summary.executorId, timed(task, stage, now));
  }
  return byExecutor;
}

function extentOf(
  tasks: Map<ExecutorId, TimedTask[]>,
  span: Span | undefined,
  now: number,
): { from: number; to: number } {
  let from = span?.startedAt ?? Infinity;
  let to = span ? (span.endedAt ?? now) : -Infinity;
  for (const own of tasks.values()) {
    for (const task of own) {
      from = Math.min(from, task.from);
      to = Math.max(to, task.to);
    }
  }
  return { from, to };
}

function busyTime(row: Row): number {
  return row.tasks.reduce((sum, task) => sum + task.to - task.from, 0);
}

function laneCount({ executor }: Row): number {
  return clamp(Math.floor(executor?.info.cores ?? 1), 1, MOST_LANES);
}

function percent({ from, length }: Scale, time: number): number {
  return Number(((100 * (time - from)) / length).toFixed(2));
}

function drawRow(view: View, row: Row, scale: Scale): Html {
  const lanes = packLanes(row.tasks, laneCount(row), scale.resolution);
  const bars = lanes.map((lane, index) => lane.map((bar) => drawBar(view, bar, index, scale)));
  const grid = ticksOf(scale).map((tick) => html`<line class="grid" x1="${tick.x}%" x2="${tick.x}%" y2="100%" />`);
  return html`<span class="label" title="${row.executor?.info.host}">Executor ${row.id}</span>
    <svg height="${lanes.length * scale.laneHeight + 2 * ROW_PADDING}" aria-label="Tasks of executor ${row.id}">
      ${grid}${bars}${drawRemoval(row.executor, scale)}
    </svg>`;
}

function drawBar(view: View, bar: Bar, lane: number, scale: Scale): Html {
  const { stage, task, kind } = bar;
  const x = percent(scale, bar.from);
  const width = Math.max(bar.tasks > 1 ? 0.42 : 0.25, percent(scale, bar.to) - x).toFixed(2);
  const what = bar.tasks > 1 ? plural(bar.tasks, 'task') : `partition ${task.summary.partition}`;
  const classes = `bar ${kind} ${stageColor(stage.summary.id)} ${bar.tasks > 1 ? 'merged' : ''}`;
  const y = ROW_PADDING + lane * scale.laneHeight;
  return html`<a href="${stageUrl(view, stage)}" tabindex="-1">
    <rect class="${classes}" x="${x}%" width="${width}%" y="${y}" height="${scale.laneHeight - 1}">
      <title>Stage ${stage.summary.id}, ${what}: ${kind}, ${duration(bar.to - bar.from)}</title>
    </rect>
  </a>`;
}

function drawRemoval(executor: ExecutorRecord | undefined, scale: Scale): Content {
  if (!executor?.removal || executor.endedAt === undefined) return undefined;
  const x = percent(scale, executor.endedAt);
  if (x < 0 || x > 100) return undefined;
  const { planned, reason } = executor.removal;
  return html`<g class="removal ${planned ? 'planned' : 'lost'}">
    <title>${reason}</title>
    <rect x="${x}%" width="${(100 - x).toFixed(2)}%" height="100%" />
    <line x1="${x}%" x2="${x}%" y2="100%" />
    ${x < 94 && html`<text x="${x}%" dx="8" y="50%">${planned ? 'removed' : 'lost'}</text>`}
  </g>`;
}

function ticksOf({ length }: Scale): { x: string; text: string }[] {
  const least = length / MOST_TICKS;
  const step = TICK_STEPS_MS.find((candidate) => candidate >= least) ?? Math.ceil(least / HOUR_MS) * HOUR_MS;
  const offsets = Array.from({ length: Math.ceil((length * 0.96) / step) }, (_, index) => index * step);
  return offsets.map((offset) => ({ x: ((100 * offset) / length).toFixed(2), text: offset ? duration(offset) : '0' }));
}

function drawAxis(scale: Scale): Html {
  const labels = ticksOf(scale).map(({ x, text }) => html`<text x="${x}%" y="15">${text}</text>`);
  return html`<span></span><svg class="axis" height="20">${labels}</svg>`;
}

function legend(stages: StageRecord[]): Html {
  const ids = [...new Set(stages.map((stage) => stage.summary.id))].sort((a, b) => a - b);
  const keys = ids.length <= STAGE_COLORS ? ids.map((id) => [stageColor(id), `Stage ${id}`]) : [['stages', 'Stages']];
  if (stages.some(({ tally }) => tally.recomputed > 0)) keys.push(['recomputed', 'Recomputed']);
  if (stages.some(({ tally }) => tally.failed > 0)) keys.push(['failed', 'Failed']);
  if (stages.some(({ tally }) => tally.killed > 0)) keys.push(['killed', 'Killed']);
  return html`<p class="legend">${keys.map(([style, text]) => html`<span><i class="${style}"></i>${text}</span>`)}</p>`;
}
