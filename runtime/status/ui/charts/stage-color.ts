export const STAGE_COLORS = 5;

/** The class that gives a stage the same colour in every chart. */
export function stageColor(stageId: number): string {
  return `color-${stageId % STAGE_COLORS}`;
}
