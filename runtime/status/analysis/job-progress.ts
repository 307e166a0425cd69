import type { Outcome, StageSummary } from '../model/events.ts';
import type { JobRecord, JobStage, StageRecord, Tally } from '../store/records.ts';
import { sumTallies } from '../store/totals.ts';

/** A stage's state within one job. `pending` also covers a stage that a failed job never reached. */
export type StageState = Outcome | 'running' | 'pending' | 'skipped';

export interface StageOfJob extends JobStage {
  state: StageState;
  total: number;
  done: number;
}

export interface JobProgress {
  /** In the order of their ids. */
  stages: StageOfJob[];
  stageCounts: Record<StageState, number>;
  /** Partitions to compute, not counting those of skipped stages. */
  total: number;
  done: number;
  skippedTasks: number;
  tally: Tally;
}

export function jobProgress(job: JobRecord): JobProgress {
  const unneeded = unneededStages(job);
  const stages = [...job.stages.values()].map((stage) => stageOfJob(stage, unneeded.has(stage.summary.id)));
  const progress: JobProgress = {
    stages: stages.sort((a, b) => a.summary.id - b.summary.id),
    stageCounts: { succeeded: 0, failed: 0, cancelled: 0, running: 0, pending: 0, skipped: job.forgotten.stages },
    total: 0,
    done: 0,
    skippedTasks: job.forgotten.tasks,
    tally: sumTallies(attemptsOf(job).map((stage) => stage.tally)),
  };
  for (const stage of stages) {
    progress.stageCounts[stage.state]++;
    if (stage.state === 'skipped') progress.skippedTasks += stage.total;
    else progress.total += stage.total;
    progress.done += stage.done;
  }
  return progress;
}

export function attemptsOf(job: JobRecord): StageRecord[] {
  return [...job.stages.values()].flatMap((stage) => stage.attempts);
}

/** The stages of the given jobs that did not run for them, each once, with its job. */
export function unstartedStages(jobs: JobRecord[]): { job: JobRecord; summary: StageSummary; state: StageState }[] {
  const byId = new Map<number, { job: JobRecord; summary: StageSummary; state: StageState }>();
  for (const job of jobs) {
    for (const { summary, state, attempts } of jobProgress(job).stages) {
      const willNeverRun = state === 'pending' && job.outcome !== undefined;
      if (attempts.length > 0 || byId.has(summary.id)) continue;
      byId.set(summary.id, { job, summary, state: willNeverRun ? 'skipped' : state });
    }
  }
  return [...byId.values()];
}

function stageOfJob(stage: JobStage, isUnneeded: boolean): StageOfJob {
  const latest = stage.attempts.at(-1);
  if (!latest) {
    return { ...stage, state: isUnneeded ? 'skipped' : 'pending', total: stage.summary.numPartitions, done: 0 };
  }
  const total = Math.max(...stage.attempts.map((attempt) => attempt.taskCount));
  const left = latest.outcome === 'succeeded' ? 0 : Math.max(0, latest.taskCount - latest.tally.succeeded);
  return { ...stage, state: latest.outcome ?? 'running', total, done: total - left };
}

/**
 * The stages that the job will skip. A stage starts only when its input exists, so those before a started one need not
 * run.
 */
function unneededStages(job: JobRecord): Set<number> {
  if (job.outcome === 'succeeded') return new Set(job.stages.keys());
  const started = [...job.stages.values()].filter((stage) => stage.attempts.length > 0);
  const unneeded = new Set(started.flatMap((stage) => stage.summary.parentIds));
  for (const id of unneeded) {
    for (const parentId of job.stages.get(id)?.summary.parentIds ?? []) unneeded.add(parentId);
  }
  return unneeded;
}
