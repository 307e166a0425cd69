// Makes one object of what several actions captured, where the object had not changed between them. So `===` holds
// between an RDD that has run before and an operator that was added to it since.
import { addToList } from '../../common/lists-by-key.ts';
import { type GraphNode, isNodeSlot, type ObjectNode, type Slot, slotsOf } from '../graph.ts';
import { shapeOf } from '../signature.ts';
import type { Part, Place } from './part.ts';

type SlotPairs = [Slot, Slot][];

/** `parts` are oldest first, each with the nodes that the stage can reach. */
export function link(parts: readonly (readonly [Part, ReadonlySet<number>])[]): void {
  if (parts.length < 2) return;
  const latest = new Map<number, Place>();
  for (const [part, reached] of parts) {
    const { identities } = part.prepared.graph;
    const counterparts = new Map<number, Place>();
    for (const index of reached) {
      const counterpart = latest.get(identities[index]);
      if (counterpart) counterparts.set(index, counterpart);
    }
    for (const index of unchanged(part, counterparts)) {
      const earlier = counterparts.get(index) as Place;
      // An object that was cut down lacks members that the other part may need.
      if (isPartial(part.nodes[index]) || isPartial(earlier.part.nodes[earlier.index])) continue;
      part.aliases.set(index, earlier.part.placeOf(earlier.index));
    }
    for (const index of reached) if (identities[index]) latest.set(identities[index], { part, index });
  }
}

function isPartial(node: GraphNode): boolean {
  return node.kind === 'object' && node.isPartial === true;
}

/** The nodes that equal their counterparts, and lead to nothing that does not. */
function unchanged(part: Part, counterparts: ReadonlyMap<number, Place>): number[] {
  const changed = new Set<number>();
  const parents = new Map<number, number[]>();
  for (const [index, earlier] of counterparts) {
    const children: number[] = [];
    if (!matches({ part, index }, earlier, counterparts, children)) changed.add(index);
    for (const child of children) addToList(parents, child, index);
  }
  for (const index of changed) for (const parent of parents.get(index) ?? []) changed.add(parent);
  return [...counterparts.keys()].filter((index) => !changed.has(index));
}

/** Whether two nodes are equal, provided that the `children` which this lists equal their own counterparts. */
function matches(later: Place, earlier: Place, counterparts: ReadonlyMap<number, Place>, children: number[]): boolean {
  const pairs = slotPairs(later, earlier);
  return (
    pairs?.every(([own, other]) => {
      if (!isNodeSlot(own) || !isNodeSlot(other)) return Object.is(own, other);
      const child = { part: later.part, index: own[0] };
      const otherChild = { part: earlier.part, index: other[0] };
      if (!later.part.prepared.graph.identities[child.index]) return matches(child, otherChild, counterparts, children);
      children.push(child.index);
      const counterpart = counterparts.get(child.index);
      return counterpart !== undefined && isSameObject(counterpart, otherChild);
    }) ?? false
  );
}

function isSameObject(a: Place, b: Place): boolean {
  const [one, other] = [a.part.placeOf(a.index), b.part.placeOf(b.index)];
  return one.part === other.part && one.index === other.index;
}

/** The slots that must be equal. Nothing if the nodes differ in another way. */
function slotPairs(later: Place, earlier: Place): SlotPairs | undefined {
  const [own, other] = [later.part.nodes[later.index], earlier.part.nodes[earlier.index]];
  if (own.kind === 'object' && other.kind === 'object' && (own.isPartial || other.isPartial))
    return commonMembers(own, other);
  if (own.kind !== other.kind || shapeOf(own) !== shapeOf(other)) return undefined;
  if (own.kind === 'bulk' && other.kind === 'bulk') {
    return later.part.prepared.bulk[own.group] === earlier.part.prepared.bulk[other.group] ? [] : undefined;
  }
  const [ownSlots, otherSlots] = [slotsOf(own), slotsOf(other)];
  return ownSlots.length === otherSlots.length ? ownSlots.map((slot, at) => [slot, otherSlots[at]]) : undefined;
}

function commonMembers(own: ObjectNode, other: ObjectNode): SlotPairs {
  const values = new Map(other.properties.map(({ key, value }) => [key, value]));
  return own.properties.flatMap(({ key, value }): SlotPairs => (values.has(key) ? [[value, values.get(key)]] : []));
}
