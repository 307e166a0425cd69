import { packTogether } from '../closure/driver/pack.ts';
import { UsageError } from '../common/errors.ts';
import { Driver } from '../driver/driver.ts';
import { JobCancelledError } from '../driver/errors.ts';
import { parseMasterUrl } from '../driver/masters/master-url.ts';
import { runThreadExitHooks } from '../engine/host/thread-exit.ts';
import type { LineageOwner } from '../lineage/lineage.ts';
import { formatOrigin, type Origin } from '../plan/origin.ts';
import type { Conf } from '../settings/setting.ts';
import { startStatus } from '../status/start-status.ts';
import { mergeTaskUpdate } from '../tasks/shared/accumulator.ts';
import { ActionRun } from './action-run.ts';
import { Checkpoints } from './checkpoints.ts';
import { type JobOptions, JobScope } from './job-options.ts';
import { checkSettings } from './known-settings.ts';
import { apiSettings } from './settings.ts';

const running = new Set<ApplicationRunner>();

/** The state that a SparkContext and its RDDs share: the driver, the status, and the actions that are running. */
export class ApplicationRunner implements LineageOwner {
  readonly conf: Conf;
  readonly driver: Driver;
  readonly status: ReturnType<typeof startStatus>;
  readonly configuredParallelism: number | undefined;
  readonly checkpoints = new Checkpoints();
  readonly scope = new JobScope();
  readonly #actions = new Set<ActionRun>();
  /** True if tasks run in threads of this process. */
  readonly #isInProcess: boolean;
  #nodes = 0;
  #shuffles = 0;
  #stopping?: Promise<void>;
  #onIdle?: () => void;

  constructor(conf: Conf) {
    checkSettings(conf);
    this.conf = conf;
    this.configuredParallelism = apiSettings.defaultParallelism.read(conf);
    this.status = startStatus(conf);
    try {
      this.driver = new Driver({ conf, emit: this.status.emit });
    } catch (error) {
      void this.status.stop();
      throw error;
    }
    this.#isInProcess = parseMasterUrl(conf['spark.master'] ?? 'local[*]').kind === 'local';
    this.driver.onAccumulators(mergeTaskUpdate);
    if (running.add(this).size === 1) process.on('beforeExit', stopForgotten);
  }

  static get newest(): ApplicationRunner | undefined {
    return [...running].at(-1);
  }

  get isStopped(): boolean {
    return this.#stopping !== undefined;
  }

  get defaultParallelism(): number {
    return this.configuredParallelism ?? Math.max(this.driver.expectedCores, 2);
  }

  nextNodeId(): number {
    return this.#nodes++;
  }

  nextShuffleId(): number {
    return this.#shuffles++;
  }

  /** Runs an action. `body` is entered before this returns, so that it can capture functions as they are now. */
  async perform<T>(origin: Origin, options: JobOptions | undefined, body: (run: ActionRun) => Promise<T>): Promise<T> {
    if (this.isStopped) throw new UsageError(`${formatOrigin(origin)}: the SparkContext has been stopped.`);
    const run = new ActionRun(this, origin, this.scope.resolve(options));
    this.#actions.add(run);
    try {
      return await this.capturing(() => {
        const result = body(run);
        // Capturing can still fail after the body has started, and nothing awaits the body then.
        result.catch(() => undefined);
        return result;
      });
    } catch (error) {
      // Jobs that were started side by side must not outlive the action.
      run.cancel(error);
      throw error;
    } finally {
      this.#actions.delete(run);
      if (this.#actions.size === 0) this.#onIdle?.();
    }
  }

  /**
   * Runs `work`, and packs together all the functions that it captures, so that in a task they share their captures.
   */
  capturing<T>(work: () => T): T {
    return packTogether({ isAction: true, sharesEnvironment: this.#isInProcess }, work);
  }

  cancel(reason: string, matches: (run: ActionRun) => boolean = () => true): void {
    for (const run of this.#actions) {
      if (matches(run)) run.cancel(new JobCancelledError(`${formatOrigin(run.origin)} did not finish: ${reason}.`));
    }
  }

  stop(): Promise<void> {
    return (this.#stopping ??= this.#shutDown());
  }

  async #shutDown(): Promise<void> {
    running.delete(this);
    if (running.size === 0) process.off('beforeExit', stopForgotten);
    this.cancel('the SparkContext was stopped');
    this.scope.close();
    // The driver stops only after the cancelled actions have ended, since a save must remove what it has written.
    if (this.#actions.size > 0) await new Promise<void>((resolve) => (this.#onIdle = resolve));
    try {
      await this.driver.stop();
    } finally {
      await this.status.stop();
      // The exit hooks dispose of the `perWorker` values that were made in the driver's own thread.
      if (running.size === 0) await runThreadExitHooks();
    }
  }
}

/**
 * Stops the contexts of a program that ends without `sc.stop()`, which deletes their scratch files and closes their
 * logs.
 */
function stopForgotten(): void {
  for (const application of running) void application.stop();
}
