// Boxes and arrows, from left to right, as SVG.
import dagre, { type EdgeLabel, type GraphLabel, type NodeLabel, type Point } from '@dagrejs/dagre';
import { html, type Content, type Html } from '../html.ts';

export interface Box {
  id: string;
  width: number;
  height: number;
  /** Drawn with the box's top left corner as the origin. */
  content: Content;
}

export interface Arrow {
  from: string;
  to: string;
  /** Present where the arrow crosses a shuffle: what to say there. */
  shuffle?: string[];
}

const MARGIN = 16;
const LABEL_WIDTH = 52;
const LINE_HEIGHT = 14;
/** A wider graph scrolls, rather than shrink until it cannot be read. */
const LEAST_SCALE = 0.8;

export function drawGraph(boxes: Box[], arrows: Arrow[], description: string): Html {
  const graph = new dagre.graphlib.Graph<GraphLabel, NodeLabel, EdgeLabel>();
  const size: GraphLabel = { rankdir: 'LR', nodesep: 18, ranksep: 36, marginx: MARGIN, marginy: MARGIN };
  graph.setGraph(size);
  for (const { id, width, height } of boxes) graph.setNode(id, { width, height });
  const drawn = arrows.filter(({ from, to }) => graph.hasNode(from) && graph.hasNode(to));
  for (const { from, to, shuffle } of drawn) graph.setEdge(from, to, { width: shuffle ? LABEL_WIDTH : 0, height: 0 });
  dagre.layout(graph);

  const corner = (box: Box): Point => {
    const { x = 0, y = 0 } = graph.node(box.id);
    return { x: x - box.width / 2, y: y - box.height / 2 };
  };
  const sideOf = (id: string, side: 1 | -1): Point => {
    const { x = 0, y = 0, width } = graph.node(id);
    return { x: x + (side * width) / 2, y };
  };
  const paths = drawn.map((arrow) => {
    const bends = graph.edge(arrow.from, arrow.to).points?.slice(1, -1) ?? [];
    return drawArrow(arrow, [sideOf(arrow.from, 1), ...(bends.length > 1 ? bends : []), sideOf(arrow.to, -1)]);
  });
  const placed = boxes.map((box) => html`<g transform="translate(${corner(box).x} ${corner(box).y})">${box.content}</g>`);

  const { width = 0, height = 0 } = size;
  return html`<div class="scrolls">
    <svg
      class="graph"
      aria-label="${description}"
      viewBox="0 0 ${width} ${height}"
      style="max-width:${width}px;min-width:${width * LEAST_SCALE}px"
    >
      ${paths}${placed}
    </svg>
  </div>`;
}

function drawArrow({ shuffle }: Arrow, points: Point[]): Html {
  const [start, next] = points;
  const end = points[points.length - 1];
  const curves = points.slice(1).map((to, index) => {
    const from = points[index];
    // The first stretch runs level for a while, to leave room for the label.
    const bend = from.x + (to.x - from.x) * 0.75;
    return `C${bend} ${from.y} ${bend - (to.x - from.x) * 0.1} ${to.y} ${to.x} ${to.y}`;
  });
  const lines = shuffle ?? [];
  const isAbove = next.y >= start.y;
  const firstLineY = isAbove ? start.y - 7 - (lines.length - 1) * LINE_HEIGHT : start.y + 16;
  const label = lines.map((line, index) => html`<text x="${start.x + 8}" y="${firstLineY + index * LINE_HEIGHT}">${line}</text>`);
  return html`<g class="arrow ${shuffle && 'shuffle'}">
    <path d="M${start.x} ${start.y}${curves.join('')}" />
    <polygon points="${end.x},${end.y} ${end.x - 7},${end.y - 4} ${end.x - 7},${end.y + 4}" />
    ${label}
  </g>`;
}
