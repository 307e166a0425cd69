import { TRAVEL } from '../closure/library.ts';
import { shareValue } from '../closure/pack.ts';
import { runningTask } from '../engine/running-task.ts';
import { describe } from '../plan/origin.ts';
import { UsageError } from '../settings/usage-error.ts';
import { LOG_LEVELS, type LogLevel, setLogLevel } from '../status/log.ts';
import { runtimeVersions } from '../status/runtime-versions.ts';
import { collect, collectPartitions } from './actions/collect.ts';
import { Application } from './context/application.ts';
import { mergeConf, type SparkContextOptions } from './context/configuration.ts';
import type { JobOptions } from './context/job-options.ts';
import { Sources } from './context/sources.ts';
import { badArgument, checkFunctions, checkPath } from './lineage/arguments.ts';
import { here } from './lineage/call-site.ts';
import type { RDD } from './rdd/rdd.ts';
import type { Rows } from './rdd/row-types.ts';
import { apiSettings } from './settings.ts';
import { Accumulator, type AccumulatorParam } from './shared/accumulator.ts';
import { Broadcast } from './shared/broadcast.ts';
import { addingNumbers, collectionAccumulator, NumberAccumulator } from './shared/built-in-accumulators.ts';
import { eachPartition } from './transformations/partitions.ts';

/** Spark's names for the options that it keeps for each thread. */
const LOCAL_PROPERTIES = {
  'spark.scheduler.pool': 'pool',
  'spark.jobGroup.id': 'group',
  'spark.job.description': 'description',
} as const;

/** A program's connection to its executors: it makes RDDs and shared variables, and controls jobs. */
export class SparkContext extends Sources {
  /** @internal */
  readonly application!: Application;
  /** In milliseconds since the epoch. */
  readonly startTime = Date.now();

  constructor(options?: SparkContextOptions);
  constructor(master: string, appName?: string);
  constructor(first: SparkContextOptions | string = {}, appName?: string) {
    super();
    if (runningTask()) throw new UsageError('A SparkContext can be made only on the driver, not inside a task.');
    const options = typeof first === 'string' ? { master: first, appName } : first;
    const conf = mergeConf(options, process.env.HIBANA_CONF, process.argv[1]);
    // Hidden, so that printing a context does not walk the whole application.
    Object.defineProperty(this, 'application', { value: new Application(this, conf), enumerable: false });
    const checkpointDir = apiSettings.checkpointDir.read(conf);
    if (checkpointDir) this.setCheckpointDir(checkpointDir);
  }

  /** The newest context that has not been stopped, or else a new one. */
  static getOrCreate(options?: SparkContextOptions): SparkContext {
    return Application.newest?.context ?? new SparkContext(options);
  }

  get appName(): string {
    return this.application.conf['spark.app.name'];
  }

  get master(): string {
    return this.application.conf['spark.master'];
  }

  get applicationId(): string {
    return this.application.driver.applicationId;
  }

  /** Hibana's version. */
  get version(): string {
    return runtimeVersions().hibana;
  }

  get isStopped(): boolean {
    return this.application.isStopped;
  }

  /** The web UI's address, once it is listening. Undefined if it is turned off. */
  uiWebUrl(): Promise<string | undefined> {
    return this.application.status.uiWebUrl();
  }

  /** A copy of the settings that were given. Defaults are not included. */
  getConf(): Map<string, string> {
    return new Map(Object.entries(this.application.conf));
  }

  /** Sets which of Hibana's own messages the driver logs: `debug`, `info`, `warn`, `error` or `off`, in either case. */
  setLogLevel(level: LogLevel | Uppercase<LogLevel>): void {
    const chosen = LOG_LEVELS.find((known) => known === String(level).toLowerCase());
    if (!chosen) throw badArgument(here('setLogLevel'), 'level', LOG_LEVELS.join(' or '), level);
    setLogLevel(chosen);
  }

  /** Copies `value` now, to be sent to each executor once. */
  broadcast<T>(value: T): Broadcast<T> {
    const shared = shareValue(value, `the value given to ${describe(here('broadcast'))}`);
    const { id } = shared.blob;
    return new Broadcast(id, shared, () => this.application.driver.releaseBlob(id));
  }

  /** A sum of whole numbers. */
  longAccumulator(name?: string): NumberAccumulator {
    return new NumberAccumulator('long', name);
  }

  doubleAccumulator(name?: string): NumberAccumulator {
    return new NumberAccumulator('double', name);
  }

  /** An array of whatever tasks add, in no particular order. */
  collectionAccumulator<T = unknown>(name?: string): Accumulator<T[], T> {
    return collectionAccumulator(name);
  }

  /** An accumulator that starts at `initial`. Anything but a number needs `param`, which says how it adds up. */
  accumulator(initial: number): Accumulator<number>;
  accumulator<Value, Term = Value>(
    initial: Value,
    param: AccumulatorParam<Value, Term>,
    name?: string,
  ): Accumulator<Value, Term>;
  accumulator(initial: unknown, param?: AccumulatorParam<unknown>, name?: string): unknown {
    if (param === undefined && typeof initial === 'number') return new Accumulator(initial, addingNumbers, name);
    if (typeof param?.zero === 'function' && typeof param.addInPlace === 'function')
      return new Accumulator(initial, param, name);
    throw badArgument(here('accumulator'), 'param', 'an object with zero and addInPlace', param);
  }

  /** On a cluster it must be a folder that every pod can reach. Each application writes in a folder of its own in it. */
  setCheckpointDir(directory: string): void {
    checkPath(here('setCheckpointDir'), directory);
    this.application.checkpoints.directory = `${directory.replace(/\/$/, '')}/${crypto.randomUUID()}`;
  }

  getCheckpointDir(): string | undefined {
    return this.application.checkpoints.directory;
  }

  /** Runs `f` on some partitions, or on all, and gives the rows that it returns. */
  runJob<T, U>(
    rdd: RDD<T>,
    f: (rows: Iterable<T>) => Rows<U>,
    partitions?: readonly number[],
    options?: JobOptions,
  ): Promise<U[]> {
    return rdd.act(here('runJob'), options, (run, lineage) => {
      const results = eachPartition(run.origin, [lineage], f);
      return partitions ? collectPartitions(run, results, partitions) : collect(run, results);
    });
  }

  /** Gives `options` to every action that `body` starts, however many awaits later, and to no others. */
  withJobOptions<T>(options: JobOptions, body: () => T): T {
    checkFunctions(here('withJobOptions'), { body });
    return this.application.scope.run(options, body);
  }

  /** Applies to the actions that follow in this chain of async calls. `withJobOptions` has a clearer end. */
  setJobGroup(group: string, description?: string): void {
    this.application.scope.set({ group, description });
  }

  clearJobGroup(): void {
    this.application.scope.set({ group: undefined, description: undefined });
  }

  setJobDescription(description: string | undefined): void {
    this.application.scope.set({ description });
  }

  /** `setLocalProperty('spark.scheduler.pool', name)` picks the pool of the actions that follow. */
  setLocalProperty(key: keyof typeof LOCAL_PROPERTIES, value: string | null | undefined): void {
    if (!Object.hasOwn(LOCAL_PROPERTIES, key)) {
      throw badArgument(here('setLocalProperty'), 'key', Object.keys(LOCAL_PROPERTIES).join(' or '), key);
    }
    this.application.scope.set({ [LOCAL_PROPERTIES[key]]: value ?? undefined });
  }

  getLocalProperty(key: keyof typeof LOCAL_PROPERTIES): string | undefined {
    return this.application.scope.resolve()[LOCAL_PROPERTIES[key]];
  }

  /** Stops the group's running actions, which reject with a `JobCancelledError`. Later ones run as usual. */
  cancelJobGroup(group: string): void {
    this.application.cancel(`its group "${group}" was cancelled`, (run) => run.group === group);
  }

  cancelAllJobs(): void {
    this.application.cancel('all jobs were cancelled');
  }

  /** Cancels what is running, stops the executors and deletes their scratch files. */
  stop(): Promise<void> {
    return this.application.stop();
  }

  /** For `await using sc = new SparkContext()`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }

  /** @internal */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `SparkContext(${this.appName}, ${this.master})`;
  }

  /** @internal */
  [TRAVEL](): { refuse: string } {
    return {
      refuse:
        'The SparkContext can be used only on the driver: a task cannot make RDDs or run jobs. Read what you need into a const first.',
    };
  }
}
