import { setMaxListeners } from 'node:events';
import { packRebuildTrial } from '../closure/driver/pack.ts';
import type { Packed } from '../closure/packed.ts';
import { captureAll, type JobDetails, type JobRunner, resolveAll } from '../lineage/deferred.ts';
import { ancestry, type Lineage } from '../lineage/lineage.ts';
import { range } from '../lineage/transformations/sources.ts';
import type { PlanNode } from '../plan/node.ts';
import type { Action } from '../plan/operators.ts';
import type { Origin } from '../plan/origin.ts';
import { decodeRows, type Frame } from '../records/codec/frames.ts';
import type { ApplicationRunner } from './application-runner.ts';
import type { JobOptions } from './job-options.ts';

/** One call of an action, which may take any number of jobs. They share its options, and are cancelled together. */
export class ActionRun implements JobRunner {
  readonly origin: Origin;
  readonly application: ApplicationRunner;
  readonly #options: JobOptions;
  readonly #controller = new AbortController();
  readonly #signal: AbortSignal;

  constructor(application: ApplicationRunner, origin: Origin, options: JobOptions) {
    options.signal?.throwIfAborted();
    this.origin = origin;
    this.application = application;
    this.#options = options;
    const own = this.#controller.signal;
    this.#signal = options.signal ? AbortSignal.any([own, options.signal]) : own;
    // Every job of the action listens to this signal, and any number of them may run at once.
    setMaxListeners(0, this.#signal);
  }

  get group(): string | undefined {
    return this.#options.group;
  }

  /** Captures the lineage's functions, lists its files and runs the jobs that it needs first, and gives its plan. */
  async plan(lineage: Lineage): Promise<PlanNode> {
    captureAll([lineage]);
    const trial = packRebuildTrial();
    if (trial && hasShuffle(lineage)) await this.#tryRebuilding(trial);
    await resolveAll([lineage], this);
    return lineage.node;
  }

  /** Plans the lineage, and writes the checkpoints in it, so that a job then reads those. */
  async prepare(lineage: Lineage): Promise<PlanNode> {
    if (!lineage.isResolved) await this.plan(lineage);
    const { checkpoints } = this.application;
    if (checkpoints.anyPending) await checkpoints.writeDue(lineage, this);
    return lineage.node;
  }

  /** Runs a job, and gives each partition's result, still encoded. */
  async job(lineage: Lineage, action: Action, details?: JobDetails): Promise<Frame[][]> {
    return this.submit(await this.prepare(lineage), action, details);
  }

  /** Runs a job, and gives the rows of all the partitions' results in order. */
  async rows<T>(lineage: Lineage, action: Action, details?: JobDetails): Promise<T[]> {
    return decodeRows((await this.job(lineage, action, details)).flat()) as T[];
  }

  /** Runs a job on a plan that is ready, and writes no checkpoint first. */
  submit(
    node: PlanNode,
    action: Action,
    { origin = this.origin, partitions, series, irrevocable }: JobDetails = {},
  ): Promise<Frame[][]> {
    const signal = this.#signal;
    signal.throwIfAborted();
    const { group, description, pool } = this.#options;
    const job = { ...origin, node, action, partitions, series, irrevocable };
    return this.application.driver.runJob({ ...job, group, description, pool, signal });
  }

  /**
   * Awaits `work`, but rejects as soon as the action is cancelled. Work such as listing files cannot be cancelled
   * itself.
   */
  unlessCancelled<T>(work: Promise<T>): Promise<T> {
    const signal = this.#signal;
    signal.throwIfAborted();
    return new Promise((resolve, reject) => {
      const onAbort = (): void => reject(signal.reason as Error);
      signal.addEventListener('abort', onAbort);
      void work.then(resolve, reject).finally(() => signal.removeEventListener('abort', onAbort));
    });
  }

  /**
   * Runs one empty task that rebuilds the captured values, so that a bad one fails the action before any stage has run.
   */
  async #tryRebuilding(trial: Packed<() => void>): Promise<void> {
    const nothing = range(this.origin, this.application, { start: 0, end: 0, step: 1 }, 1);
    captureAll([nothing]);
    await resolveAll([nothing], this);
    await this.submit(nothing.node, { kind: 'foreach', fn: trial });
  }

  cancel(reason: unknown): void {
    this.#controller.abort(reason);
  }
}

function hasShuffle(lineage: Lineage): boolean {
  return [...ancestry(lineage)].some(({ layout }) => layout.shuffled?.includes(true));
}
