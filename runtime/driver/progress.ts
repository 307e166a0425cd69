import type { StatusEvent } from '../status/events.ts';

export interface Counts {
  running: number;
  succeeded: number;
  failed: number;
}

/** Since the application began. Stages and tasks are counted by attempt, and what was cancelled is left out. */
export interface Progress {
  jobs: Counts;
  stages: Counts;
  /** `waiting` are those of the running stages that have no core yet. */
  tasks: Counts & { waiting: number };
}

export class ProgressCounter {
  readonly #jobs = noCounts();
  readonly #stages = noCounts();
  readonly #tasks = noCounts();

  count(event: StatusEvent): void {
    switch (event.kind) {
      case 'jobStarted':
        return started(this.#jobs);
      case 'jobEnded':
        return ended(this.#jobs, event.outcome);
      case 'stageStarted':
        return started(this.#stages);
      case 'stageEnded':
        return ended(this.#stages, event.outcome);
      case 'taskStarted':
        return started(this.#tasks);
      case 'taskEnded':
        return ended(this.#tasks, event.outcome);
    }
  }

  snapshot(unfinishedTasks: number): Progress {
    const waiting = Math.max(0, unfinishedTasks - this.#tasks.running);
    return { jobs: { ...this.#jobs }, stages: { ...this.#stages }, tasks: { ...this.#tasks, waiting } };
  }
}

function noCounts(): Counts {
  return { running: 0, succeeded: 0, failed: 0 };
}

function started(counts: Counts): void {
  counts.running++;
}

function ended(counts: Counts, outcome: string): void {
  counts.running--;
  if (outcome === 'succeeded' || outcome === 'failed') counts[outcome]++;
}
