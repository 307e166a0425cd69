import { setTimeout as sleep } from 'node:timers/promises';
import { warn } from '../launch/report-error.ts';
import type { Cluster, StoredApplication } from './cluster.ts';
import { DriverLog } from './driver-log.ts';

/** How long to wait for the end of the driver's log. A driver on a lost node never ends it. */
const LAST_LINES_LIMIT_MS = 60_000;
const SHORTEST_PAUSE_MS = 200;

/** One attempt at the application. A restart policy or an edit brings another. */
interface Run {
  application: StoredApplication;
  log: DriverLog;
  exitCode?: number;
  isCopied?: boolean;
  failure?: Error;
}

/** Copies the log of each run's driver in the background, and notes how the driver ended. */
export class FollowedDriver {
  readonly #cluster: Cluster;
  readonly #givenUp = new AbortController();
  #wakeUp = new AbortController();
  #run: Run | undefined;
  #copying: Promise<void> | undefined;

  constructor(cluster: Cluster) {
    this.#cluster = cluster;
  }

  /** Starts to copy the log of the application's current run, unless that is under way or done. */
  attach(application: StoredApplication): void {
    const submission = application.status?.submissionID;
    if (submission && submission !== this.#run?.application.status?.submissionID) {
      const log = new DriverLog({
        program: (text) => process.stdout.write(text),
        notice: (line) => console.error(line),
      });
      this.#run = { application, log };
    }
    this.#copying ??= this.#copy().finally(() => (this.#copying = undefined));
  }

  /** Waits for that long, or until the driver's log ends. Says whether it did end. */
  async pause(milliseconds: number): Promise<boolean> {
    this.#wakeUp = new AbortController();
    const { signal } = this.#wakeUp;
    // The pause avoids a busy loop, because each new stream ends at once until the kubelet reports the driver's end.
    await Promise.all([sleep(SHORTEST_PAUSE_MS), sleep(milliseconds, undefined, { signal }).catch(() => {})]);
    return signal.aborted;
  }

  /** Prints what is left of the log, and gives the driver's exit code if it was seen. */
  async finish(): Promise<number | undefined> {
    const limit = setTimeout(() => this.#givenUp.abort(), LAST_LINES_LIMIT_MS);
    await this.#copying;
    await this.#copy();
    clearTimeout(limit);
    if (this.#run?.failure) warn(`Some of the driver's log may be missing: ${this.#run.failure.message}`);
    return this.#run?.exitCode;
  }

  async #copy(): Promise<void> {
    const run = this.#run;
    if (!run || run.isCopied) return;
    try {
      const state = await this.#cluster.driverState(run.application);
      if (!state?.running && !state?.terminated) return;
      run.exitCode = state.terminated?.exitCode;

      const stream = await this.#cluster.driverLog(run.application, run.log.resumeFrom, this.#givenUp.signal);
      await run.log.copy(stream.setEncoding('utf8'));
      // The stream of a running driver may also end because a proxy closed it.
      run.isCopied = state.terminated !== undefined;
      run.failure = undefined;
      this.#wakeUp.abort();
    } catch (error) {
      run.failure = error as Error;
    }
  }
}
