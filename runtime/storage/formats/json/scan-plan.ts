// Decides which values the scanner picks out of each line: those that the job uses, and the members of whole objects
// that have the file's usual shape. Any other whole object is left to `JSON.parse`.
import type { FieldTree } from '../../../plan/demand/demand.ts';

const NODE_BYTES = 20;
const MOST_NODES = 250;
const MOST_NAME_BYTES = 200;

export interface ScanNode {
  readonly name: string;
  /**
   * `picked`: the job uses only these children, wherever they stand. `shaped`: it uses the whole object, which is
   * expected to have just these children, in this order. `whole`: there are no children.
   */
  kind: 'picked' | 'shaped' | 'whole';
  /** Their positions among the nodes, which lie side by side. */
  readonly children: number[];
}

/**
 * Lists the values that the scanner is to pick out, starting with the row itself. `samples` are the file's first rows.
 */
export function planNodes(fields: FieldTree | undefined, samples: unknown[]): ScanNode[] {
  const nodes: ScanNode[] = [{ name: '', kind: 'whole', children: [] }];
  const pending: { tree: FieldTree | true; values: unknown[] }[] = [{ tree: fields ?? true, values: samples }];
  for (const [position, { tree, values }] of pending.entries()) {
    const objects = values.filter(isObject);
    const names = tree === true ? usualNames(objects) : [...tree.keys()];
    if (!names?.every(canBeFound) || nodes.length + names.length > MOST_NODES) continue;
    nodes[position].kind = tree === true ? 'shaped' : 'picked';
    for (const name of names) {
      nodes[position].children.push(nodes.push({ name, kind: 'whole', children: [] }) - 1);
      pending.push({ tree: tree === true || tree.get(name)!, values: objects.map((object) => object[name]) });
    }
  }
  return nodes;
}

/** The nodes as json.as reads them. The limits above keep them within its PLAN_BYTES. */
export function encodePlan(nodes: readonly ScanNode[]): Buffer {
  const names = nodes.map(({ name }) => Buffer.from(name));
  let offset = nodes.length * NODE_BYTES;
  const table = nodes.flatMap(({ kind, children }, index) => {
    const { length } = names[index];
    offset += length;
    return [['whole', 'picked', 'shaped'].indexOf(kind), children[0] ?? 0, children.length, offset - length, length];
  });
  return Buffer.concat([new Uint8Array(Int32Array.from(table).buffer), ...names]);
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** The list of names that more than half of the objects have, if there is one. */
function usualNames(objects: readonly object[]): string[] | undefined {
  const shapes = objects.map((object) => JSON.stringify(Object.keys(object)));
  const usual = shapes.findIndex((shape) => shapes.filter((other) => other === shape).length * 2 > shapes.length);
  return usual < 0 ? undefined : Object.keys(objects[usual]);
}

/**
 * Whether the scanner can look for a name. Half of a surrogate pair has no UTF-8 form, and `__proto__` means more than
 * a name in a literal.
 */
function canBeFound(name: string): boolean {
  const bytes = Buffer.from(name);
  return bytes.length <= MOST_NAME_BYTES && bytes.toString() === name && name !== '__proto__';
}
