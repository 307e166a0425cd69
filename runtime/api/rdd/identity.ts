import { TRAVEL } from '../../closure/library.ts';
import { describe, type Origin } from '../../plan/origin.ts';
import { UsageError } from '../../settings/usage-error.ts';
import type { ActionRun } from '../actions/action-run.ts';
import { settleLayouts } from '../actions/settle-layouts.ts';
import type { JobOptions } from '../context/job-options.ts';
import { badArgument } from '../lineage/arguments.ts';
import { here } from '../lineage/call-site.ts';
import { debugString } from '../lineage/debug-string.ts';
import { captureAll } from '../lineage/deferred.ts';
import { ancestry, type Lineage } from '../lineage/lineage.ts';
import type { Partitioner } from '../partitioners/partitioner.ts';
import type { SparkContext } from '../spark-context.ts';
import { StorageLevel } from '../storage-level.ts';
import type { RDD } from './rdd.ts';

/** An RDD that another is computed from. */
export interface Dependency {
  /** `narrow` if each partition reads only a few of the parent's, in the same task. */
  readonly kind: 'narrow' | 'shuffle';
  readonly rdd: RDD<unknown>;
}

/** The first link in the chain of classes that make up `RDD`: what it is, where it comes from and where it is kept. */
export abstract class RDDIdentity {
  /** @internal */
  readonly lineage!: Lineage;

  /** @internal */
  constructor(lineage: Lineage) {
    // Hidden, so that printing or comparing an RDD does not walk the whole application.
    Object.defineProperty(this, 'lineage', { value: lineage, enumerable: false });
  }

  /** Unique within its context. */
  get id(): number {
    return this.lineage.id;
  }

  get name(): string | undefined {
    return this.lineage.name;
  }

  get context(): SparkContext {
    return this.lineage.application.context;
  }

  get sparkContext(): SparkContext {
    return this.context;
  }

  /**
   * How the keys are placed, if that is known. Where it depends on files that have not been listed, it is a best guess
   * until the first action or `getNumPartitions`.
   */
  get partitioner(): Partitioner | undefined {
    return this.lineage.layout.partitioner;
  }

  /** Like `partitioner`, this is a best guess until the files behind it have been listed. */
  get dependencies(): Dependency[] {
    const { parents, layout } = this.lineage;
    return parents.map((parent, index) => ({
      kind: layout.shuffled?.[index] ? 'shuffle' : 'narrow',
      rdd: this.wrap(parent),
    }));
  }

  /** Names it in the web UI and in `toDebugString`. */
  setName(name: string): this {
    this.lineage.name = name;
    return this;
  }

  /** Lists the input files if need be. After a sort it runs the job that samples the keys. */
  async getNumPartitions(options?: JobOptions): Promise<number> {
    await settleLayouts(here('getNumPartitions'), this.lineage, options);
    return this.lineage.layout.numPartitions!;
  }

  /** The lineage as text, with `+-` at each shuffle. */
  async toDebugString(options?: JobOptions): Promise<string> {
    await settleLayouts(here('toDebugString'), this.lineage, options);
    return debugString(this.lineage);
  }

  /** Keeps each partition once it has been computed, until `unpersist`, or until the RDD is unreachable. */
  persist(level: StorageLevel = StorageLevel.MEMORY_ONLY): this {
    const current = this.lineage.storageLevel;
    if (!(level instanceof StorageLevel)) throw badArgument(here('persist'), 'level', 'a StorageLevel', level);
    if (this.isLocallyCheckpointed()) return this;
    if (current !== StorageLevel.NONE && current !== level) {
      throw new UsageError(
        `${describe(here('persist'))}: the RDD is kept as ${current.name} already. Call unpersist first.`,
      );
    }
    this.lineage.storageLevel = level;
    return this;
  }

  /** `persist` in memory. */
  cache(): this {
    return this.persist();
  }

  /** Drops the kept partitions. After a local checkpoint they are all there is, and the RDD cannot be used again. */
  async unpersist(): Promise<this> {
    this.lineage.storageLevel = StorageLevel.NONE;
    await this.lineage.application.driver.unpersist(this.id);
    return this;
  }

  getStorageLevel(): StorageLevel {
    return this.lineage.storageLevel;
  }

  /** The next action that needs this RDD first saves it under the checkpoint folder, and cuts its lineage. */
  checkpoint(): this {
    const { checkpoints } = this.lineage.application;
    if (checkpoints.directory === undefined) {
      throw new UsageError(
        `${describe(here('checkpoint'))}: there is no checkpoint folder. Call sc.setCheckpointDir first.`,
      );
    }
    checkpoints.mark(this.lineage, `${checkpoints.directory}/rdd-${this.id}`);
    return this;
  }

  /** Like `checkpoint`, but kept in the executors' memory and disks: quicker, and lost if one of them is. */
  localCheckpoint(): this {
    this.lineage.application.checkpoints.mark(this.lineage, undefined);
    return this;
  }

  /** Whether a checkpoint of either kind has been written. */
  isCheckpointed(): boolean {
    return this.lineage.checkpoint !== undefined;
  }

  isLocallyCheckpointed(): boolean {
    return this.isCheckpointed() && this.getCheckpointFile() === undefined;
  }

  getCheckpointFile(): string | undefined {
    return this.lineage.checkpoint?.path;
  }

  /** Deletes the shuffle files behind this RDD, back to the nearest persisted ancestors. They are made again if needed. */
  cleanShuffleDependencies(): void {
    const root = this.lineage;
    for (const lineage of ancestry(root, (other) => other === root || other.storageLevel === StorageLevel.NONE)) {
      for (const dependency of lineage.isResolved ? lineage.node.dependencies : []) {
        if (dependency.kind === 'shuffle') root.application.driver.releaseShuffle(dependency.shuffle.id);
      }
    }
  }

  toString(): string {
    return `${this.name === undefined ? '' : `${this.name} `}RDD[${this.id}] at ${describe(this.lineage.origin)}`;
  }

  /** @internal */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return this.toString();
  }

  /** @internal */
  [TRAVEL](): { refuse: string } {
    return {
      refuse: 'An RDD can be used only on the driver. Join with it, or collect it and capture or broadcast the rows.',
    };
  }

  /** @internal */
  abstract wrap<U>(lineage: Lineage): RDD<U>;

  /** @internal */
  act<R>(
    origin: Origin,
    options: JobOptions | undefined,
    body: (run: ActionRun, lineage: Lineage) => Promise<R>,
  ): Promise<R> {
    return this.lineage.application.perform(origin, options, (run) => {
      captureAll([this.lineage]);
      return body(run, this.lineage);
    });
  }
}
