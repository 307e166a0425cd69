import type { EventOf, StageSummary } from '../model/events.ts';
import type { JobRecord, JobStage, StageRecord } from './records.ts';
import { abridge } from './stage-table.ts';

const SKIPPED_STAGES_KEPT = 20;
/** A job keeps its stages' figures, so jobs of very many stages are forgotten sooner. */
const AVERAGE_STAGES_KEPT = 25;

/** Running jobs, and the latest finished ones. */
export class JobTable {
  readonly running = new Map<number, JobRecord>();
  readonly #finished = new Map<number, JobRecord>();
  readonly #limit: number;
  #stagesHeld = 0;

  constructor(limit: number) {
    this.#limit = limit;
  }

  get(id: number): JobRecord | undefined {
    return this.running.get(id) ?? this.#finished.get(id);
  }

  /** Newest first. */
  list(): JobRecord[] {
    return [...this.running.values(), ...this.#finished.values()].sort((a, b) => b.id - a.id);
  }

  /** Records a new job, which may share stages that are already running for another. */
  start(event: EventOf<'jobStarted'>, runningStages: Iterable<StageRecord>): void {
    const stages = new Map<number, JobStage>();
    for (const summary of event.stages) stages.set(summary.id, unstarted(summary));
    for (const stage of runningStages) stages.get(stage.summary.id)?.attempts.push(stage);
    this.running.set(event.jobId, {
      id: event.jobId,
      label: event.label,
      callSite: event.callSite,
      group: event.group,
      description: event.description,
      pool: event.pool,
      startedAt: event.time,
      endedAt: undefined,
      outcome: undefined,
      error: undefined,
      stages,
      forgotten: { stages: 0, tasks: 0 },
    });
  }

  stageStarted(stage: StageRecord): void {
    const { summary } = stage;
    const owner = this.running.get(stage.jobId);
    if (owner && !owner.stages.has(summary.id)) owner.stages.set(summary.id, unstarted(summary));
    for (const job of this.running.values()) job.stages.get(summary.id)?.attempts.push(stage);
  }

  end(event: EventOf<'jobEnded'>): JobRecord | undefined {
    const job = this.running.get(event.jobId);
    if (!job) return undefined;
    job.endedAt = event.time;
    job.outcome = event.outcome;
    job.error = event.error;
    if (job.outcome === 'succeeded') forgetEarlySkippedStages(job);
    this.running.delete(job.id);
    this.#finished.set(job.id, job);
    this.#stagesHeld += job.stages.size;
    this.#forgetOldest();
    return job;
  }

  #forgetOldest(): void {
    const isFull = (): boolean =>
      this.#finished.size > this.#limit ||
      (this.#finished.size > 1 && this.#stagesHeld > this.#limit * AVERAGE_STAGES_KEPT);
    while (isFull()) {
      const [oldest] = this.#finished.values();
      this.#finished.delete(oldest.id);
      this.#stagesHeld -= oldest.stages.size;
    }
  }
}

function unstarted(summary: StageSummary): JobStage {
  return { summary: abridge(summary), attempts: [] };
}

function forgetEarlySkippedStages(job: JobRecord): void {
  if (job.stages.size <= SKIPPED_STAGES_KEPT) return;
  const skipped = [...job.stages.values()].filter((stage) => stage.attempts.length === 0);
  skipped.sort((a, b) => b.summary.id - a.summary.id);
  for (const { summary } of skipped.slice(SKIPPED_STAGES_KEPT)) {
    job.stages.delete(summary.id);
    job.forgotten.stages++;
    job.forgotten.tasks += summary.numPartitions;
  }
}
