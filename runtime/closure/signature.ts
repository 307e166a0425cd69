// Tells whether two nodes stand for the same state.
import { type GraphNode, type Property } from './graph.ts';
import { crypto } from './on-demand.ts';

export function digestOf(data: Uint8Array | string): string {
  return crypto().createHash('sha256').update(data).digest('base64');
}

function shapeOfProperties(properties: readonly Property[]): unknown[] {
  return properties.map(({ attributes, missing }) => [attributes, missing !== undefined]);
}

/** Describes all that a node holds apart from its slots, and apart from the contents of its bulk data. */
export function shapeOf(node: GraphNode): string {
  switch (node.kind) {
    case 'object':
      return JSON.stringify([node.base, node.sealed, node.items?.length, shapeOfProperties(node.properties)]);
    case 'function':
      return JSON.stringify([node.code.text, node.code.names, node.changed, shapeOfProperties(node.properties)]);
    case 'cloned':
      return `${digestOf(node.bytes)} ${node.lastIndex ?? 0}`;
    case 'buffer':
      return digestOf(node.bytes);
    case 'view':
      return `${node.type} ${node.offset} ${node.length}`;
    case 'bulk':
      return `bulk ${node.index} ${node.lookedUp}`;
    case 'replay':
      return `${node.key} ${node.revision}`;
    case 'rebuilt':
      return `${node.name} ${node.check?.digest}`;
    case 'member':
    case 'call':
    case 'bound':
      return node.kind;
    default:
      return JSON.stringify(node);
  }
}
