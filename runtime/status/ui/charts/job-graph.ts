// A job's DAG: a box for each stage, which lists its RDDs, and an arrow for each shuffle.
import { clip } from '../../../common/clip.ts';
import { formatSize } from '../../../common/sizes.ts';
import type { StageOfJob } from '../../analysis/job-progress.ts';
import type { NodeSummary } from '../../model/events.ts';
import { count, duration, plural } from '../../model/wording.ts';
import { elapsed } from '../../store/records.ts';
import { type Content, html, type Html } from '../elements/html.ts';
import { stageUrl, type View } from '../elements/view.ts';
import { type Arrow, type Box, drawGraph } from './graph.ts';
import { lineWithin, shortName, stageColor } from './labels.ts';

const WIDTH = 244;
const HEAD_HEIGHT = 52;
const ROW_HEIGHT = 24;
const MOST_ROWS = 8;
const MOST_STAGES = 60;

export function jobGraph(view: View, all: StageOfJob[]): Content {
  const stages = all.slice(-MOST_STAGES);
  const byId = new Map(stages.map((stage) => [stage.summary.id, stage]));
  const arrows = stages.flatMap(({ summary }) =>
    summary.parentIds.map((parentId): Arrow => {
      const written = byId.get(parentId)?.attempts.reduce((sum, { tally }) => sum + tally.data.shuffleWriteBytes, 0);
      return {
        from: String(parentId),
        to: String(summary.id),
        shuffle: written ? ['shuffle', formatSize(written)] : ['shuffle'],
      };
    }),
  );
  return [
    drawGraph(
      stages.map((stage) => stageBox(view, stage)),
      arrows,
      "The job's stages, and the shuffles between them",
    ),
    all.length > stages.length && html`<p class="footnote">Only the last ${MOST_STAGES} stages are drawn.</p>`,
  ];
}

function stageBox(view: View, stage: StageOfJob): Box {
  const { summary, state, attempts } = stage;
  const rows = rowsOf(summary.nodes);
  const height = HEAD_HEIGHT + rows.length * ROW_HEIGHT + 8;
  const latest = attempts.at(-1);
  const ran = attempts.reduce((sum, attempt) => sum + elapsed(attempt, view.store.now), 0);
  const tasks =
    stage.done === stage.total || !latest
      ? plural(stage.total, 'task')
      : `${count(stage.done)}/${plural(stage.total, 'task')}`;
  const facts = [tasks, latest && duration(ran), attempts.length > 1 && `${attempts.length} attempts`].filter(Boolean);
  const shownState = state === 'running' && !view.store.isLive ? 'unfinished' : state;

  const drawing = html`<g class="stage ${shownState}">
    <rect class="frame" width="${WIDTH}" height="${height}" rx="8" />
    <circle class="${latest ? stageColor(summary.id) : 'idle'}" cx="17" cy="18" r="4.5" />
    <text class="title" x="28" y="22">Stage ${summary.id}</text>
    <text class="state" x="${WIDTH - 12}" y="22">${shownState}</text>
    <text class="facts" x="12" y="40">${facts.join(' · ')}</text>
    ${rows.map((row, index) => nodeRow(row, HEAD_HEIGHT + index * ROW_HEIGHT))}
  </g>`;
  const content = latest ? html`<a href="${stageUrl(view, latest)}">${drawing}</a>` : drawing;
  return { id: String(summary.id), width: WIDTH, height, content };
}

/**
 * The RDDs to list in a stage's box. A long chain keeps its ends and its last cached RDD, and `undefined` stands for
 * those left out.
 */
function rowsOf(nodes: NodeSummary[]): (NodeSummary | undefined)[] {
  if (nodes.length <= MOST_ROWS) return nodes;
  const lastCached = nodes.findLast((node) => node.storageLevel);
  const marked = nodes.map((node, index) =>
    index < 2 || index >= nodes.length - 3 || node === lastCached ? node : undefined,
  );
  return marked.filter((node, index) => node ?? marked[index - 1]);
}

function nodeRow(node: NodeSummary | undefined, top: number): Html {
  if (!node) return html`<text class="facts" x="16" y="${top + 15}">⋮</text>`;
  const cached = node.storageLevel && ` (cached, ${node.storageLevel})`;
  const label = clip(shortName(node), 17);
  const room = 33 - label.length - (cached ? 8 : 0);
  return html`<g class="rdd ${cached && 'cached'}">
    <title>RDD ${node.id}: ${node.name} ${node.label} at ${node.callSite}${cached}</title>
    <rect x="8" y="${top}" width="${WIDTH - 16}" height="${ROW_HEIGHT - 3}" rx="4" />
    <text x="15" y="${top + 15}">${label}${cached && html`<tspan class="tag" dx="6">cached</tspan>`}</text>
    <text class="line" x="${WIDTH - 15}" y="${top + 15}">${lineWithin(node.callSite, room)}</text>
  </g>`;
}
