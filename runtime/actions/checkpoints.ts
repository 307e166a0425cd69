import { ancestry, type Lineage } from '../lineage/lineage.ts';
import { StorageLevel } from '../lineage/storage-level.ts';
import { objectInput, objectOutput } from '../storage/formats/index.ts';
import type { ActionRun } from './action-run.ts';
import { writeFiles } from './save.ts';

interface Mark {
  /** Where the files go. A local checkpoint has no path. */
  path: string | undefined;
  writing?: Promise<void>;
}

/**
 * The checkpoints that have been asked for and not yet written. Each is written before the first job that needs its
 * RDD, so the RDD is computed once, and that job sees the same rows as every later one.
 */
export class Checkpoints {
  directory: string | undefined;
  /** The marks are kept by RDD id, so that a mark keeps no lineage alive. */
  readonly #marks = new Map<number, Mark>();
  readonly #forgetting = new FinalizationRegistry<number>((id) => this.#marks.delete(id));

  get anyPending(): boolean {
    return this.#marks.size > 0;
  }

  mark(lineage: Lineage, path: string | undefined): void {
    if (lineage.checkpoint || this.#marks.get(lineage.id)?.writing) return;
    this.#marks.set(lineage.id, { path });
    this.#forgetting.register(lineage, lineage.id);
  }

  /** Writes the pending checkpoints of `root` and its ancestors, oldest first. */
  async writeDue(root: Lineage, run: ActionRun): Promise<void> {
    // Ancestors have lower ids, so the walk can stop at the oldest mark.
    const oldest = [...this.#marks.keys()].reduce((a, b) => Math.min(a, b));
    const due = [...ancestry(root, ({ id }) => id >= oldest)].filter(({ id }) => this.#marks.has(id));
    for (const lineage of due.sort((a, b) => a.id - b.id)) await this.#writeOnce(lineage, run);
  }

  /** Writes one checkpoint. If another action is writing it, this waits, and takes over only if that one fails. */
  async #writeOnce(lineage: Lineage, run: ActionRun): Promise<void> {
    const mark = this.#marks.get(lineage.id);
    while (mark?.writing) await run.unlessCancelled(Promise.allSettled([mark.writing]));
    if (!mark || lineage.checkpoint) return;
    const work = mark.path === undefined ? keepInCache(lineage, run) : keepInFiles(lineage, mark.path, run);
    mark.writing = work.finally(() => (mark.writing = undefined));
    await mark.writing;
    this.#marks.delete(lineage.id);
  }
}

async function keepInCache(lineage: Lineage, run: ActionRun): Promise<void> {
  if (!lineage.storageLevel.useDisk) {
    // Partitions that were cached in memory alone could be evicted, with no lineage left to compute them from.
    run.application.driver.unpersist(lineage.id);
    lineage.storageLevel = StorageLevel.MEMORY_AND_DISK;
  }
  await run.submit(lineage.node, { kind: 'count' }, { origin: { ...run.origin, label: 'localCheckpoint' } });
  lineage.cut({ operator: { kind: 'cachedOnly' } });
}

async function keepInFiles(lineage: Lineage, path: string, run: ActionRun): Promise<void> {
  const { conf } = run.application;
  const written = await writeFiles(run, lineage, objectOutput(), path, true);
  const { planInput } = await import('../storage/input.ts');
  const input = await planInput(objectInput({ maxRecordBytes: Number.MAX_SAFE_INTEGER }), written.path, {
    minPartitions: 1,
    conf,
    partitionPerFile: true,
  });
  if (input.numPartitions !== lineage.node.numPartitions) {
    throw new Error(
      `The checkpoint ${written.path} has ${input.numPartitions} files for ${lineage.node.numPartitions} partitions.`,
    );
  }
  lineage.cut(input, written.path);
}
