// Places a graph's boxes and arrows with dagre. Its type declarations do not resolve for Node's ES modules, so the part
// that is used is declared here.
import dagre from '@dagrejs/dagre';

export interface Point {
  x: number;
  y: number;
}

export interface Size {
  width: number;
  height: number;
}

export interface GraphLayout extends Size {
  /** The box's size, and its centre. */
  box(id: string): Point & Size;
  /** The points that an arrow passes, between its ends. */
  bends(from: string, to: string): Point[];
}

interface Graph {
  setGraph(options: object): void;
  setNode(id: string, size: Size): void;
  setEdge(from: string, to: string, label: Size): void;
  graph(): Size;
  node(id: string): Point & Size;
  edge(from: string, to: string): { points: Point[] };
}

const { graphlib, layout } = dagre as unknown as {
  graphlib: { Graph: new () => Graph };
  layout: (graph: Graph) => void;
};

export function layOutLeftToRight(
  boxes: ({ id: string } & Size)[],
  arrows: { from: string; to: string; labelWidth: number }[],
): GraphLayout {
  const graph = new graphlib.Graph();
  graph.setGraph({ rankdir: 'LR', nodesep: 18, ranksep: 36, marginx: 16, marginy: 16 });
  for (const { id, width, height } of boxes) graph.setNode(id, { width, height });
  for (const { from, to, labelWidth } of arrows) graph.setEdge(from, to, { width: labelWidth, height: 0 });
  layout(graph);
  const { width, height } = graph.graph();
  return { width, height, box: (id) => graph.node(id), bends: (from, to) => graph.edge(from, to).points.slice(1, -1) };
}
