import { sourceOf } from '../../closure/source/function-text.ts';
import { indexesRead, splitSeparator } from '../optimizer/function-facts.ts';
import type { Step } from './stream.ts';

/** Stands in for a function that is exactly `text => text.split(separator)`, whenever its row is a string. */
export type Rewrite =
  /** In `flatMap`: each piece goes on as it is found, and no array is made. */
  | { kind: 'pieces'; separator: string }
  /** In `map`. With `used`, only those fields are cut, because no later step can see the others. */
  | { kind: 'fields'; separator: string; used?: number[] };

const LAST_FIELD_WORTH_PICKING = 63;

/** The rewrite for each step, if it has one. */
export function findRewrites(steps: Step[]): (Rewrite | undefined)[] {
  return steps.map((step, index) => {
    if (step.kind !== 'map' && step.kind !== 'flatMap') return undefined;
    const separator = splitSeparator(sourceOf(step.fn));
    if (separator === undefined) return undefined;
    if (step.kind === 'flatMap') return { kind: 'pieces', separator };
    return { kind: 'fields', separator, used: fieldsUsed(steps.slice(index + 1)) };
  });
}

/** The fields that these steps read, provided that they do nothing else with the row and do not pass it on. */
function fieldsUsed(steps: Step[]): number[] | undefined {
  const used = new Set<number>();
  for (const step of steps) {
    if (step.kind !== 'filter' && step.kind !== 'map' && step.kind !== 'flatMap') return undefined;
    const indexes = indexesRead(sourceOf(step.fn));
    if (!indexes || indexes.some((index) => index > LAST_FIELD_WORTH_PICKING)) return undefined;
    for (const index of indexes) used.add(index);
    if (step.kind !== 'filter') return [...used];
  }
  return undefined;
}
