// One stage's RDDs, between the shuffles that it reads and the one that it writes.
import { clip } from '../../../common/clip.ts';
import type { NodeSummary, StageSummary } from '../../model/events.ts';
import { ABRIDGED_NODES } from '../../store/stage-table.ts';
import { html, type Html } from '../elements/html.ts';
import { type Arrow, type Box, drawGraph } from './graph.ts';
import { lineWithin, shortName } from './labels.ts';

const NODE = { width: 156, height: 46 };
const EDGE_OF_STAGE = { width: 104, height: 28 };
const MOST_NODES = 60;

export function stageGraph(stage: StageSummary): Html {
  const nodes = stage.nodes.slice(-MOST_NODES);
  const inside = new Set(nodes.map((node) => node.id));
  const boxes = nodes.map(nodeBox);
  const arrows: Arrow[] = [];
  for (const node of nodes) {
    for (const parentId of new Set(node.parentIds)) {
      const from = inside.has(parentId) ? String(parentId) : `outside ${parentId} ${node.id}`;
      arrows.push({ from, to: String(node.id) });
      // In a stage that is abridged, a missing parent may just as well be an RDD that was left out.
      const isShuffle = stage.parentIds.length > 0 && (stage.nodes.length < ABRIDGED_NODES || node === stage.nodes[0]);
      if (!inside.has(parentId)) boxes.push(edgeBox(from, isShuffle ? 'shuffle read' : '…'));
    }
  }
  if (stage.shuffleId !== undefined) {
    boxes.push(edgeBox('output', 'shuffle write'));
    arrows.push({ from: String(nodes.at(-1)?.id), to: 'output' });
  }
  return drawGraph(boxes, arrows, "The stage's RDDs");
}

function nodeBox(node: NodeSummary): Box {
  const cached = node.storageLevel && html`<tspan class="tag" dx="6">cached</tspan>`;
  const content = html`<g class="rdd alone ${cached && 'cached'}">
    <title>RDD ${node.id}: ${node.name} ${node.label} at ${node.callSite} ${node.storageLevel}</title>
    <rect width="${NODE.width}" height="${NODE.height}" rx="7" />
    <text x="11" y="19">${clip(shortName(node), cached ? 14 : 21)}${cached}</text>
    <text class="line" x="11" y="36">${lineWithin(node.callSite, 20)}</text>
  </g>`;
  return { id: String(node.id), ...NODE, content };
}

function edgeBox(id: string, text: string): Box {
  const { width, height } = EDGE_OF_STAGE;
  const content = html`<g class="boundary">
    <rect width="${width}" height="${height}" rx="${height / 2}" />
    <text x="${width / 2}" y="18">${text}</text>
  </g>`;
  return { id, width, height, content };
}
