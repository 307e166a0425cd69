import { ApplicationRunner } from '../actions/application-runner.ts';
import { collect, collectPartitions } from '../actions/collect.ts';
import type { JobOptions } from '../actions/job-options.ts';
import { apiSettings } from '../actions/settings.ts';
import { TRAVEL } from '../closure/library.ts';
import { shareValue } from '../closure/driver/pack.ts';
import { UsageError } from '../common/errors.ts';
import { LOG_LEVELS, type LogLevel, setLogLevel } from '../common/log.ts';
import { runningTask } from '../engine/host/running-task.ts';
import { badArgument, checkFunctions, checkPath } from '../lineage/arguments.ts';
import { here } from '../lineage/call-site.ts';
import { lineageOf } from '../lineage/lineage.ts';
import { files, type ReadArguments, readOptions } from '../lineage/transformations/files.ts';
import { eachPartition } from '../lineage/transformations/partitions.ts';
import { union } from '../lineage/transformations/regrouping.ts';
import { collection, empty, range } from '../lineage/transformations/sources.ts';
import { formatOrigin, type Origin } from '../plan/origin.ts';
import { CONF_VARIABLE } from '../settings/handed-over.ts';
import { runtimeVersions } from '../status/model/runtime-versions.ts';
import {
  avroInput,
  type AvroOptions,
  binaryFilesInput,
  binaryRecordsInput,
  csvInput,
  type CsvOptions,
  type InputFormat,
  jsonFileInput,
  jsonLinesInput,
  objectInput,
  type ObjectOptions,
  parquetInput,
  type ParquetOptions,
  type ReadOptions,
  sequenceInput,
  type SequenceOptions,
  textInput,
  type TableOptions,
  type TextOptions,
  wholeTextInput,
  type WritableValue,
} from '../storage/formats/index.ts';
import { Accumulator, type AccumulatorParam } from '../tasks/shared/accumulator.ts';
import { Broadcast } from '../tasks/shared/broadcast.ts';
import { addingNumbers, collectionAccumulator, NumberAccumulator } from '../tasks/shared/built-in-accumulators.ts';
import { mergeConf, type SparkContextOptions } from './configuration.ts';
import { RDD } from './rdd.ts';
import type { IfWider, ListsInRow, Row, Rows } from './row-types.ts';

/** Spark's names for the options that it keeps for each thread. */
const LOCAL_PROPERTIES = {
  'spark.scheduler.pool': 'pool',
  'spark.jobGroup.id': 'group',
  'spark.job.description': 'description',
} as const;

const contexts = new WeakMap<ApplicationRunner, SparkContext>();

/** A program's connection to its executors: it makes RDDs and shared variables, and controls jobs. */
export class SparkContext {
  /** @internal */
  readonly application!: ApplicationRunner;
  /** When the context was made, in milliseconds since the epoch. */
  readonly startTime = Date.now();

  constructor(options?: SparkContextOptions);
  constructor(master: string, appName?: string);
  constructor(first: SparkContextOptions | string = {}, appName?: string) {
    if (runningTask()) throw new UsageError('A SparkContext can be made only on the driver, not inside a task.');
    const options = typeof first === 'string' ? { master: first, appName } : first;
    const conf = mergeConf(options, process.env[CONF_VARIABLE], process.argv[1]);
    // The property is hidden, so that printing a context does not walk the whole application.
    Object.defineProperty(this, 'application', { value: new ApplicationRunner(conf), enumerable: false });
    contexts.set(this.application, this);
    const checkpointDir = apiSettings.checkpointDir.read(conf);
    if (checkpointDir) this.setCheckpointDir(checkpointDir);
  }

  /** The newest context that has not been stopped, or else a new one. */
  static getOrCreate(options?: SparkContextOptions): SparkContext {
    const { newest } = ApplicationRunner;
    return newest ? contexts.get(newest)! : new SparkContext(options);
  }

  /** The application's name, as the web UI shows it. */
  get appName(): string {
    return this.application.conf['spark.app.name'];
  }

  /** Where tasks run, such as `local[4]`. */
  get master(): string {
    return this.application.conf['spark.master'];
  }

  /** The id that metrics, the web UI and event logs know this application by. */
  get applicationId(): string {
    return this.application.driver.applicationId;
  }

  /** Hibana's version. */
  get version(): string {
    return runtimeVersions().hibana;
  }

  /** Whether `stop` has been called. */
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

  /**
   * How many partitions an RDD gets by default: `spark.default.parallelism`, or else the executors' cores and at least
   * 2.
   */
  get defaultParallelism(): number {
    return this.application.defaultParallelism;
  }

  /** The fewest partitions that files are read in by default: the smaller of `defaultParallelism` and 2. */
  get defaultMinPartitions(): number {
    return Math.min(this.defaultParallelism, 2);
  }

  /**
   * An RDD of the items, in `numSlices` even runs. They are copied now, and must fit on the driver.
   *
   * @example
   * const numbers = sc.parallelize([1, 2, 3]);
   */
  parallelize<T extends Row>(
    this: IfWider<ListsInRow<T>, T>,
    data: Iterable<T>,
    numSlices?: number,
  ): RDD<ListsInRow<T>>;
  parallelize<T extends Row>(data: Iterable<T>, numSlices?: number): RDD<T>;
  parallelize(data: Iterable<unknown>, numSlices = this.defaultParallelism): RDD<unknown> {
    return RDD.of(this, collection(here('parallelize'), this.application, data, numSlices));
  }

  /** An RDD of the whole numbers from `start` up to, but not including, `end`. With one argument, from 0 up to that. */
  range(start: number, end?: number, step = 1, numSlices = this.defaultParallelism): RDD<number> {
    const numbers = end == null ? { start: 0, end: start, step } : { start, end, step };
    return RDD.of(this, range(here('range'), this.application, numbers, numSlices));
  }

  /** An RDD with no partitions. */
  emptyRDD<T = never>(): RDD<T> {
    return RDD.of(this, empty(here('emptyRDD'), this.application));
  }

  /** An RDD of the rows of all the RDDs in turn, with no shuffle. Duplicates are kept. */
  union<T>(rdds: readonly RDD<T>[]): RDD<T> {
    const origin = here('union');
    if (!Array.isArray(rdds)) throw badArgument(origin, 'the argument', 'an array of RDDs', rdds);
    const parents = rdds.map((rdd) => lineageOf(origin, rdd));
    return RDD.of(this, parents.length === 0 ? empty(origin, this.application) : union(origin, parents));
  }

  /**
   * An RDD of the files' lines. A path may be a file, a folder, a glob, or several with commas. Compressed files are
   * known by their extension or their first bytes, and each is read by one task.
   *
   * @example
   * const lines = sc.textFile('data/trips/*');
   */
  textFile(path: string, ...options: ReadArguments<TextOptions>): RDD<string> {
    return this.#read(here('textFile'), path, textInput, options);
  }

  /** An RDD of `[path, text]` for each file. Each file must fit in memory. */
  wholeTextFiles(path: string, ...options: ReadArguments<TextOptions>): RDD<[path: string, text: string]> {
    return this.#read(here('wholeTextFiles'), path, wholeTextInput, options);
  }

  /** An RDD of `[path, bytes]` for each file. Each file must fit in memory. */
  binaryFiles(path: string, ...options: ReadArguments<ReadOptions>): RDD<[path: string, bytes: Uint8Array]> {
    return this.#read(here('binaryFiles'), path, binaryFilesInput, options);
  }

  /** An RDD with a row for every `recordLength` bytes of the files. */
  binaryRecords(path: string, recordLength: number, ...options: ReadArguments<ReadOptions>): RDD<Uint8Array> {
    return this.#read(here('binaryRecords'), path, (given) => binaryRecordsInput(recordLength, given), options);
  }

  /** An RDD of the rows of CSV files: objects of strings keyed by each file's own header, or arrays with `header: false`. */
  csvFile(path: string, options: CsvOptions & { header: false; minPartitions?: number }): RDD<string[]>;
  csvFile(path: string, minPartitions: number | undefined, options: CsvOptions & { header: false }): RDD<string[]>;
  csvFile<T = Record<string, string>>(path: string, ...options: ReadArguments<CsvOptions>): RDD<T>;
  csvFile(path: string, ...options: ReadArguments<CsvOptions>): RDD<unknown> {
    return this.#read(here('csvFile'), path, csvInput, options);
  }

  /**
   * An RDD of the JSON value on each line that is not blank. An integer past ±(2⁵³ − 1) is a `bigint`. Nothing checks
   * the rows against `T`.
   */
  jsonLines<T = unknown>(path: string, ...options: ReadArguments<TextOptions & TableOptions>): RDD<T> {
    return this.#read(here('jsonLines'), path, jsonLinesInput<T>, options);
  }

  /**
   * An RDD of the items of each file's JSON array, or of each of its values if it holds a run of them. A file is
   * streamed, but by one task, so `jsonLines` is faster for large data. Nothing checks the rows against `T`.
   */
  jsonFile<T = unknown>(path: string, ...options: ReadArguments<TextOptions & TableOptions>): RDD<T> {
    return this.#read(here('jsonFile'), path, jsonFileInput<T>, options);
  }

  /** An RDD of the `[key, value]` records in Hadoop SequenceFiles. Nothing checks them against `K` and `V`. */
  sequenceFile<K = WritableValue, V = WritableValue>(
    path: string,
    ...options: ReadArguments<SequenceOptions>
  ): RDD<[K, V]> {
    return this.#read(here('sequenceFile'), path, sequenceInput<K, V>, options);
  }

  /**
   * An RDD of the records of Avro files, as plain objects. Folders such as `year=2024` under the path become fields.
   * Nothing checks the rows against `T`.
   */
  avroFile<T = unknown>(path: string, ...options: ReadArguments<AvroOptions>): RDD<T> {
    return this.#read(here('avroFile'), path, avroInput<T>, options);
  }

  /**
   * An RDD of the records of Parquet files or of a Delta table, as plain objects. Folders such as `year=2024` under the
   * path become fields. Only the columns that the job's functions read are fetched, and a `filter` that comes first
   * skips the folders and row groups that it rules out. Nothing checks the rows against `T`.
   */
  parquetFile<T = Record<string, unknown>>(path: string, ...options: ReadArguments<ParquetOptions>): RDD<T> {
    return this.#read(here('parquetFile'), path, parquetInput<T>, options);
  }

  /** An RDD of the rows that `saveAsObjectFile` wrote. The program must define or import the classes of those rows. */
  objectFile<T = unknown>(path: string, ...options: ReadArguments<ObjectOptions>): RDD<T> {
    return this.#read(here('objectFile'), path, objectInput<T>, options);
  }

  /** An RDD of the rows that a format of your own reads from the files. */
  readFile<T>(path: string, format: InputFormat<T>, minPartitions = this.defaultMinPartitions): RDD<T> {
    return RDD.of(this, files(here('readFile'), this.application, format, path, minPartitions));
  }

  /**
   * A read-only value that each executor receives once, however many jobs use it. `value` is copied now, so later
   * changes to it are not seen.
   */
  broadcast<T>(value: T): Broadcast<T> {
    const shared = shareValue(value, `the value given to ${formatOrigin(here('broadcast'))}`);
    const { id } = shared.blob;
    return new Broadcast(id, shared, () => this.application.driver.releaseBlob(id));
  }

  /**
   * A sum of whole numbers that tasks add to and the driver reads. In a transformation it counts again each time that
   * the RDD is computed.
   */
  longAccumulator(name?: string): NumberAccumulator {
    return new NumberAccumulator('long', name);
  }

  /**
   * A sum of any numbers that tasks add to and the driver reads. In a transformation it counts again each time that the
   * RDD is computed.
   */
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

  /**
   * Sets the folder that `checkpoint` writes under, in a subfolder for each application. On a cluster, every pod must
   * be able to reach it.
   */
  setCheckpointDir(directory: string): void {
    checkPath(here('setCheckpointDir'), directory);
    this.application.checkpoints.directory = `${directory.replace(/\/$/, '')}/${crypto.randomUUID()}`;
  }

  /** This application's folder for checkpoints, or `undefined` if none has been set. */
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

  /**
   * Puts the actions that follow in this chain of async calls into a group, for `cancelJobGroup`. In concurrent code
   * prefer `withJobOptions`, which has a clear end.
   */
  setJobGroup(group: string, description?: string): void {
    this.application.scope.set({ group, description });
  }

  /** Undoes `setJobGroup` for the actions that follow in this chain of async calls. */
  clearJobGroup(): void {
    this.application.scope.set({ group: undefined, description: undefined });
  }

  /** Sets what the web UI calls the actions that follow in this chain of async calls. */
  setJobDescription(description: string | undefined): void {
    this.application.scope.set({ description });
  }

  /**
   * Sets the pool, the group or the description of the actions that follow in this chain of async calls, by Spark's
   * name for it.
   */
  setLocalProperty(key: keyof typeof LOCAL_PROPERTIES, value: string | null | undefined): void {
    if (!Object.hasOwn(LOCAL_PROPERTIES, key)) {
      throw badArgument(here('setLocalProperty'), 'key', Object.keys(LOCAL_PROPERTIES).join(' or '), key);
    }
    this.application.scope.set({ [LOCAL_PROPERTIES[key]]: value ?? undefined });
  }

  /** The pool, the group or the description that an action would get here, by Spark's name for it. */
  getLocalProperty(key: keyof typeof LOCAL_PROPERTIES): string | undefined {
    return this.application.scope.resolve()[LOCAL_PROPERTIES[key]];
  }

  /** Stops the group's running actions, which reject with a `JobCancelledError`. Later ones run as usual. */
  cancelJobGroup(group: string): void {
    this.application.cancel(`its group "${group}" was cancelled`, (run) => run.group === group);
  }

  /** Stops every running action, which rejects with a `JobCancelledError`. Later ones run as usual. */
  cancelAllJobs(): void {
    this.application.cancel('all jobs were cancelled');
  }

  /** Cancels what is running, stops the executors and deletes their scratch files. */
  stop(): Promise<void> {
    return this.application.stop();
  }

  /** Stops the context at the end of the block of `await using sc = new SparkContext()`. */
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

  #read<T, Options>(
    origin: Origin,
    path: string,
    formatFor: (options: Options) => InputFormat<T>,
    args: ReadArguments<Options>,
  ): RDD<T> {
    const options = readOptions(args);
    return RDD.of(
      this,
      files(origin, this.application, formatFor(options), path, options.minPartitions ?? this.defaultMinPartitions),
    );
  }
}
