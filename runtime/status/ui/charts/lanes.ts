// Packs one executor's tasks into a lane for each core, with few enough bars for a browser to draw.
import type { StageRecord, TaskRecord } from '../../store/records.ts';
import { isFailure } from '../../store/totals.ts';

export type BarKind = 'succeeded' | 'recomputed' | 'failed' | 'killed' | 'running';

export interface TimedTask {
  task: TaskRecord;
  stage: StageRecord;
  from: number;
  to: number;
}

/** One task, or a run of tasks too short to be told apart, of which `task` is the first. */
export interface Bar extends TimedTask {
  kind: BarKind;
  tasks: number;
}

/**
 * Places a task in time. One that measured its own run is placed back from its end, since it may have waited in its
 * executor's queue.
 */
export function timed(task: TaskRecord, stage: StageRecord, now: number): TimedTask {
  const to = task.endedAt ?? now;
  return { task, stage, to, from: task.metrics ? Math.max(task.startedAt, to - task.metrics.runMs) : task.startedAt };
}

/** Packs tasks into lanes. Neighbours of one kind share a bar until it is `resolution` milliseconds long. */
export function packLanes(tasks: TimedTask[], laneCount: number, resolution: number): Bar[][] {
  const lanes = Array.from({ length: laneCount }, (): Bar[] => []);
  const busyUntil = new Array<number>(laneCount).fill(-Infinity);
  for (const { task, stage, from, to } of tasks.sort((a, b) => a.from - b.from)) {
    const lane = chooseLane(busyUntil, from);
    busyUntil[lane] = Math.max(busyUntil[lane], to);
    const kind = kindOf(task);
    const last = lanes[lane].at(-1);
    if (last?.kind === kind && from - last.from < resolution && to - from < resolution) {
      last.to = Math.max(last.to, to);
      last.tasks++;
    } else {
      lanes[lane].push({ task, stage, from, to, kind, tasks: 1 });
    }
  }
  return lanes;
}

/** The first free lane, or else the first to become free: results travel in batches, so short tasks may seem to overlap. */
function chooseLane(busyUntil: number[], from: number): number {
  let chosen = 0;
  for (let lane = 1; lane < busyUntil.length && busyUntil[chosen] > from; lane++) {
    if (busyUntil[lane] < busyUntil[chosen]) chosen = lane;
  }
  return chosen;
}

function kindOf({ outcome, recomputed }: TaskRecord): BarKind {
  if (isFailure(outcome)) return 'failed';
  if (outcome !== undefined && outcome !== 'succeeded') return 'killed';
  if (recomputed) return 'recomputed';
  return outcome ?? 'running';
}
