import type { StageDescription } from './instructions.ts';
import type { Job } from './job.ts';
import { PendingWork } from './pending-work.ts';
import type { Stage } from './stage.ts';

const DURATIONS_KEPT = 1000;
/** A task is brief if it runs for less than this, which is less than the round trip that brings the next one. */
const BRIEF_TASK_MS = 2;
const BRIEF_TASKS_AS_PROOF = 32;

/** One try at a stage's missing partitions, with one fixed view of where its input is. */
export class Attempt {
  readonly stage: Stage;
  readonly description: StageDescription;
  readonly taskCount: number;
  readonly queue = new PendingWork();
  owner: Job;
  /** How many of its tasks have been launched and have not ended, abandoned ones included. */
  openTasks = 0;
  /** When work stops waiting for the executors that it prefers. Set when it first turns a free core down. */
  patientUntil: number | undefined;
  successes = 0;
  readonly #recentDurations: number[] = [];
  #meanRunMs = 0;

  constructor(stage: Stage, description: StageDescription) {
    this.stage = stage;
    this.description = description;
    this.taskCount = stage.output.missing;
    this.owner = stage.owner;
  }

  get isLive(): boolean {
    return this.stage.attempt === this;
  }

  get hasBriefTasks(): boolean {
    return this.successes >= BRIEF_TASKS_AS_PROOF && this.#meanRunMs < BRIEF_TASK_MS;
  }

  /** `durationMs` is from launch to result, and `runMs` the part of it spent running. */
  recordSuccess(durationMs: number, runMs: number): void {
    this.#recentDurations[this.successes++ % DURATIONS_KEPT] = durationMs;
    this.#meanRunMs += (runMs - this.#meanRunMs) / Math.min(this.successes, BRIEF_TASKS_AS_PROOF);
  }

  medianDurationMs(): number {
    const sorted = this.#recentDurations.toSorted((a, b) => a - b);
    return sorted[sorted.length >> 1];
  }
}
