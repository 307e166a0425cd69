import type { NodeSummary } from '../../model/events.ts';
import { fileAndLine } from '../../model/wording.ts';

export const STAGE_COLORS = 5;

/** The class that gives a stage the same colour in every chart. */
export function stageColor(stageId: number): string {
  return `color-${stageId % STAGE_COLORS}`;
}

/** An RDD's name, or its method if the name is a path, for which no box has room. */
export function shortName({ name, label }: NodeSummary): string {
  return name && !name.includes('/') ? name : label;
}

/** Shortens a call site by cutting the file's name, since the line's number matters more. */
export function lineWithin(callSite: string, characters: number): string {
  const line = fileAndLine(callSite);
  return line.length <= characters ? line : `…${line.slice(1 - characters)}`;
}
