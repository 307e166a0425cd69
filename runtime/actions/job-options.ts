import { AsyncLocalStorage } from 'node:async_hooks';

/** Every action takes these as its last argument, and `withJobOptions` sets them for all the actions in a function. */
export interface JobOptions {
  /** Aborting it stops the action's tasks, even in an endless loop, and rejects the action with the signal's reason. */
  signal?: AbortSignal;
  /** The name that `cancelJobGroup` takes. */
  group?: string;
  /** Shown in the web UI. */
  description?: string;
  /** The pool whose share of the cores the job gets, when `spark.scheduler.mode` is `FAIR`. */
  pool?: string;
}

/** The options that Spark keeps for each thread, kept here for each chain of async calls. */
export class JobScope {
  readonly #storage = new AsyncLocalStorage<JobOptions>();

  /** The scope's options, with `options` on top. A signal is added to the scope's, and does not replace it. */
  resolve(options?: JobOptions): JobOptions {
    const outer = this.#storage.getStore();
    if (!outer || !options) return options ?? outer ?? {};
    return {
      signal:
        outer.signal && options.signal
          ? AbortSignal.any([outer.signal, options.signal])
          : (options.signal ?? outer.signal),
      group: options.group ?? outer.group,
      description: options.description ?? outer.description,
      pool: options.pool ?? outer.pool,
    };
  }

  run<T>(options: JobOptions, body: () => T): T {
    return this.#storage.run(this.resolve(options), body);
  }

  /** Changes the options from here on. One that is given as `undefined` is cleared. */
  set(options: JobOptions): void {
    this.#storage.enterWith({ ...this.#storage.getStore(), ...options });
  }

  close(): void {
    this.#storage.disable();
  }
}
