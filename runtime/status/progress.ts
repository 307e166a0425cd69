import { clamp } from '../common/numbers.ts';
import { place } from './model/wording.ts';
import type { StatusStore } from './store/status-store.ts';

export interface StageProgress {
  id: number;
  label: string;
  callSite: string;
  done: number;
  running: number;
  total: number;
  startedAt: number;
}

const WIDEST_BAR = 40;
const NARROWEST_BAR = 5;

/** The running stages, oldest first. */
export function stageProgress(store: StatusStore): StageProgress[] {
  return [...store.stages.running].map(({ summary, tally, taskCount, startedAt }) => ({
    id: summary.id,
    label: summary.label,
    callSite: summary.callSite,
    done: Math.min(tally.succeeded, taskCount),
    running: tally.running,
    total: taskCount,
    startedAt,
  }));
}

/** One line of at most `width` columns, such as `Stage 3 [====>     ] 4/10 (2 running) map at rides.ts:12`. */
export function progressLine(stage: StageProgress, width: number): string {
  const cells = clamp(Math.floor(width / 4), NARROWEST_BAR, WIDEST_BAR);
  const filled = Math.floor((cells * stage.done) / Math.max(1, stage.total));
  const bar = `${'='.repeat(filled)}>`.padEnd(cells).slice(0, cells);

  const line = `Stage ${stage.id} [${bar}] ${stage.done}/${stage.total} (${stage.running} running) ${place(stage)}`;
  // A control character could steer the terminal, and a wide one would wrap the line.
  return line.replace(/[^\x20-\x7e\u00a0-\u052f]/gu, '?').slice(0, width);
}
