import { type LoadedStage, loadStage } from '../closure/worker/load.ts';
import { packedIn, type PartitionInput, type StageNode, type StagePlan } from '../plan/stage.ts';
import { encodeRows, type Frame } from '../records/codec/frames.ts';
import { measureEveryValue } from '../records/size.ts';
import type { Conf } from '../settings/setting.ts';
import { runAction } from './actions.ts';
import { ownedByThread } from './host/async-owner.ts';
import { RunningTask } from './host/running-task.ts';
import type { TaskHost } from './host/task-host.ts';
import { writeMapOutput } from './map-output.ts';
import { TaskMemory } from './memory/task-memory.ts';
import { rewriteIdioms } from './idioms/rewrite.ts';
import { PartitionOpener } from './partition-opener.ts';
import type { TaskScope } from './pipeline/task-scope.ts';
import { engineSettings } from './settings.ts';

export interface StageOptions {
  conf?: Conf;
  /** A task stops as soon as its own result is larger than this. 0 is no limit. */
  maxResultBytes?: number;
  /** The driver's catalogue of the program's classes. */
  classes?: unknown;
}

export interface TaskOutput {
  result?: Frame[];
  accumulators: Frame[];
}

/** Runs the tasks of one stage in this thread, one at a time. */
export class StageRunner {
  readonly #plan: StagePlan;
  readonly #nodes: ReadonlyMap<number, StageNode>;
  readonly #optimize: boolean;
  readonly #maxResultBytes: number;
  readonly #classes: unknown;
  #loaded: LoadedStage | undefined;

  constructor(plan: StagePlan, { conf = {}, maxResultBytes = 0, classes }: StageOptions = {}) {
    this.#plan = plan;
    this.#classes = classes;
    this.#nodes = new Map(plan.nodes.map((node) => [node.id, node]));
    this.#optimize = engineSettings.optimizerEnabled.read(conf);
    this.#maxResultBytes = maxResultBytes || Infinity;
  }

  async run(inputs: PartitionInput[], host: TaskHost): Promise<TaskOutput> {
    const task = new RunningTask(host);
    const result = await task.run(() => this.#compute(inputs, task));
    const updates = task.accumulatorRows();
    return { result, accumulators: updates.length === 0 ? [] : encodeRows(updates) };
  }

  async #compute(inputs: PartitionInput[], task: RunningTask): Promise<Frame[] | undefined> {
    const { host } = task;
    // The packages and values that this loads serve all of the thread's tasks.
    const unpack = await ownedByThread(async () => {
      const rewriter = this.#optimize ? rewriteIdioms : undefined;
      this.#loaded ??= await loadStage(packedIn(this.#plan), (id) => host.blob(id), this.#classes, rewriter);
      return this.#loaded.beginTask((message) => task.warn(message));
    });
    const memory = new TaskMemory(host);
    measureEveryValue(!memory.maySample);
    const scope: TaskScope = {
      host,
      memory,
      optimize: this.#optimize,
      unpack,
    };
    const { nodes, output } = this.#plan;
    const root = nodes[nodes.length - 1];
    const stream = await new PartitionOpener(this.#nodes, inputs, scope).open(root, host.partition);
    if (output.kind === 'result')
      return runAction(output.action, stream, { scope, origin: root, maxBytes: this.#maxResultBytes });
    await writeMapOutput(output.shuffle, stream, scope, root);
    return undefined;
  }
}
